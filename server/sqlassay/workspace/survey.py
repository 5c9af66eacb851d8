"""Lists everything under a folder that looks like a schema."""

import contextlib
import os
import re
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from itertools import chain
from pathlib import Path

from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.text.files import is_sqlite_database
from sqlassay.workspace.settings import SQLC_FILES, dialect_named
from sqlassay.workspace.sqlc import sqlc_packages
from sqlassay.workspace.stamps import Stamp, stamp

_MOST_FOLDERS = 4_000
_MOST_FILES_OPENED = 200
_OPENING_BYTES = 256 * 1024
_CLOCK_GRAIN_NANOSECONDS = 2_000_000_000

_SKIPPED_FOLDER = re.compile(
    r"\..*|__pycache__|(node|bower)_\w+|vendor|third_party|venv|site-packages|target|dist|build"
)
_ENVIRONMENT_MARKERS = ("pyvenv.cfg", "conda-meta")
_SCHEMA_FILE = re.compile(r"(schema|structure)\.(sql|ddl)")
_SCHEMA_LIKE_FILE = re.compile(r"(.*[-_.])?(schema|structure|ddl)([-_.].*)?\.sql|.*\.ddl")
_SCHEMA_FOLDER = re.compile(r"schemas?|ddl|(.*[-_])?migrat(e|ions?)")
_MIGRATION_FILE = re.compile(r"\d.*[._]up\.sql|v\d[\d._]*__.*\.sql")
_DATABASE_FILE = re.compile(r".*\.(db3?|s3db|sqlite3?)")
_NOT_ASCII = bytes([0, *range(128, 256)])
_CREATE_TABLE = re.compile(rb"\bcreate\s+table\b", re.IGNORECASE)
_COMMENT_OR_BODY = re.compile(
    rb"--[^\n]*|/\*.*?(\*/|\Z)|(\$\w*\$).*?(\2|\Z)|\bbegin\s+(?!transaction).*?(\bend\b|\Z)",
    re.IGNORECASE | re.DOTALL,
)
_QUERY = re.compile(rb"(;|\A)\s*(select(?!\s+pg_catalog)|with|update)\b", re.IGNORECASE)


class SchemaKind(IntEnum):
    """The surest first."""

    SQLC = 0
    SCHEMA_FILE = 1
    FOLDER = 2
    SCHEMA_LIKE_FILE = 3
    DATABASE = 4
    DEFINITIONS = 5


@dataclass(frozen=True)
class SchemaCandidate:
    kind: SchemaKind
    place: Path
    """The folder that holds it, or holds its sqlc configuration."""
    paths: tuple[Path, ...]
    dialect: Dialect | None = None
    queries: tuple[Path, ...] = ()


@dataclass(frozen=True)
class _Listing:
    folders: tuple[Path, ...] = ()
    files: tuple[Path, ...] = ()
    """Those that may matter."""

    @property
    def scripts(self) -> list[Path]:
        return [path for path in self.files if path.name.lower().endswith(".sql")]


def survey(top: Path) -> list[SchemaCandidate]:
    """What is known by its name, or failing that, scripts that hold definitions and no query."""
    found: list[SchemaCandidate] = []
    scripts: list[Path] = []
    waiting = deque([top])
    for _ in range(_MOST_FOLDERS):
        if not waiting:
            break
        folder = waiting.popleft()
        listing = _listing(folder)
        if _is_schema_folder(folder, listing):
            found.append(_folder_candidate(folder, listing))
            continue
        # A sqlc configuration that matters has been read, and any fault told, by now.
        with contextlib.suppress(SqlassayError):
            found += sqlc_candidates(folder)
        found += _file_candidates(folder, listing)
        scripts += listing.scripts
        waiting += listing.folders
    return found or [
        SchemaCandidate(SchemaKind.DEFINITIONS, path.parent, (path,))
        for path in scripts[:_MOST_FILES_OPENED]
        if _creates_tables(path, stamp(path)) and not _holds_queries(path, stamp(path))
    ]


def sqlc_candidates(folder: Path) -> Iterator[SchemaCandidate]:
    for path in _listing(folder).files:
        if path.name.lower() in SQLC_FILES:
            for package in sqlc_packages(path):
                yield SchemaCandidate(
                    SchemaKind.SQLC, folder, package.schema, package.dialect, package.queries
                )


