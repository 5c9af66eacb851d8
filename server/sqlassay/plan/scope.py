"""What names mean at a place in a statement, and the state that one binding shares."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import Literal, TypedDict, Unpack

from sqlglot import exp

from sqlassay import limits
from sqlassay.dialects import Dialect
from sqlassay.plan.expressions import Expression, Function, Reference
from sqlassay.plan.query import ParameterType, PlanError
from sqlassay.plan.relations import Call, Frame, Relation, SortKey
from sqlassay.plan.syntax import span_of
from sqlassay.schema.catalog import Catalog, Column, Name, Table
from sqlassay.schema.types import SqlType
from sqlassay.text.names import POSTGRES_NAME_BYTES, ascii_lower, folded, quoted
from sqlassay.text.sql import Span, Sql

AliasRule = Literal["never", "after columns", "after keys"]
"""When a name means an alias of the select list."""


@dataclass(eq=False, slots=True)
class Field:
    """A column that a query can name."""

    name: str
    expression: Expression
    nullable: bool = True
    source: Source | None = None
    """None for a column that USING has merged."""
    table: Table | None = None
    column: Column | None = None
    """With `table`: the stored column whose values it shows unchanged."""

    @property
    def is_in_star(self) -> bool:
        return not (self.source and self.source.table and self.column and self.column.is_invisible)


@dataclass(eq=False, slots=True)
class Source:
    """One item of a FROM clause."""

    name: str
    fields: list[Field]
    node: exp.Expr | None = None
    table: Table | None = None
    is_open: bool = False
    """It may have columns that are not known here."""
    is_scalar: bool = False
    """It is a function of one column, so its name stands for a value and not for a row."""


@dataclass(frozen=True)
class Rows:
    """A bound query: a relation, and one field for each of its columns."""

    relation: Relation
    fields: list[Field]
    tables: int = 0
    """For a CTE or view: how many tables each use of it reads."""


@dataclass(eq=False)
class CommonTable:
    node: exp.CTE
    scope: Scope
    rows: Rows | None = None
    working: list[Field] | None = None
    """The columns of its first part, while its recursive part is being bound."""
    is_open: bool = False


@dataclass(eq=False)
class Grouping:
    """What a grouped query computes; it grows as the clauses over the groups are bound."""

    keys: list[tuple[Reference, Expression]] = field(default_factory=list)
    by_signature: dict[Hashable, Reference] = field(default_factory=dict)
    key_forms: set[type[exp.Expr]] = field(default_factory=set)
    calls: list[tuple[Reference, Call]] = field(default_factory=list)
    flags: list[tuple[Reference, list[Reference]]] = field(default_factory=list)
    """Each GROUPING(...), with the keys that it asks about."""
    sets: list[frozenset[int]] = field(default_factory=list)
    """The ids of the keys in each grouping set."""


@dataclass(frozen=True)
class WindowCall:
    output: Reference
    call: Call
    partition: tuple[Expression, ...]
    order: tuple[SortKey, ...]
    frame: Frame


@dataclass(eq=False)
class Context:
    catalog: Catalog
    bind_query: Callable[[exp.Expr, Scope], Rows]
    bind_expression: Callable[[exp.Expr, Scope], Expression]
    parameters: dict[str, ParameterType] = field(default_factory=dict)
    untyped_reads: set[str] = field(default_factory=set)
    """The keys of placeholders that were read before they had a type."""
    whole_arrays: set[str] = field(default_factory=set)
    """The keys of array placeholders that are used outside ANY and ALL."""
    views: dict[Name, Rows | None] = field(default_factory=dict)
    ids: Iterator[int] = field(default_factory=lambda: count(1))
    tables: int = 0
    trusted: bool = True
    has_quotients: bool = False
    has_loose_enums: bool = False
    """An enum has passed through a subquery or a window."""
    reread: set[Span] = field(default_factory=set)
    placeholder_casts: set[tuple[str, str]] = field(default_factory=set)

    def has_stale_parameters(self) -> bool:
        return bool(self.whole_arrays) or not self.untyped_reads.isdisjoint(self.parameters)

    def count_tables(self, more: int, span: Span | None) -> None:
        self.tables += more
        if self.tables > limits.TABLES_IN_QUERY:
            message = f"the statement reads more than {limits.TABLES_IN_QUERY} tables"
            raise PlanError("limit", message, span)


class _Clause(TypedDict, total=False):
    is_users: bool
    common_tables: dict[str, CommonTable]
    sources: list[Source]
    fields: list[Field]
    aliases: dict[str, exp.Expr]
    alias_rule: AliasRule
    grouping: Grouping | None
    windows: list[WindowCall] | None
    generated: list[tuple[Reference, Function]] | None


@dataclass(eq=False)
class Scope:
    """Copies of a scope share its lists, and differ in the clause that they stand for."""

    context: Context
    dialect: Dialect
    sql: Sql
    is_users: bool
    """Whether spans belong to the statement, and this is the first binding of their text."""
    parent: Scope | None = None
    common_tables: dict[str, CommonTable] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    fields: list[Field] = field(default_factory=list)
    """What `*` stands for."""
    aliases: dict[str, exp.Expr] = field(default_factory=dict)
    alias_rule: AliasRule = "never"
    grouping: Grouping | None = None
    """Set in the clauses that see groups and not rows."""
    windows: list[WindowCall] | None = None
    named_windows: dict[str, exp.Expr] = field(default_factory=dict)
    generated: list[tuple[Reference, Function]] | None = None
    """The set-returning functions in a select list, with their outputs."""

    def inner(self) -> Scope:
        return Scope(self.context, self.dialect, self.sql, self.is_users, self)

    def but(self, **changes: Unpack[_Clause]) -> Scope:
        """A copy with changes; several times faster than `dataclasses.replace`."""
        copy = object.__new__(Scope)
        copy.__dict__ = {**self.__dict__, **changes}
        return copy

    def chain(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    def ungrouped(self) -> Scope:
        rule = "after columns" if self.alias_rule == "after keys" else self.alias_rule
        return self.but(grouping=None, windows=None, alias_rule=rule)

    def bind(self, node: exp.Expr) -> Expression:
        return self.context.bind_expression(node, self)

    def query(self, node: exp.Expr) -> Rows:
        return self.context.bind_query(node, self)

    def reference(self, name: str, type: SqlType) -> Reference:
        # Skips the slow constructor of a frozen class, which would dominate for wide tables.
        made = object.__new__(Reference)
        made.__dict__.update(id=next(self.context.ids), name=name, type=type, span=None)
        return made

    def span(self, node: exp.Expr) -> Span | None:
        return span_of(node) if self.is_users else None

    def spelling(self, identifier: exp.Expr) -> str:
        """A name as the catalog would store it."""
        name = identifier.name
        if self.dialect != "postgres":
            return name
        name = name[:POSTGRES_NAME_BYTES]
        if identifier.args.get("quoted"):
            return name
        return ascii_lower(name)

    def key(self, name: str) -> str:
        return folded(name, self.dialect)

    def key_of(self, identifier: exp.Expr) -> str:
        return self.key(self.spelling(identifier))

    def named(self, fields: Iterable[Field], key: str) -> list[Field]:
        if self.dialect == "postgres":
            return [found for found in fields if found.name == key]
        return [found for found in fields if found.name.lower() == key]

    def invalid(self, message: str, node: exp.Expr) -> PlanError:
        return PlanError("invalid", message, span_of(node))

    def unsupported(self, what: str, node: exp.Expr) -> PlanError:
        return PlanError("unsupported", f"{what} is not supported", span_of(node))

    def unknown(self, what: str, identifier: exp.Expr, known: Iterable[str]) -> PlanError:
        by_lower_case = {name.lower(): name for name in known}
        nearest = difflib.get_close_matches(identifier.name.lower(), by_lower_case, n=1)
        suggestion = written_name(by_lower_case[nearest[0]], self.dialect) if nearest else None
        suggestion = None if suggestion == identifier.name else suggestion
        message = f'unknown {what} "{identifier.name}"'
        return PlanError("unknown-name", message, span_of(identifier), suggestion)


@lru_cache(maxsize=4096)
def written_name(name: str, dialect: Dialect) -> str:
    """A stored name as SQL."""
    plain = r"[a-z_][a-z0-9_]*" if dialect == "postgres" else r"[A-Za-z][A-Za-z0-9_]*"
    if re.fullmatch(plain, name) and not _RESERVED.fullmatch(name.lower()):
        return name
    return quoted(name, dialect)


_RESERVED = re.compile(
    "all|and|any|as|asc|between|by|case|cast|check|collate|column|condition|constraint|create|cross"
    "|default|delete|desc|distinct|do|else|end|except|exists|false|fetch|for|foreign|from|full"
    "|grant|group|groups|having|in|index|inner|insert|intersect|interval|into|is|join|key|keys|left"
    "|like|limit|match|natural|not|null|offset|on|only|or|order|outer|primary|range|rank|read"
    "|references|right|row|rows|select|set|some|table|then|to|transaction|true|union|unique|update"
    "|usage|use|user|using|values|when|where|window|with"
)
