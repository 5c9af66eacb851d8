"""A workspace's catalog, read again only when a file changes."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path

from sqlassay.dialects import Dialect
from sqlassay.engines.sqlite_file import read_definitions
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.load import guess_dialect, load_catalog, schema_files
from sqlassay.schema.migrations import without_undoing
from sqlassay.schema.samples import with_samples
from sqlassay.text.files import is_sqlite_database
from sqlassay.workspace.discovery import NoSchemaError, discover
from sqlassay.workspace.settings import Settings, absolute
from sqlassay.workspace.stamps import Stamp, stamp

_Stamps = tuple[tuple[Path, Stamp], ...]

_CREATES_TABLE = re.compile(r"(^|;)[ \t]*create\s+(\w+\s+){0,2}table\b", re.IGNORECASE | re.M)


@dataclass(frozen=True, eq=False)
class Project:
    settings: Settings
    schema_paths: tuple[Path, ...]
    """The files, folders and globs that were named or discovered."""
    schema_files: tuple[Path, ...]
    catalog: Catalog

    def holds(self, path: Path) -> bool:
        """Whether a file is part of the schema or the samples. Down migrations are too."""
        path = absolute(path)
        named = (*self.schema_paths, *self.settings.samples)
        if any(path.is_relative_to(place) or _matches(path, place) for place in named):
            return True
        beside = [file for file in self.schema_files if file.parent == path.parent]
        return path in beside or bool(beside and path not in without_undoing([*beside, path]))


def _matches(path: Path, pattern: Path) -> bool:
    return fnmatch(str(path), str(pattern)) if "**" in pattern.parts else path.match(str(pattern))


def open_project(settings: Settings, unsaved: Mapping[Path, str] = {}) -> Project:
    """The same object for as long as the schema and the samples stay as they are."""
    paths, dialect = settings.schema, settings.dialect
    if not paths:
        found = discover(settings)
        paths, dialect = found.paths, dialect or found.dialect
    files = tuple(schema_files(paths))
    texts = _texts(files, unsaved)
    on_disk = _stamps([path for path in files if path not in texts])
    catalog = _catalog(files, dialect, tuple(texts.items()), on_disk)
    if samples := tuple(match for path in settings.samples for match in _expanded(path)):
        inside = [file for path in samples for file in sorted(path.rglob("*"))]
        catalog = _sampled(catalog, samples, _stamps([*samples, *inside]))
    return _project(settings, paths, files, catalog)


def project_for(
    settings: Settings, path: Path, text: str, unsaved: Mapping[Path, str] = {}
) -> Project:
    """The project of a query file. One that creates its own tables needs no schema."""
    try:
        return open_project(settings, unsaved)
    except NoSchemaError:
        if not _CREATES_TABLE.search(text):
            raise
    dialect = settings.dialect or guess_dialect([path], {path: text})
    return _project(settings, (), (), _catalog((), dialect, (), ()))


_project = lru_cache(maxsize=64)(Project)


@lru_cache(maxsize=8)
def _catalog(
    files: tuple[Path, ...],
    dialect: Dialect | None,
    texts: tuple[tuple[Path, str], ...],
    _stamps: _Stamps,
) -> Catalog:
    return load_catalog(files, dialect or guess_dialect(files, dict(texts)), dict(texts))


@lru_cache(maxsize=8)
def _sampled(catalog: Catalog, samples: tuple[Path, ...], _stamps: _Stamps) -> Catalog:
    return with_samples(catalog, samples)


def _stamps(files: Sequence[Path]) -> _Stamps:
    return tuple((path, stamp(path)) for path in files)


def _texts(files: Sequence[Path], unsaved: Mapping[Path, str]) -> dict[Path, str]:
    """What is read in place of a file: an editor's text, or a database's definitions."""
    texts = {}
    for path in files:
        if path.suffix.lower() != ".sql" and is_sqlite_database(path):
            texts[path] = _definitions(path, _stamps([path, Path(f"{path}-wal")]))
        elif path in unsaved:
            texts[path] = unsaved[path]
    return texts


@lru_cache(maxsize=8)
def _definitions(database: Path, _stamps: _Stamps) -> str:
    return read_definitions(database)


def _expanded(path: Path) -> list[Path]:
    matches = [] if os.path.exists(path) else glob.glob(str(path), recursive=True)
    return sorted(map(Path, matches)) or [path]
