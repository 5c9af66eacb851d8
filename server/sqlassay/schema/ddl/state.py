"""The schema as the statements so far have left it."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from sqlassay.dialects import Dialect
from sqlassay.schema.catalog import (
    Check,
    Column,
    ForeignKey,
    Function,
    Key,
    Name,
    NamedType,
    Origin,
    SchemaNote,
    Trigger,
    TypeUse,
    View,
)
from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.types import Kind, SqlType
from sqlassay.text.lines import LineIndex
from sqlassay.text.names import folded

TEMPORARY_SCHEMA = "pg_temp"
UNDECIDED = SqlType(Kind.OTHER)
"""The type of a query's column that has one, but by rules that are not followed here."""
_Found = TypeVar("_Found")


class ExistenceError(NotUnderstoodError):
    """What a statement adds is there already, or what it changes is not."""


class MissingTableError(ExistenceError):
    def __init__(self, name: str) -> None:
        super().__init__(f"there is no table {name}")


@dataclass(frozen=True)
class Index:
    """An index that is not unique, or an exclusion constraint. Its name is taken all the same."""

    name: str | None
    columns: tuple[str, ...]
    exclusion: str | None = None
    is_implicit: bool = False
    """MySQL made it for a foreign key, and drops it when another index can serve."""


Constraint = Key | ForeignKey | Check | Index


class Bound(NamedTuple):
    """Which rows a partition takes: "range" has two rows of values, and "list" has one."""

    form: str
    values: tuple[tuple[str, ...], ...] = ()


