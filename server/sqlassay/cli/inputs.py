"""From the PATH arguments to queries."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sqlassay.cli.invocation import Invocation
from sqlassay.cli.terminal import tell
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace.discovery import NoSchemaError
from sqlassay.workspace.project import Project
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.saved import load_folder
from sqlassay.workspace.settings import absolute
from sqlassay.workspace.sql_files import sql_files


@dataclass(frozen=True)
class Inputs:
    queries: list[FileQuery] = field(default_factory=list)
    catalogs: list[Catalog] = field(default_factory=list)
    """Of the project of each file, whether or not the file holds a query."""


def expanded(paths: Iterable[Path]) -> Iterator[Path]:
    """Windows shells leave patterns to the program."""
    for path in paths:
        matches = [] if os.path.lexists(path) else sorted(glob.glob(str(path), recursive=True))
        yield from map(Path, matches or [str(path)])


def read_inputs(invocation: Invocation) -> Inputs:
    """A file that cannot be read is reported and left out."""
    inputs = Inputs()
    for path, is_named in _paths(invocation):
        try:
            if project := _holder(invocation, path, is_named):
                inputs.catalogs.append(project.catalog)
                continue
            file = invocation.files.open(path)
            inputs.catalogs.append(file.project.catalog)
            inputs.queries.extend(file.queries())
        except SqlassayError as error:
            invocation.report_error(error)
    if not inputs.queries and not invocation.errors:
        tell("no query was found. Schema files, samples and saved datasets are passed over.")
    return inputs


def _paths(invocation: Invocation) -> Iterator[tuple[Path, bool]]:
    """Each file once, without saved datasets, and whether it was named by itself."""
    found: dict[Path, tuple[Path, bool]] = {}
    for given in expanded(invocation.options.paths):
        is_folder = os.path.isdir(given)
        paths = list(sql_files(given)) if is_folder else [given]
        if not paths:
            invocation.report_error(f"{given}: this folder holds no .sql file.")
        for path in paths:
            found.setdefault(absolute(path), (path, not is_folder))
    folders = {path.parent for path in found}
    datasets = {path for folder in folders for path in load_folder(folder).paths}
    return (entry for path, entry in found.items() if path not in datasets)


def _holder(invocation: Invocation, path: Path, is_named: bool) -> Project | None:
    """The project, if the file is a part of it that is not to be analysed.

    A query in a migration is meant for the schema of its day. A schema in one file has no past.
    """
    with suppress(NoSchemaError):
        if os.path.isfile(path) and (project := invocation.files.project_of(path)).holds(path):
            is_whole_schema = project.schema_files == (absolute(path),)
            return None if is_named and is_whole_schema else project
    return None
