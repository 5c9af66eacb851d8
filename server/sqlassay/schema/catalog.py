"""What a workspace's schema says, as immutable data.

Names are stored as the engine stores them: PostgreSQL folds unquoted names to lower case;
MySQL and SQLite keep the spelling and match it in any case.
"""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.schema.types import Cell, SqlType


class Name(NamedTuple):
    schema: str
    """Empty in MySQL and SQLite."""
    name: str


@dataclass(frozen=True)
class Origin:
    """A place in a schema file. Lines and columns count from 1, in code points."""

    path: str
    line: int
    column: int
    end_line: int
    end_column: int


class TypeUse(NamedTuple):
    """The enum, domain or composite type that a column was declared with."""

    name: Name
    is_array: bool = False


class Looks(NamedTuple):
    """What sets a column's made-up values apart."""

    place: int
    """Among the Catalog's columns that can hold equal values."""
    content: str = ""
    """What a check or the default says that its text holds, such as "json"."""


@dataclass(frozen=True)
class Column:
    name: str
    type: SqlType
    not_null: bool = False
    """Also set where a primary key implies it. A domain's NOT NULL is a Check instead."""
    default: str | None = None
    identity: Literal["always", "default"] | None = None
    """Serial, AUTO_INCREMENT and rowid columns are "default"."""
    generated: str | None = None
    """The expression of a generated column."""
    collation_name: str | None = None
    """The COLLATE in force, from the column or its table, if one was written."""
    samples: tuple[Cell, ...] = ()
    origin: Origin | None = field(default=None, repr=False, compare=False)
    declared: TypeUse | None = field(default=None, repr=False, compare=False)
    looks: Looks | None = field(default=None, repr=False, compare=False)
    is_invisible: bool = False
    """MySQL leaves it out of `*` and of a NATURAL join."""


@dataclass(frozen=True)
class Key:
    """A primary key, unique constraint or unique index."""

    columns: tuple[str, ...]
    expressions: tuple[str, ...] = ()
    """Further parts that are not plain columns, such as `lower(email)`."""
    where: str | None = None
    primary: bool = False
    nulls_distinct: bool = True
    deferrable: bool = False
    name: str | None = None
    origin: Origin | None = field(default=None, repr=False, compare=False)
    is_index: bool = field(default=False, repr=False, compare=False)
    """Made by CREATE UNIQUE INDEX, and so no constraint to PostgreSQL."""


@dataclass(frozen=True)
class ForeignKey:
    columns: tuple[str, ...]
    parent: Name
    parent_columns: tuple[str, ...]
    match_full: bool = False
    deferrable: bool = False
    validated: bool = True
    """False for NOT VALID: new rows obey it, but a proof may not use it."""
    name: str | None = None
    origin: Origin | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Check:
    """A CHECK of a table, a column or a column's domain, or the bounds of its partitions."""

    expression: str
    """Over the table's present column names."""
    validated: bool = True
    """False for NOT VALID: new rows obey it, but a proof may not use it."""
    name: str | None = None
    origin: Origin | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Trigger:
    """One that an INSERT fires."""

    name: str
    timing: str
    action: str
    """What follows the table's name."""
    is_constraint: bool = False


@dataclass(frozen=True)
class Table:
    name: Name
    columns: tuple[Column, ...]
    keys: tuple[Key, ...] = ()
    foreign_keys: tuple[ForeignKey, ...] = ()
    checks: tuple[Check, ...] = ()
    strict: bool = False
    """An SQLite STRICT table."""
    trusted: bool = True
    """False once a statement that could have changed it was not understood: no proof uses it."""
    origin: Origin | None = field(default=None, repr=False, compare=False)
    exclusions: tuple[str, ...] = ()
    """PostgreSQL's `EXCLUDE ...` and `WITHOUT OVERLAPS` constraints, as table constraints."""
    triggers: tuple[Trigger, ...] = ()
    lacks_partitions: bool = False
    """It is partitioned, and takes no row until a partition is added."""
    ancestors: frozenset[Name] = field(default=frozenset(), repr=False)
    """The tables that it inherits from or is a partition of, and so shares rows with."""
    is_only_an_index: bool = field(default=False, repr=False)
    """A full-text table that returns another table's rows, or NULLs, and not what is inserted."""
    has_row_security: bool = False
    """A policy may hide any of its rows from a query, even one that a foreign key refers to."""

    @cached_property
    def positions(self) -> dict[str, int]:
        return {column.name: position for position, column in enumerate(self.columns)}

    def column(self, name: str) -> Column:
        return self.columns[self.positions[name]]


@dataclass(frozen=True)
class View:
    name: Name
    query: str
    columns: tuple[str, ...] = ()
    """The column list after the view's name, if it has one."""
    materialized: bool = False
    trusted: bool = True
    origin: Origin | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class NamedType:
    """A PostgreSQL enum, domain or composite type."""

    name: Name
    type: SqlType
    form: Literal["enum", "domain", "composite"]
    fields: tuple[Column, ...] = ()


@dataclass(frozen=True)
class Function:
    """A PostgreSQL function or aggregate."""

    name: Name
    definition: str
    """What follows its name."""
    is_aggregate: bool = False


@dataclass(frozen=True)
class SchemaNote:
    """A schema statement that was not understood."""

    message: str
    origin: Origin


@dataclass(frozen=True, eq=False)
class Catalog:
    dialect: Dialect
    tables: tuple[Table, ...] = ()
    views: tuple[View, ...] = ()
    types: tuple[NamedType, ...] = ()
    routines: frozenset[str] = frozenset()
    """Lower-case names of the functions that the schema defines, in any dialect."""
    extensions: frozenset[str] = frozenset()
    search_path: tuple[str, ...] = ("public",)
    notes: tuple[SchemaNote, ...] = ()
    functions: tuple[Function, ...] = ()
    side_relations: frozenset[str] = frozenset()
    """Lower-case names of sequences and shadow tables, which SQL can read but are not replayed."""
    reader_state: object = field(default=None, repr=False)
    """What the DDL reader needs to apply more statements. Only it looks inside."""

    @cached_property
    def fingerprint(self) -> str:
        """Equal for catalogs that mean the same, wherever their statements stand."""
        meaning = (self.dialect, self.tables, self.views, self.types, self.search_path)
        unordered = (sorted(self.routines), sorted(self.extensions))
        return hashlib.sha256(repr((meaning, self.functions, unordered)).encode()).hexdigest()

    @cached_property
    def _relations(self) -> dict[Name, Table | View]:
        relations: tuple[Table | View, ...] = (*self.tables, *self.views)
        return {self._lookup_key(*relation.name): relation for relation in relations}

    def _lookup_key(self, schema: str, name: str) -> Name:
        return Name(schema, name) if self.dialect == "postgres" else Name("", name.lower())

    def find(self, name: str, schema: str | None = None) -> Table | View | None:
        """The relation that a query means by a name, already folded as the engine folds it."""
        for candidate in (schema,) if schema is not None else self.search_path or ("",):
            if found := self._relations.get(self._lookup_key(candidate, name)):
                return found
        return None

    def table(self, name: Name) -> Table:
        found = self._relations.get(name) or self._relations[self._lookup_key(*name)]
        if not isinstance(found, Table):
            raise KeyError(name)
        return found
