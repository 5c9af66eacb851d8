"""Finds the saved datasets under some paths."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.limits import SCHEMA_FILE_BYTES
from sqlassay.text.files import read_blocks, read_text
from sqlassay.text.tokens import code_tokens
from sqlassay.workspace.saved.file import SavedFile, SavedFileError
from sqlassay.workspace.saved.read import is_saved_text, parse_saved
from sqlassay.workspace.settings import absolute
from sqlassay.workspace.sql_files import is_sql_name, sql_files

FIRST_DATASET = "witness"


@dataclass(frozen=True)
class Saved:
    files: list[SavedFile] = field(default_factory=list)
    unreadable: list[SavedFileError] = field(default_factory=list)
    """Files that say they are datasets, and whose query is not known."""

    @cached_property
    def by_query_file(self) -> dict[Path, list[SavedFile]]:
        groups: dict[Path, list[SavedFile]] = defaultdict(list)
        for file in self.files:
            groups[file.query_file].append(file)
        return dict(groups)

    @cached_property
    def paths(self) -> frozenset[Path]:
        return frozenset([*(f.path for f in self.files), *(e.path for e in self.unreadable)])

    def of(self, query_file: Path) -> list[SavedFile]:
        return self.by_query_file.get(absolute(query_file), [])


def load_saved(folders: Iterable[Path], unsaved: Mapping[Path, str] = {}) -> Saved:
    """Every dataset at any depth. `unsaved` holds an editor's texts, by absolute path."""
    roots = [absolute(folder) for folder in folders]
    paths = {path for root in roots for path in sql_files(root)}
    paths |= {p for p in unsaved if is_sql_name(p.name) and any(map(p.is_relative_to, roots))}
    by_folder: dict[Path, list[Path]] = defaultdict(list)
    for path in sorted(paths):
        by_folder[path.parent].append(path)
    saved = Saved()
    for siblings in by_folder.values():
        _read_folder(siblings, unsaved, saved)
    return saved


def load_folder(folder: Path, unsaved: Mapping[Path, str] = {}) -> Saved:
    """The datasets directly in one folder."""
    folder = absolute(folder)
    names = {path.name for path in unsaved if path.parent == folder}
    with suppress(OSError):
        names.update(os.listdir(folder))
    saved = Saved()
    _read_folder([folder / name for name in sorted(names) if is_sql_name(name)], unsaved, saved)
    return saved


def with_neighbours(saved: Saved) -> Saved:
    """Also the datasets in sibling folders, which tell apart the queries of one file."""
    known = {path.parent for path in saved.paths}
    whole = Saved([*saved.files], [*saved.unreadable])
    for suite in sorted({folder.parent for folder in known}):
        with suppress(OSError):
            for folder in sorted(set(suite.iterdir()) - known):
                whole.files.extend(load_folder(folder).files)
    return whole


def _read_folder(paths: Sequence[Path], unsaved: Mapping[Path, str], saved: Saved) -> None:
    paths = sorted(paths, key=lambda path: (path.stem != FIRST_DATASET, path.stem))
    marked = {path: text for path in paths if (text := _marked_text(path, unsaved))}
    neighbour = next(filter(None, (_parsed(path, text) for path, text in marked.items())), None)
    for path in paths:
        text = marked.get(path) or (_added_text(path, unsaved, neighbour) if neighbour else None)
        try:
            if neighbour and path == neighbour.path:
                saved.files.append(neighbour)
            elif text:
                saved.files.append(parse_saved(path, text, neighbour))
        except SavedFileError as error:
            saved.unreadable.append(error)


def _parsed(path: Path, text: str) -> SavedFile | None:
    try:
        return parse_saved(path, text)
    except SavedFileError:
        return None


def _marked_text(path: Path, unsaved: Mapping[Path, str]) -> str | None:
    if path in unsaved:
        return unsaved[path] if is_saved_text(unsaved[path]) else None
    with suppress(SqlassayError):  # What cannot be read is not known to be a dataset.
        if os.path.isfile(path) and is_saved_text(next(read_blocks(path, SCHEMA_FILE_BYTES), "")):
            return read_text(path)
    return None


def _added_text(path: Path, unsaved: Mapping[Path, str], neighbour: SavedFile) -> str | None:
    """The text of a plain INSERT script that the user put among a query's datasets."""
    with suppress(SqlassayError):
        text = unsaved[path] if path in unsaved else read_text(path)
        first = next(code_tokens(text, neighbour.dialect), None)
        if first and first.key in ("INSERT", "BEGIN") and path != neighbour.query_file:
            return text
    return None
