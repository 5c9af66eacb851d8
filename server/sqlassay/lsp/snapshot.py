"""One version of a buffer, split into statements that are each tied to what is known of them."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.limits import QUERY_FILE_BYTES
from sqlassay.lsp.query import Query
from sqlassay.lsp.sources import Setting
from sqlassay.lsp.text import Text, difference
from sqlassay.schema.catalog import Catalog, SchemaNote
from sqlassay.text.split import resplit, split_statements
from sqlassay.text.statement import Statement
from sqlassay.workspace.project import Project, bind_statements
from sqlassay.workspace.saved import is_saved_text

_MOST_BYTES_IN_CHARACTER = 4


class Entry(NamedTuple):
    statement: Statement
    query: Query


@dataclass(frozen=True, eq=False)
class Snapshot:
    text: Text
    version: int
    setting: Setting
    dialect: Dialect | None = None
    statements: list[Statement] = field(default_factory=list)
    entries: Sequence[Entry] = ()
    template: Statement | None = None
    """The first statement that holds Jinja."""
    notes: Sequence[SchemaNote] = ()
    is_dataset: bool = False
    is_too_large: bool = False

    def entry_at(self, offset: int) -> Entry | None:
        """The semicolon counts as part of its statement."""
        index = bisect_right(self.entries, offset, key=lambda each: each.statement.span.start) - 1
        if index >= 0 and offset <= self.entries[index].statement.span.end + 1:
            return self.entries[index]
        return None

    def entry_near(self, offset: int) -> Entry | None:
        """Also from the rest of a statement's last line, and from the comments above it."""
        if entry := self.entry_at(offset):
            return entry
        index = bisect_right(self.statements, offset, key=lambda each: each.span.start)
        if index > 0 and "\n" not in self.text.value[self.statements[index - 1].span.end : offset]:
            index -= 1
        if not self.statements:
            return None
        chosen = self.statements[min(index, len(self.statements) - 1)]
        entry = self.entry_at(chosen.span.start)
        return entry if entry and entry.statement is chosen else None


def take_snapshot(
    previous: Snapshot | None, path: Path, text: Text, version: int, setting: Setting
) -> Snapshot:
    """May apply the file's own DDL, so it is not for the event loop."""
    project = setting.project
    if is_saved_text(text.value):
        return Snapshot(text, version, setting, is_dataset=True)
    if project is None:
        return Snapshot(text, version, setting)
    if _is_too_large(text.value):
        notes = _notes_in(path, project.catalog)
        return Snapshot(text, version, setting, notes=notes, is_too_large=not setting.is_schema)
    dialect = project.catalog.dialect
    statements = _split(previous, text.value, dialect)
    if setting.is_schema:
        bound = [(each, project.catalog) for each in _still_current(statements, path, project)]
    else:
        bound = bind_statements(project.catalog, path, text.value, statements)
    return Snapshot(
        text,
        version,
        setting,
        dialect,
        statements,
        _entries(previous, bound, project.settings.timeout),
        template=next((each for each, _ in bound if each.kind == "template"), None),
        notes=_notes_in(path, bound[-1][1] if bound else project.catalog),
    )


def _is_too_large(text: str) -> bool:
    if len(text) * _MOST_BYTES_IN_CHARACTER <= QUERY_FILE_BYTES:
        return False
    return len(text.encode(errors="replace")) > QUERY_FILE_BYTES


def _split(previous: Snapshot | None, text: str, dialect: Dialect) -> list[Statement]:
    if previous is None or previous.dialect != dialect:
        return split_statements(text, dialect)
    if previous.text.value == text:
        return previous.statements
    return resplit(previous.statements, text, *difference(previous.text.value, text), dialect)


def _entries(
    previous: Snapshot | None, bound: Sequence[tuple[Statement, Catalog]], timeout: float
) -> list[Entry]:
    known = {
        (query.sql, query.catalog): query
        for _, query in (previous.entries if previous else ())
        if query.timeout == timeout
    }
    entries = []
    for statement, catalog in bound:
        if statement.kind != "template":
            key = (statement.text, catalog)
            if (query := known.get(key)) is None:
                query = known[key] = Query(statement.text, catalog, timeout)
            entries.append(Entry(statement, query))
    return entries


def _still_current(
    statements: Sequence[Statement], path: Path, project: Project
) -> list[Statement]:
    """What a schema file holds that was written for the schema as it now stands.

    That is the views that nothing has replaced and, where the file is the whole schema, the
    queries below it. A migration's queries were written for tables that have changed since.
    """
    views = [
        view.query.split()
        for view in project.catalog.views
        if view.origin and Path(view.origin.path) == path
    ]
    bodies = [" ".join(words) for words in views]
    defining = [each.span.end for each in statements if each.kind in ("definition", "view")]
    end = max(defining, default=0) if project.schema_files == (path,) else None

    def is_current(statement: Statement) -> bool:
        if statement.kind == "view":
            return any(map(" ".join(statement.text.split()).__contains__, bodies))
        return statement.kind == "query" and end is not None and statement.span.start >= end

    return list(filter(is_current, statements))


def _notes_in(path: Path, catalog: Catalog) -> list[SchemaNote]:
    name = str(path)
    return [note for note in catalog.notes if note.origin.path == name]
