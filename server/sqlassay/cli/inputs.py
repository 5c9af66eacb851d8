"""From the PATH arguments to query files."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from sqlassay.cli.session import Session
from sqlassay.errors import SqlassayError
from sqlassay.workspace.query_files import QueryFile
from sqlassay.workspace.settings import absolute
from sqlassay.workspace.sql_files import sql_files


def expanded(paths: Iterable[Path]) -> Iterator[Path]:
    """Windows shells leave patterns to the program."""
    for path in paths:
        matches = [] if os.path.lexists(path) else sorted(glob.glob(str(path), recursive=True))
        yield from map(Path, matches or [path])


def query_files(session: Session) -> Iterator[QueryFile]:
    """Each file once. One that cannot be read is reported and left out."""
    seen: set[Path] = set()
    for given in expanded(session.options.paths):
        in_folder = os.path.isdir(given)
        paths = list(sql_files(given)) if in_folder else [given]
        if not paths:
            session.report_error(f"{given}: this folder holds no .sql file.")
        for path in paths:
            if absolute(path) in seen:
                continue
            seen.add(absolute(path))
            try:
                if not (
                    in_folder and absolute(path) in session.files.project_of(path).schema_files
                ):
                    yield session.files.open(path)
            except SqlassayError as error:
                session.report_error(error)
