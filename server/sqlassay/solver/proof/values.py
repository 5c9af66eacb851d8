"""Symbolic SQL values.

Each domain is embedded in the real line. Numbers and times keep their order: finite ones are
themselves, while infinity, NaN and the text in an SQLite number column lie beyond HUGE. Strings
and everything else are mere codes.
"""

import struct
from collections.abc import Iterable
from typing import NamedTuple

from sqlassay.plan.constants import has_zone
from sqlassay.schema.types import BOOLEAN, UNKNOWN, Kind, SqlType
from sqlassay.solver.terms import (
    Formula,
    Number,
    Sort,
    Term,
    all_of,
    and_,
    apply,
    choose,
    choose_formula,
    equal,
    iff,
    not_,
    or_,
)

HUGE = 10**40
SECONDS_IN_DAY = 86_400

_DOMAINS = {
    Kind.BOOLEAN: "number",
    Kind.INTEGER: "number",
    Kind.DECIMAL: "number",
    Kind.FLOAT: "number",
    Kind.DATE: "instant",
    Kind.TIMESTAMP: "instant",
    Kind.TIME: "time",
    Kind.INTERVAL: "interval",
    Kind.TEXT: "text",
    Kind.ENUM: "text",
    Kind.UUID: "uuid",
    Kind.BINARY: "binary",
}
ORDERED_DOMAINS = frozenset({"number", "instant", "time", "interval"})
OPAQUE = "opaque"


class Value(NamedTuple):
    null: Formula
    term: Number
    """Meaningless where the value is NULL."""
    type: SqlType
    form: Number = 0
    """Tells apart numbers that are equal and yet not the same, such as 1 and 1.0."""
    collation: str = ""
    """The names of the collations of the columns that it came from."""


class Truth(NamedTuple):
    true: Formula
    false: Formula

    def negated(self) -> "Truth":
        return Truth(self.false, self.true)

    def as_value(self) -> Value:
        return Value(not_(or_(self.true, self.false)), choose(self.true, 1, 0), BOOLEAN)


class Symbol(NamedTuple):
    """A family of uninterpreted functions, with their first arguments given."""

    name: str
    arguments: tuple[Number, ...] = ()

    def part(self, name: str, *arguments: Number) -> "Symbol":
        return Symbol(f"{self.name} {name}", self.arguments + arguments)

    def at(self, *arguments: Number) -> "Symbol":
        return Symbol(self.name, self.arguments + arguments)

    def term(self, sort: Sort = "real") -> Term:
        return apply(self.name, self.arguments, sort)


NULL = Value(True, 0, UNKNOWN)


def decided(null: Formula, holds: Formula) -> Truth:
    return Truth(and_(not_(null), holds), and_(not_(null), not_(holds)))


def is_single_precision(sql_type: SqlType) -> bool:
    return sql_type.kind is Kind.FLOAT and sql_type.text.lower().startswith(
        ("real", "float4", "float(")
    )


def in_single_precision(number: float) -> float:
    return float(struct.unpack("f", struct.pack("f", number))[0]) if abs(number) < 1e38 else number


def domain(sql_type: SqlType) -> str:
    if sql_type.kind is Kind.TIME and has_zone(sql_type):
        return OPAQUE
    return _DOMAINS.get(sql_type.kind, OPAQUE)


def representation(sql_type: SqlType) -> str:
    """Equal for types whose equal terms reach the user as the same value."""
    kind = sql_type.kind
    if domain(sql_type) == "text":
        return "text"
    if kind in (Kind.TIMESTAMP, Kind.TIME):
        return f"{kind.value} {has_zone(sql_type)}"
    if kind is Kind.FLOAT:
        return f"float {is_single_precision(sql_type)}"
    if domain(sql_type) == OPAQUE:
        return f"{kind.value} {sql_type.text}"
    return str(kind.value)


def signature(value: Value) -> str:
    """All that is fixed about a value and could change what a function makes of it."""
    of = value.type
    width = of.precision if of.kind is Kind.INTEGER else None
    manner = (of.bounds, width, of.labels, of.collation.value, of.padded, value.collation)
    return f"{representation(of)}{manner}"


def has_forms(sql_type: SqlType) -> bool:
    return domain(sql_type) in ("number", "interval")


def raw_arguments(values: Iterable[Value]) -> tuple[Number, ...]:
    """The arguments of a function whose result does not matter when a value is NULL."""
    arguments: list[Number] = []
    for value in values:
        arguments += (value.term, value.form) if has_forms(value.type) else (value.term,)
    return tuple(arguments)


def arguments_of(values: Iterable[Value]) -> tuple[Number, ...]:
    """Numbers that are all equal just when the values are identical."""
    arguments: list[Number] = []
    for value in values:
        arguments.append(choose(value.null, 1, 0))
        arguments += (choose(value.null, 0, value.term), choose(value.null, 0, value.form))
    return tuple(arguments)


def collation_of(values: Iterable[Value]) -> str:
    return "+".join(sorted({value.collation for value in values} - {""}))


def identical(left: Value, right: Value) -> Formula:
    if representation(left.type) != representation(right.type):
        return and_(left.null, right.null)
    same = and_(equal(left.term, right.term), equal(left.form, right.form))
    return and_(iff(left.null, right.null), or_(left.null, same))


def all_identical(left: Iterable[Value], right: Iterable[Value]) -> Formula:
    return all_of(identical(one, other) for one, other in zip(left, right, strict=True))


def choose_value(condition: Formula, then: Value, otherwise: Value) -> Value:
    """Of two values of one type."""
    null = choose_formula(condition, then.null, otherwise.null)
    if then.null is True:
        return otherwise._replace(null=null)
    if otherwise.null is True:
        return then._replace(null=null)
    return Value(
        null,
        choose(condition, then.term, otherwise.term),
        then.type,
        choose(condition, then.form, otherwise.form),
        collation_of((then, otherwise)),
    )


def flag_of(term: Number) -> Formula | None:
    """The formula behind a number that is 1 when it holds and 0 otherwise."""
    if isinstance(term, Term) and term.operator == "ite" and term.operands[1:] == (1, 0):
        return term.operands[0]  # type: ignore[return-value]
    return None


def traces(value: Value) -> list[Formula | Number]:
    """The terms of which at least one shows in any formula that reads the value."""
    core = flag_of(value.term) or value.term
    if isinstance(core, Term) and core.operator == "*":
        core = core.operands[1]  # A comparison may divide the factor out.
    return [value.null, core, value.form]
