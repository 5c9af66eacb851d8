"""Schema files to a Catalog."""

import glob
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.limits import SCHEMA_FILE_BYTES
from sqlassay.schema import migrations
from sqlassay.schema.catalog import Catalog, Table
from sqlassay.schema.ddl.freeze import freeze, thaw
from sqlassay.schema.ddl.reader import Reader
from sqlassay.schema.ddl.state import Source, State
from sqlassay.schema.guess import dialect_of
from sqlassay.text.files import is_sqlite_database, read_blocks
from sqlassay.text.lines import with_plain_line_ends
from sqlassay.text.statement import DEFINING_KINDS, Statement
from sqlassay.text.stream import LineCounter, stream_statements

_NOTHING_UNSAVED: Mapping[Path, str] = MappingProxyType({})
_GUESSING_CHARACTERS = 100_000


def schema_files(paths: Sequence[Path]) -> list[Path]:
    """Files as given; folders and globs in their migration tool's order, without down files."""
    found: list[Path] = []
    for path in paths:
        try:
            files = (
                migrations.with_included(path)
                if path.is_file()
                else migrations.in_order(_matches(path))
            )
        except OSError as error:
            raise SqlassayError(f"{path}: cannot be read: {error.strerror or error}") from error
        if not files:
            cause = "holds no .sql files" if path.is_dir() else "no such file or folder"
            raise SqlassayError(f"{path}: {cause}. Check the schema path.")
        found += files
    # A shell expands a glob into files, with the down migrations among them.
    return migrations.without_undoing(list(dict.fromkeys(found))) or found


def _matches(path: Path) -> Iterator[Path]:
    if path.is_dir():
        yield from migrations.files_in(path)
        return
    # Brackets in the name of a folder that exists are no pattern.
    base = next((parent for parent in path.parents if parent.is_dir()), Path())
    for name in glob.glob(str(path.relative_to(base)), root_dir=base, recursive=True):
        match = base / name
        yield from migrations.files_in(match) if match.is_dir() else [match]


def guess_dialect(files: Sequence[Path], unsaved: Mapping[Path, str] = _NOTHING_UNSAVED) -> Dialect:
    if any(map(is_sqlite_database, files[:1])):
        return "sqlite"
    heads = []
    room = _GUESSING_CHARACTERS
    for path in files:
        heads.append(next(iter(_blocks(path, unsaved)), "")[:room])
        if (room := room - len(heads[-1])) <= 0:
            break
    return dialect_of(heads, " ".join(part for path in files[:1] for part in path.parts[-3:]))


def load_catalog(
    files: Sequence[Path], dialect: Dialect, unsaved: Mapping[Path, str] = _NOTHING_UNSAVED
) -> Catalog:
    """`unsaved` gives the text to use in place of a file: an editor's, or a database's DDL."""
    meant = migrations.meant_for(files, dialect)
    return _read(((str(path), _blocks(path, unsaved)) for path in meant), dialect)


def catalog_from_text(ddl: str, dialect: Dialect) -> Catalog:
    return _read([("", [with_plain_line_ends(ddl)])], dialect)


def apply_definitions(
    catalog: Catalog, path: str, text: str, statements: Sequence[Statement]
) -> Catalog:
    """The catalog after the DDL among `statements`, which were split from `text`."""
    definitions = [each for each in statements if each.kind in DEFINING_KINDS]
    if not definitions:
        return catalog
    reader = Reader(thaw(catalog))
    lines = LineCounter()
    for statement in definitions:
        line, column = lines.advance(text, statement.span.start)
        reader.apply(Source(statement.text, path, line, column), statement.kind)
    reader.end_file()
    reader.finish()
    changed = freeze(reader.state, reader.state.search_path)
    return replace(changed, tables=tuple(_keeping_samples(t, catalog) for t in changed.tables))


def _keeping_samples(table: Table, earlier: Catalog) -> Table:
    old = earlier.find(table.name.name, table.name.schema)
    if not isinstance(old, Table) or not any(column.samples for column in old.columns):
        return table
    samples = {(column.name, column.type): column.samples for column in old.columns}
    columns = (replace(c, samples=samples.get((c.name, c.type), ())) for c in table.columns)
    return replace(table, columns=tuple(columns))


def _blocks(path: Path, unsaved: Mapping[Path, str]) -> Iterable[str]:
    if path in unsaved:
        return [with_plain_line_ends(unsaved[path])]
    return read_blocks(path, SCHEMA_FILE_BYTES, may_hold_blobs=True)


def _read(files: Iterable[tuple[str, Iterable[str]]], dialect: Dialect) -> Catalog:
    reader = Reader(State(dialect))
    for path, blocks in files:
        for statement, line, column, _ in stream_statements(migrations.up_parts(blocks), dialect):
            reader.apply(Source(statement.text, path, line, column), statement.kind)
        reader.end_file()
    reader.finish()
    return freeze(reader.state, reader.state.usual_path)
