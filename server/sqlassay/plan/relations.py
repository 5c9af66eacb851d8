"""Relational operators over bags of rows.

Column ids are unique within a plan, except that a CTE or view used twice, or the input of several
grouping sets, is one shared subtree; each use then sits under its own Project or Aggregate.
An ORDER BY that decides no row leaves no trace.
"""

from __future__ import annotations

import typing
from dataclasses import dataclass, field

from sqlassay.plan.expressions import Expression, Function, Reference
from sqlassay.schema.catalog import Table
from sqlassay.text.sql import Span


@dataclass(frozen=True, eq=False, kw_only=True)
class Relation:
    columns: tuple[Reference, ...]
    span: Span | None = field(default=None, repr=False)
    """Where the user wrote it; never inside a view."""


@dataclass(frozen=True, eq=False)
class Scan(Relation):
    """`columns` match the table's, one for one."""

    table: Table = field(repr=False)
    alias: str


@dataclass(frozen=True, eq=False)
class Values(Relation):
    """A SELECT with no FROM reads one row of no columns."""

    rows: tuple[tuple[Expression, ...], ...]


@dataclass(frozen=True, eq=False)
class Filter(Relation):
    """WHERE and HAVING. `columns` are the input's."""

    input: Relation
    condition: Expression


@dataclass(frozen=True, eq=False)
class Project(Relation):
    """One expression for each column."""

    input: Relation
    expressions: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Join(Relation):
    """`columns` are the left's, then the right's. A cross join has no condition.

    USING and NATURAL become conditions. A LATERAL right side refers to the left's columns.
    """

    kind: typing.Literal["inner", "left", "right", "full"]
    left: Relation
    right: Relation
    condition: Expression | None


@dataclass(frozen=True, eq=False)
class SortKey:
    expression: Expression
    descending: bool
    nulls_first: bool


@dataclass(frozen=True, eq=False)
class Call:
    """An aggregate or window function."""

    name: str
    """count, sum, avg, min, max, bool_and, bool_or; row_number, rank, dense_rank, lag, lead and
    the like; "bare" for a column that is not grouped, from any row that passes `filter`; or any
    other lower-case name."""
    operands: tuple[Expression, ...]
    """None for COUNT(*)."""
    distinct: bool = False
    filter: Expression | None = None
    order: tuple[SortKey, ...] = ()
    """An ORDER BY among the arguments, or WITHIN GROUP."""
    span: Span | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Aggregate(Relation):
    """`columns` are the keys, then the calls. With no keys there is always just one row.

    ROLLUP, CUBE and GROUPING SETS become a UNION ALL of these.
    """

    input: Relation
    keys: tuple[Expression, ...]
    calls: tuple[Call, ...]


@dataclass(frozen=True, eq=False)
class Frame:
    unit: typing.Literal["rows", "range", "groups"] = "range"
    start: int | None = None
    """Relative to the current row: negative precedes, None is unbounded."""
    end: int | None = 0


@dataclass(frozen=True, eq=False)
class Window(Relation):
    """`columns` are the input's, then one for the call."""

    input: Relation
    call: Call
    partition: tuple[Expression, ...]
    order: tuple[SortKey, ...]
    frame: Frame


@dataclass(frozen=True, eq=False)
class Distinct(Relation):
    """`columns` are the input's."""

    input: Relation


@dataclass(frozen=True, eq=False)
class SetOperation(Relation):
    """`columns` are new, and match both sides by position and kind."""

    operator: typing.Literal["union", "intersect", "except"]
    keeps_duplicates: bool
    left: Relation
    right: Relation


@dataclass(frozen=True, eq=False)
class Limit(Relation):
    """LIMIT, OFFSET and FETCH; DISTINCT ON is a limit of 1 within each partition.

    `columns` are some of the input's: those that only sort are dropped here.
    """

    input: Relation
    order: tuple[SortKey, ...]
    count: Expression | None
    offset: Expression | None = None
    with_ties: bool = False
    partition: tuple[Expression, ...] = ()


@dataclass(frozen=True, eq=False)
class Recursive(Relation):
    """`base UNION [ALL] step`, where `step` reads a WorkingTable of the same name."""

    name: str
    base: Relation
    step: Relation
    keeps_duplicates: bool


@dataclass(frozen=True, eq=False)
class WorkingTable(Relation):
    name: str


@dataclass(frozen=True, eq=False)
class Unknown(Relation):
    """Rows with no model, of a table function. The prover assumes nothing of them."""

    description: str


MOST_GENERATED_ROWS = 400


@dataclass(frozen=True, eq=False)
class Generated(Unknown):
    """The rows of built-in set-returning functions, side by side, which the engine can work out."""

    counts: tuple[Function, ...]
    """How many rows each function gives. Counting stops just past MOST_GENERATED_ROWS."""
    cells: tuple[Function, ...]
    """Each column of the first row. The last operand is the row's offset."""
    is_series: bool
