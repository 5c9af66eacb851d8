"""Typed scalar expressions.

Every implicit conversion is spelled out, so the operands of a comparison or the branches of a
CASE are all numbers, all dates and timestamps, or all of one other kind, unless one is UNKNOWN.
Whatever these nodes cannot say exactly is a Function, which the search evaluates on the engine
and the prover leaves free. Nodes are equal by identity, and may be shared.
"""

from __future__ import annotations

import typing
from dataclasses import dataclass, field

from sqlassay.schema.types import BOOLEAN, Cell, Collation, SqlType
from sqlassay.text.sql import Span

if typing.TYPE_CHECKING:
    from sqlassay.plan.relations import Relation

Comparator = typing.Literal["=", "<>", "<", "<=", ">", ">=", "is", "is not"]
""""is" and "is not" treat NULL as a value, like IS NOT DISTINCT FROM and IS DISTINCT FROM."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Expression:
    type: SqlType = BOOLEAN
    span: Span | None = field(default=None, repr=False)
    """Set only where the node means just what the user wrote there; never inside a view."""


@dataclass(frozen=True, eq=False)
class Reference(Expression):
    """A column of the input, or of an enclosing query. A relation declares its outputs so, too."""

    id: int
    name: str


@dataclass(frozen=True, eq=False)
class Literal(Expression):
    """Already of its type: `'2'` compared with a number is the number 2."""

    value: Cell


@dataclass(frozen=True, eq=False)
class Parameter(Expression):
    key: str


@dataclass(frozen=True, eq=False)
class Compare(Expression):
    operator: Comparator
    left: Expression
    right: Expression
    collation: Collation = Collation.EXACT
    padded: bool = False


@dataclass(frozen=True, eq=False)
class Member(Expression):
    """`value IN (sqlc.slice(ids))` or `value = ANY($1)`: a list of any length, NULLs allowed."""

    value: Expression
    key: str


@dataclass(frozen=True, eq=False)
class And(Expression):
    """BETWEEN and row equality become this."""

    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Or(Expression):
    """IN over a list becomes this."""

    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Not(Expression):
    operand: Expression


@dataclass(frozen=True, eq=False)
class IsNull(Expression):
    operand: Expression


@dataclass(frozen=True, eq=False)
class Like(Expression):
    value: Expression
    pattern: str
    """A pattern that is not a constant makes a Function instead."""
    escape: str | None
    collation: Collation


@dataclass(frozen=True, eq=False)
class Arithmetic(Expression):
    """On numbers, and on dates, timestamps and fixed intervals, which all count seconds.

    "/" keeps the fraction; "div" truncates towards zero; "%" has the sign of its left side.
    `date + 3` is `date + 3 * interval '1 day'`, and `a - b` of dates is `(a - b) div '1 day'`.
    """

    operator: typing.Literal["+", "-", "*", "/", "div", "%"]
    left: Expression
    right: Expression


@dataclass(frozen=True, eq=False)
class Round(Expression):
    """Of a number. "nearest" rounds a half away from zero. A narrowing cast becomes this."""

    mode: typing.Literal["nearest", "floor", "ceiling", "truncate"]
    operand: Expression
    digits: int = 0


@dataclass(frozen=True, eq=False)
class Convert(Expression):
    """The same value in a wider type: integer to decimal or float, a boolean to 0 or 1, a date to
    its midnight, an enum to its label."""

    operand: Expression


@dataclass(frozen=True, eq=False)
class Case(Expression):
    """IF, IIF, NULLIF and ABS become this."""

    branches: tuple[tuple[Expression, Expression], ...]
    otherwise: Expression


@dataclass(frozen=True, eq=False)
class Coalesce(Expression):
    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Function(Expression):
    """Any other function, operator or cast. Its type may be UNKNOWN."""

    name: str
    """In lower case, such as "substr", "||", "->>", "~", "like", "cast" or "extract"."""
    template: tuple[str | int, ...]
    """SQL in the query's dialect; a number stands for that operand, and needs no parentheses.
    A constant that is only valid as written, like INTERVAL '3' MONTH, stays in the text."""
    operands: tuple[Expression, ...]
    volatility: typing.Literal["pure", "clock", "random"] = "pure"
    """A function that is not known to be pure or to read only the clock is "random"."""
    strict: bool = False
    """Known to be NULL whenever an operand is."""
    is_spliced: bool = False
    """Its template takes in an inner call, so some operands are that call's and not its own."""


@dataclass(frozen=True, eq=False)
class Exists(Expression):
    query: Relation


@dataclass(frozen=True, eq=False)
class Quantified(Expression):
    """IN, ANY and ALL: the OR, or the AND, of `test` over the rows of a subquery.

    `test` reads the subquery's output columns. NOT IN is Not of IN.
    """

    quantifier: typing.Literal["any", "all"]
    query: Relation
    test: Expression


@dataclass(frozen=True, eq=False)
class Scalar(Expression):
    query: Relation
