"""One version of a buffer, split into statements that are each tied to what is known of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.limits import QUERY_FILE_BYTES
from sqlassay.lsp.query import LiveQuery
from sqlassay.lsp.sources import Membership
from sqlassay.lsp.statements import Statements
from sqlassay.lsp.text import Text, difference
from sqlassay.schema.catalog import Catalog, SchemaNote
from sqlassay.text.split import split_statements
from sqlassay.text.statement import DEFINING_KINDS, Statement
from sqlassay.workspace.definitions import bind_statements
from sqlassay.workspace.project import Project
from sqlassay.workspace.saved import is_saved_text

_MOST_BYTES_IN_CHARACTER = 4


class Entry(NamedTuple):
    statement: Statement
    query: LiveQuery


@dataclass(frozen=True, eq=False)
class Snapshot:
    text: Text
    version: int
    membership: Membership
    dialect: Dialect | None = None
    statements: Statements = field(default_factory=lambda: Statements([]))
    queries: Mapping[int, LiveQuery] = field(default_factory=dict)
    """Of the statements that are analysed, by index and in order."""
    added: Sequence[LiveQuery] = ()
    """Those that the snapshot before did not have."""
    edited: LiveQuery | None = None
    """Where the text differs from that of the snapshot before."""
    template: Statement | None = None
    """The first statement that is put together at run time."""
    notes: Sequence[SchemaNote] = ()
    is_dataset: bool = False
    is_too_large: bool = False

    def entries(self) -> Iterator[Entry]:
        return (Entry(self.statements[index], query) for index, query in self.queries.items())

    def entry(self, index: int) -> Entry | None:
        query = self.queries.get(index)
        return Entry(self.statements[index], query) if query else None

    def entry_at(self, offset: int) -> Entry | None:
        """The semicolon counts as part of its statement."""
        entry = self.entry(self.statements.index_at(offset))
        return entry if entry and offset <= entry.statement.span.end + 1 else None

    def entry_near(self, offset: int) -> Entry | None:
        """Also from the rest of a statement's last line, and from the comments above it."""
        index = self.statements.index_at(offset)
        if index < 0 or "\n" in self.text.value[self.statements[index].span.end : offset]:
            index = min(index + 1, len(self.statements) - 1)
        return self.entry(index)


def take_snapshot(
    previous: Snapshot | None, path: Path, text: Text, version: int, membership: Membership
) -> Snapshot:
    """May apply the file's own DDL, so it is not for the event loop."""
    project = membership.project
    if is_saved_text(text.value):
        return Snapshot(text, version, membership, is_dataset=True)
    if project is None:
        return Snapshot(text, version, membership)
    if _is_too_large(text.value):
        notes = _notes_in(path, project.catalog)
        return Snapshot(
            text, version, membership, notes=notes, is_too_large=not membership.is_schema
        )
    dialect = project.catalog.dialect
    statements, edit_end = _split(previous, text.value, dialect)
    if membership.is_schema:
        catalogs = dict.fromkeys(_still_current(statements, path, project), project.catalog)
        template = None
    else:
        catalogs = _catalogs(statements, path, text.value, project.catalog)
        kinds = [each.kind for each in statements.unplaced]
        template = statements[kinds.index("template")] if "template" in kinds else None
    queries, added = _queries(previous, statements, catalogs, project.settings.timeout)
    return Snapshot(
        text,
        version,
        membership,
        dialect,
        statements,
        queries,
        added,
        edited=None if edit_end is None else queries.get(statements.index_at(edit_end)),
        template=template,
        notes=_notes_in(path, next(reversed(catalogs.values()), project.catalog)),
    )


def _is_too_large(text: str) -> bool:
    if len(text) * _MOST_BYTES_IN_CHARACTER <= QUERY_FILE_BYTES:
        return False
    return len(text.encode(errors="replace")) > QUERY_FILE_BYTES


def _split(previous: Snapshot | None, text: str, dialect: Dialect) -> tuple[Statements, int | None]:
    """The statements, and the place of the edit if there was one."""
    if previous is None or previous.dialect != dialect:
        return Statements(split_statements(text, dialect)), None
    if previous.text.value == text:
        return previous.statements, None
    change, inserted = difference(previous.text.value, text)
    return previous.statements.edited(text, change, inserted, dialect), change.start + inserted


def _catalogs(statements: Statements, path: Path, text: str, base: Catalog) -> dict[int, Catalog]:
    """Of each query and view. All those below the last definition share one."""
    kinds = [each.kind for each in statements.unplaced]
    analysed = [index for index, kind in enumerate(kinds) if kind in ("query", "view")]
    if not any(kind in kinds for kind in DEFINING_KINDS):
        return dict.fromkeys(analysed, base)
    last = max(index for index, kind in enumerate(kinds) if kind in DEFINING_KINDS)
    head = statements[: next((index for index in analysed if index > last), last) + 1]
    bound = [c for each, c in bind_statements(base, path, text, head) if each.kind != "template"]
    bound += bound[-1:] * (len(analysed) - len(bound))
    return dict(zip(analysed, bound, strict=True))


def _queries(
    previous: Snapshot | None,
    statements: Statements,
    catalogs: Mapping[int, Catalog],
    timeout: float,
) -> tuple[dict[int, LiveQuery], list[LiveQuery]]:
    """All of them, and those that are new."""
    known = {query.sql: query for query in previous.queries.values()} if previous else {}
    queries, added = {}, []
    for index, catalog in catalogs.items():
        sql = statements.unplaced[index].text
        query = known.get(sql)
        if query is None or query.catalog is not catalog or query.timeout != timeout:
            query = known[sql] = LiveQuery(sql, catalog, timeout)
            added.append(query)
        queries[index] = query
    return queries, added


def _still_current(statements: Statements, path: Path, project: Project) -> list[int]:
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
    defining = [
        index for index, each in enumerate(statements.unplaced) if each.kind in DEFINING_KINDS
    ]
    last = max(defining, default=-1) if project.schema_files == (path,) else len(statements)

    def is_current(index: int, statement: Statement) -> bool:
        if statement.kind == "view":
            return any(map(" ".join(statement.text.split()).__contains__, bodies))
        return statement.kind == "query" and index > last

    return [index for index, each in enumerate(statements.unplaced) if is_current(index, each)]


def _notes_in(path: Path, catalog: Catalog) -> list[SchemaNote]:
    name = str(path)
    return [note for note in catalog.notes if note.origin.path == name]