def _is_schema_folder(folder: Path, listing: _Listing) -> bool:
    names = [path.name.lower() for path in listing.scripts]
    if any(_MIGRATION_FILE.fullmatch(name) for name in names):
        # A migration that strayed among other scripts does not make them a schema.
        versioned = sum(bool(re.match(r"[vur]?[\d_]", name)) for name in names)
        if versioned * 2 > len(names):
            return True
    named = folder.parent if dialect_named(folder.name) else folder
    if not _SCHEMA_FOLDER.fullmatch(named.name.lower()):
        return False
    if any(dialect_named(child.name) for child in listing.folders):
        return False
    if any(dialect_named(path.stem) for path in listing.scripts):
        return False
    below = (script for child in listing.folders for script in _listing(child).scripts)
    return any(_creates_tables(path, stamp(path)) for path in chain(listing.scripts, below))


def _folder_candidate(folder: Path, listing: _Listing) -> SchemaCandidate:
    dialect = dialect_named(folder.name)
    for path in listing.scripts:
        # It stands for the migrations beside it, and queries beside it are not part of it.
        if _SCHEMA_FILE.fullmatch(path.name.lower()) and any(
            other.name[0].isdigit() or _holds_queries(other, stamp(other))
            for other in listing.scripts
            if other != path
        ):
            return SchemaCandidate(SchemaKind.SCHEMA_FILE, folder.parent, (path,), dialect)
    return SchemaCandidate(SchemaKind.FOLDER, folder.parent, (folder,), dialect)


def _file_candidates(folder: Path, listing: _Listing) -> Iterator[SchemaCandidate]:
    for path in listing.files:
        name = path.name.lower()
        if _SCHEMA_FILE.fullmatch(name):
            yield SchemaCandidate(
                SchemaKind.SCHEMA_FILE, folder, (path,), dialect_named(folder.name)
            )
        elif _DATABASE_FILE.fullmatch(name):
            if is_sqlite_database(path):
                yield SchemaCandidate(SchemaKind.DATABASE, folder, (path,), "sqlite")
        elif _is_schema_like(path) and _creates_tables(path, stamp(path)):
            named = filter(None, map(dialect_named, re.split(r"[-_.]", name)))
            yield SchemaCandidate(SchemaKind.SCHEMA_LIKE_FILE, folder, (path,), next(named, None))


def _is_schema_like(path: Path) -> bool:
    if dialect_named(path.stem):
        return bool(_SCHEMA_FOLDER.fullmatch(path.parent.name.lower()))
    return bool(_SCHEMA_LIKE_FILE.fullmatch(path.name.lower()))


def _listing(folder: Path) -> _Listing:
    changed = stamp(folder)
    # A second change in the same tick of the file system's clock would go unseen.
    if changed and time.time_ns() - changed[0] < _CLOCK_GRAIN_NANOSECONDS:
        return _list.__wrapped__(folder, changed)
    return _list(folder, changed)


@lru_cache(maxsize=2 * _MOST_FOLDERS)
def _list(folder: Path, _stamp: Stamp) -> _Listing:
    folders, files = [], []
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                name = entry.name.lower()
                if name in _ENVIRONMENT_MARKERS:
                    return _Listing()
                if entry.is_dir(follow_symlinks=False):
                    if not _SKIPPED_FOLDER.fullmatch(name):
                        folders.append(folder / entry.name)
                elif _may_matter(name) and os.path.isfile(entry):
                    files.append(folder / entry.name)
    except OSError:
        return _Listing()
    return _Listing(tuple(sorted(folders)), tuple(sorted(files)))


def _may_matter(name: str) -> bool:
    if name.startswith("."):
        return False
    return (
        name.endswith((".sql", ".ddl"))
        or name in SQLC_FILES
        or bool(_DATABASE_FILE.fullmatch(name))
    )


def _ascii_opening(path: Path) -> bytes:
    """Enough of any encoding to see key words."""
    try:
        with path.open("rb") as file:
            return file.read(_OPENING_BYTES).replace(b"\r", b"\n").translate(None, _NOT_ASCII)
    except OSError:
        return b""


@lru_cache(maxsize=2 * _MOST_FILES_OPENED)
def _creates_tables(path: Path, _stamp: Stamp) -> bool:
    return bool(_CREATE_TABLE.search(_ascii_opening(path)))


@lru_cache(maxsize=2 * _MOST_FILES_OPENED)
def _holds_queries(path: Path, _stamp: Stamp) -> bool:
    return bool(_QUERY.search(_COMMENT_OR_BODY.sub(b" ", _ascii_opening(path))))