@dataclass
class DraftTable:
    """A table in the making. Its fields are immutable, so a shallow copy is a full one."""

    name: Name
    origin: Origin | None
    columns: tuple[Column, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    trusted: bool = True
    strict: bool = False
    is_only_an_index: bool = False
    has_rowid: bool = True
    has_rowid_alias: bool = True
    """False after SQLite's `INTEGER PRIMARY KEY DESC`, which is an ordinary key."""
    collation: str | None = None
    enforces_foreign_keys: bool = True
    parents: tuple[Name, ...] = ()
    partition_key: tuple[str, ...] = ()
    bound: Bound | None = None
    not_null_names: tuple[tuple[str, str], ...] = ()
    """Pairs of a NOT NULL constraint's name and its column."""
    local_checks: frozenset[str | None] = frozenset()
    """PostgreSQL's NO INHERIT checks; in MySQL, those written on a column."""
    triggers: tuple[Trigger, ...] = ()
    has_row_security: bool = False
    has_local_not_null: bool = False
    """A NOT NULL of it is NO INHERIT."""
    awaited_keys: frozenset[str | None] = frozenset()
    """Keys made on ONLY its parent, to which no index of this partition is attached yet."""

    def unique_keys(self) -> list[Key]:
        return [each for each in self.constraints if isinstance(each, Key)]

    def foreign_keys(self) -> list[ForeignKey]:
        return [each for each in self.constraints if isinstance(each, ForeignKey)]

    def checks(self) -> list[Check]:
        return [each for each in self.constraints if isinstance(each, Check)]

    def primary_key(self) -> Key | None:
        return next((key for key in self.unique_keys() if key.primary), None)

    def find_column(self, name: str, dialect: Dialect) -> Column | None:
        wanted = folded(name, dialect)
        return next((c for c in self.columns if folded(c.name, dialect) == wanted), None)

    def column(self, name: str, dialect: Dialect) -> Column:
        if found := self.find_column(name, dialect):
            return found
        raise ExistenceError(f"{self.name.name} has no column {name}")

    def swap_column(self, old: Column, new: Column) -> None:
        self.columns = tuple(new if each is old else each for each in self.columns)

    def swap_constraint(self, old: Constraint, new: Constraint | None) -> None:
        swapped = (new if each is old else each for each in self.constraints)
        self.constraints = tuple(each for each in swapped if each)

    def indexes(self, name: str, dialect: Dialect) -> list[Key | Index]:
        return [each for each in self.named(name, dialect) if isinstance(each, Key | Index)]

    def add_columns(self, columns: Iterable[Column], dialect: Dialect) -> None:
        for column in columns:
            if self.find_column(column.name, dialect):
                raise ExistenceError(f"{self.name.name} has a column {column.name} already")
            self.columns += (column,)

    def named(self, name: str, dialect: Dialect) -> list[Constraint]:
        wanted = folded(name, dialect)
        return [each for each in self.constraints if folded(each.name or "", dialect) == wanted]


@dataclass(frozen=True)
class UserType:
    named: NamedType
    base: TypeUse | None = None
    not_null: bool = False
    default: str | None = None
    collation_name: str | None = None
    checks: tuple[Check, ...] = ()
    trusted: bool = True


class DraftView(NamedTuple):
    view: View
    search_path: tuple[str, ...]


class Source:
    """A statement's text, and the line and column, from 0, at which it starts in its file."""

    def __init__(self, text: str, path: str = "", line: int = 0, column: int = 0) -> None:
        self.text = text
        self._path, self._line, self._column = path, line, column
        self._lines: LineIndex | None = None

    def origin(self, part: Cursor | None = None) -> Origin:
        start, end = 0, len(self.text)
        if part and part.tokens:
            start, end = part.tokens[0].start, part.tokens[-1].end
        first, last = self._position(start), self._position(end)
        return Origin(self._path, first[0] + 1, first[1] + 1, last[0] + 1, last[1] + 1)

    def part(self, start: int, end: int) -> "Source":
        return Source(self.text[start:end], self._path, *self._position(start))

    def in_place(self, text: str) -> "Source":
        """Other text, such as the content of a string, that is reported at this place."""
        return Source(text, self._path, self._line, self._column)

    def _position(self, offset: int) -> tuple[int, int]:
        self._lines = self._lines or LineIndex(self.text)
        line, column = self._lines.position(offset)
        return self._line + line, column if line else column + self._column


@dataclass
class State:
    dialect: Dialect
    tables: dict[Name, DraftTable] = field(default_factory=dict)
    views: dict[Name, DraftView] = field(default_factory=dict)
    types: dict[Name, UserType] = field(default_factory=dict)
    routines: dict[str, str] = field(default_factory=dict)
    """Each routine's text, by its lower-case name."""
    functions: dict[tuple[Name, str], Function] = field(default_factory=dict)
    """By name and arguments."""
    extensions: set[str] = field(default_factory=set)
    side_relations: set[str] = field(default_factory=set)
    collations: dict[str, bool] = field(default_factory=dict)
    """Whether each collation that the schema creates is sure to be deterministic."""
    notes: list[SchemaNote] = field(default_factory=list)
    search_path: tuple[str, ...] = ("public",)
    usual_path: tuple[str, ...] = ("public",)
    """What queries search: every schema that was ever on the path, the latest first."""
    database_collation: str | None = None
    default_engine: str = "innodb"
    has_case_sensitive_like: bool = False
    renames_references: bool = True
    """False under SQLite's `PRAGMA legacy_alter_table`."""
    # These two keep each statement's cost independent of the number of tables. They may be stale.
    referrers: dict[Name, dict[Name, None]] = field(default_factory=dict)
    name_owners: dict[Name, tuple[Name, ...]] = field(default_factory=dict)
    source: Source = field(default_factory=lambda: Source(""))
    is_guarded: bool = False
    """The present statement runs only if it has something to do."""
    idle_actions: int = 0
    """How many actions of a guarded ALTER TABLE have found nothing to do, so far."""
    touched: list[DraftTable] = field(default_factory=list)
    """The tables that the present statement changes."""

    def copy(self) -> "State":
        return replace(
            self,
            tables={key: copy.copy(draft) for key, draft in self.tables.items()},
            views=dict(self.views),
            types=dict(self.types),
            routines=dict(self.routines),
            functions=dict(self.functions),
            extensions=set(self.extensions),
            side_relations=set(self.side_relations),
            collations=dict(self.collations),
            notes=list(self.notes),
            referrers={key: dict(names) for key, names in self.referrers.items()},
            name_owners=dict(self.name_owners),
            touched=[],
        )

    def key(self, name: Name) -> Name:
        return name if self.dialect == "postgres" else Name("", name.name.lower())

    def new_name(self, schema: str | None, name: str) -> Name:
        """Where an object that is created under this name goes."""
        if self.dialect != "postgres":
            return Name("", name)
        return Name(schema or next(iter(self.search_path), "public"), name)

    def candidates(self, schema: str | None, name: str) -> Iterator[Name]:
        if self.dialect != "postgres":
            yield Name("", name.lower())
            return
        path = (TEMPORARY_SCHEMA, *self.search_path, *self.usual_path)
        yield from (Name(each, name) for each in ((schema,) if schema else path))

    def find(self, among: dict[Name, _Found], schema: str | None, name: str) -> _Found | None:
        return next((among[key] for key in self.candidates(schema, name) if key in among), None)

    def table(self, schema: str | None, name: str) -> DraftTable:
        if found := self.find(self.tables, schema, name):
            return found
        raise MissingTableError(name)

    def put(self, draft: DraftTable) -> None:
        """Store a table, or register what it has gained."""
        key = self.key(draft.name)
        self.tables[key] = draft
        for parent in draft.parents:
            self.referrers.setdefault(self.key(parent), {})[key] = None
        for constraint in draft.constraints:
            self.register(draft, constraint)

    def register(self, draft: DraftTable, constraint: Constraint) -> None:
        key = self.key(draft.name)
        if isinstance(constraint, ForeignKey):
            self.referrers.setdefault(self.key(constraint.parent), {})[key] = None
        if constraint.name and self.dialect != "mysql":
            name = self.key(Name(draft.name.schema, constraint.name))
            if key not in (owners := self.name_owners.get(name, ())):
                self.name_owners[name] = (*owners, key)

    def owners(self, name: Name) -> list[DraftTable]:
        """The tables in a schema that have a constraint or an index of this name."""
        drafts = (self.tables.get(key) for key in self.name_owners.get(self.key(name), ()))
        return [draft for draft in drafts if draft and draft.named(name.name, self.dialect)]

    def _referrers(self, draft: DraftTable) -> list[DraftTable]:
        keys = self.referrers.get(self.key(draft.name), ())
        return [self.tables[key] for key in keys if key in self.tables]

    def references_to(self, parent: DraftTable) -> list[tuple[DraftTable, ForeignKey]]:
        return [
            (draft, foreign_key)
            for draft in self._referrers(parent)
            for foreign_key in draft.foreign_keys()
            if self.key(foreign_key.parent) == self.key(parent.name)
        ]

    def children(self, parent: DraftTable) -> list[DraftTable]:
        return [draft for draft in self._referrers(parent) if parent.name in draft.parents]

    def family(self, root: DraftTable) -> list[DraftTable]:
        """A table, then its partitions or heirs at any depth."""
        found, seen = [root], {root.name}
        for draft in found:
            fresh = [child for child in self.children(draft) if child.name not in seen]
            found += fresh
            seen.update(child.name for child in fresh)
        return found

    def note(self, message: str, part: Cursor | None = None) -> None:
        self.notes.append(SchemaNote(message, self.source.origin(part)))

    def distrust(
        self,
        drafts: list[DraftTable],
        problem: str,
        part: Cursor | None = None,
        others: Sequence[str] = (),
    ) -> None:
        """`others` are the views and types that the note names as well."""
        names = list(dict.fromkeys((*(draft.name.name for draft in drafts), *others)))
        for draft in drafts:
            for member in self.family(draft):
                member.trusted = False
        kind = "objects" if others else "tables"
        listed = ", ".join(names) if len(names) <= 5 else f"{len(names)} {kind}"
        self.note(f"{problem}. Nothing is proved about {listed}." if names else f"{problem}.", part)
