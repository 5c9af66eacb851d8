"""Constants, unknowns, conversions and comparisons, by a dialect's rules."""

import datetime
import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from sqlassay.dialects import TRAITS, Dialect
from sqlassay.plan.comparisons import affinity
from sqlassay.plan.constants import CANONICAL_UUID
from sqlassay.plan.expressions import Comparator
from sqlassay.schema.types import Cell, Collation, Kind, SqlType
from sqlassay.solver.proof.facts import Facts
from sqlassay.solver.proof.strings import Strings
from sqlassay.solver.proof.values import (
    HUGE,
    OPAQUE,
    ORDERED_DOMAINS,
    SECONDS_IN_DAY,
    Symbol,
    Truth,
    Value,
    collation_of,
    decided,
    domain,
    flag_of,
    has_forms,
    is_single_precision,
    raw_arguments,
    representation,
    signature,
)
from sqlassay.solver.terms import (
    Constant,
    Formula,
    Number,
    Term,
    all_of,
    and_,
    apply,
    between,
    choose,
    choose_formula,
    equal,
    iff,
    less,
    multiply,
    not_,
    or_,
    simplest,
)

EXACT_KINDS = (Kind.BOOLEAN, Kind.INTEGER, Kind.DECIMAL)
FLOAT_FORM = -1
_FLOATS_ARE_EXACT_TO = 2**53
_EPOCH = datetime.datetime(1970, 1, 1)

Manner = tuple[Collation, bool, str]
"""How strings are compared: the collation, whether it pads, and its name."""


def manner_of(value: Value) -> Manner:
    return value.type.collation, value.type.padded, value.collation


def _seconds(span: datetime.timedelta) -> Constant:
    return simplest(Fraction(span // datetime.timedelta(microseconds=1), 1_000_000))


def _time_term(cell: Cell, sql_type: SqlType) -> Constant | None:
    match cell, domain(sql_type):
        case datetime.datetime(tzinfo=None) as moment, "instant":
            return _seconds(moment - _EPOCH)
        case datetime.datetime(), _:
            return None
        case datetime.date() as day, "instant":
            return _seconds(day - _EPOCH.date())
        case datetime.time(tzinfo=None) as time, "time":
            return _seconds(datetime.datetime.combine(_EPOCH, time) - _EPOCH)
        case datetime.timedelta() as span, "time" | "interval":
            return _seconds(span)
    return None


def _may_be_short_year(*sides: Value) -> bool:
    """Beside a YEAR column MySQL reads '0' as 2000, and the plan has lost the quotes."""
    has_year = any(side.type.text.lower().startswith("year") for side in sides)
    return has_year and any(not isinstance(s.term, Term) and 0 <= s.term < 100 for s in sides)


def _may_convert(strings: Strings, left: Value, right: Value) -> bool:
    """SQLite reads a text as a number, if it can, to compare it with a DATE column."""
    affinities = {affinity(left.type), affinity(right.type)}
    if affinities == {"numeric", None} and domain(left.type) == "text":
        return strings.may_be_number((right if affinity(left.type) else left).term)
    return affinities == {"text", "numeric"}


class Scalars:
    def __init__(self, facts: Facts, dialect: Dialect) -> None:
        self.strings = Strings(facts, dialect)
        self.dialect = dialect
        self.types_hold = TRAITS[dialect].enforces_types
        self.facts = facts

    def unknown(self, symbol: Symbol, sql_type: SqlType, null: Formula | None = None) -> Value:
        """Any value of a type. Only PostgreSQL holds a computed value to its type."""
        kind = sql_type.kind if self.dialect == "postgres" else Kind.UNKNOWN
        null = symbol.part("is null").term("bool") if null is None else null
        if kind is Kind.BOOLEAN:
            return Value(null, choose(symbol.term("bool"), 1, 0), sql_type)
        if kind is Kind.INTEGER:
            return Value(null, symbol.term("int"), sql_type)
        if kind is Kind.DATE:
            return Value(null, multiply(SECONDS_IN_DAY, symbol.term("int")), sql_type)
        form = symbol.part("form").term() if has_forms(sql_type) else 0
        return Value(null, symbol.term(), sql_type, form)

    def function(self, name: str, operands: list[Value], sql_type: SqlType, null: Formula) -> Value:
        """What a pure function makes of operands that are not NULL."""
        result = self.unknown(self.call(name, operands, sql_type), sql_type, null)
        return result._replace(collation=collation_of(operands))

    def call(self, name: str, operands: list[Value], sql_type: SqlType) -> Symbol:
        result = (representation(sql_type), sql_type.precision, sql_type.scale)
        return Symbol(f"{name}{list(map(signature, operands))}{result}", raw_arguments(operands))

    def constant(self, cell: Cell, sql_type: SqlType) -> Value:
        if cell is None:
            return Value(True, 0, sql_type)
        place = domain(sql_type)
        value: Value | None = None
        if place == "number" and isinstance(cell, int | float | Decimal):
            value = self._number(cell, sql_type)
        elif isinstance(cell, str) and (
            place == "text" or (place == "uuid" and CANONICAL_UUID.fullmatch(cell))
        ):
            value = Value(False, self.strings.code(cell), sql_type)
        elif (term := _time_term(cell, sql_type)) is not None:
            value = Value(False, term, sql_type)
        return value or self.function(f"constant {cell!r}", [], sql_type, False)

    def _number(self, number: int | float | Decimal, sql_type: SqlType) -> Value | None:
        if not Decimal(number).is_finite() or abs(Decimal(number).adjusted()) > 30:
            return None
        if isinstance(number, int) and abs(number) < 2**63 and sql_type.kind is not Kind.FLOAT:
            return Value(False, int(number), sql_type)
        if sql_type.kind is not Kind.FLOAT and self.types_hold:
            digits = max(0, -int(Decimal(number).as_tuple().exponent))
            return Value(False, simplest(Fraction(number)), sql_type, digits)
        exact = simplest(Fraction(float(number)))
        if math.copysign(1, number) < 0 and not exact:
            return None
        if isinstance(number, int) and exact != number:
            return None
        return Value(False, exact, sql_type, FLOAT_FORM)

    def is_special(self, value: Value) -> Formula:
        """True for infinity, for NaN, and for what is no number at all."""
        if self.types_hold and (
            value.type.kind in (Kind.INTEGER, Kind.BOOLEAN) or self.dialect == "mysql"
        ):
            return False
        return not_(between(value.term, -HUGE, HUGE))

    def is_exact(self, value: Value) -> bool:
        """MySQL's quotients and averages carry hidden digits, which a comparison rounds off."""
        if value.type.kind is Kind.DECIMAL and self.dialect == "mysql":
            return not isinstance(value.form, Term)
        return self.types_hold and value.type.kind in EXACT_KINDS

    def convert(self, value: Value, target: SqlType) -> Value:
        source = value.type
        if source is target:
            return value
        if value.null is True:
            return value._replace(type=target)
        if domain(source) == domain(target) == "text":
            strips = self.dialect == "postgres" and source.padded and not target.padded
            term = self.key(value, (Collation.EXACT, True, "")) if strips else value.term
            return value._replace(term=term, type=target)
        is_untouched = not self.types_hold and domain(source) == domain(target) == "number"
        if is_untouched or representation(source) == representation(target):
            return value._replace(type=target)
        if source.kind in EXACT_KINDS and target.kind in EXACT_KINDS:
            if EXACT_KINDS.index(source.kind) < EXACT_KINDS.index(target.kind):
                return value._replace(type=target)
        elif domain(source) == "number" and target.kind is Kind.FLOAT:
            return self._as_float(value, target)
        elif domain(source) == "instant" and target.kind is Kind.TIMESTAMP:
            return value._replace(type=target)
        return self.function("convert", [value], target, value.null)

    def cast(self, value: Value, target: SqlType) -> Value:
        """SQLite converts a number only where CAST is written, which leaves its type a name."""
        if self.types_hold or not target.text or value.null is True:
            return self.convert(value, target)
        if target.kind is Kind.FLOAT and domain(value.type) == "number":
            return self._as_float(value, target)._replace(form=FLOAT_FORM)
        return self.function(f"cast {target.text}", [value], target, value.null)

    def _as_float(self, value: Value, target: SqlType) -> Value:
        rounded = self.function("convert", [value], target, value.null)
        if self.types_hold and is_single_precision(target):
            return rounded
        if not isinstance(value.term, Term) and -HUGE < value.term < HUGE:
            return Value(value.null, simplest(Fraction(float(value.term))), target, FLOAT_FORM)
        if value.type.kind is Kind.DECIMAL and self.types_hold:
            return rounded
        is_exact = between(value.term, -_FLOATS_ARE_EXACT_TO, _FLOATS_ARE_EXACT_TO)
        return rounded._replace(term=choose(is_exact, value.term, rounded.term))

    def truth(self, value: Value) -> Truth:
        if (flag := flag_of(value.term)) is not None:
            return decided(value.null, flag)
        unknown = self.call("is true", [value], value.type).term("bool")
        if domain(value.type) != "number":
            return decided(value.null, unknown)
        is_nonzero = not_(equal(value.term, 0))
        return decided(value.null, choose_formula(self.is_special(value), unknown, is_nonzero))

    def key(self, value: Value, manner: Manner | None = None) -> Number:
        """The same for values that GROUP BY puts together."""
        place = domain(value.type)
        if place == "text":
            return self.strings.folded(value.term, *(manner or manner_of(value)))
        if place == OPAQUE:
            return apply(f"class {signature(value)}", [value.term], "real")
        return value.term

    def keys(self, values: Iterable[Value]) -> list[Number]:
        return [
            part
            for value in values
            for part in (choose(value.null, 1, 0), choose(value.null, 0, self.key(value)))
        ]

    def grouped(self, left: Iterable[Value], right: Iterable[Value]) -> Formula:
        """Whether two rows of the same expressions fall into one group."""
        return all_of(
            and_(iff(one.null, other.null), or_(one.null, equal(self.key(one), self.key(other))))
            for one, other in zip(left, right, strict=True)
        )

    def position(self, label: Value) -> Number:
        """Among the labels of its enum, from 1."""
        position: Number = 0
        for index, text in enumerate(label.type.labels, 1):
            position = choose(equal(label.term, self.strings.code(text)), index, position)
        return position

    def rank(self, value: Value, manner: Manner | None = None, use: str = "") -> Number:
        """A value's place in its type's order. Of strings, only that there is one, unless
        they are sorted by their bytes."""
        place, labels = domain(value.type), value.type.labels
        if place in ORDERED_DOMAINS:
            return value.term
        if labels and self.dialect == "postgres":
            return self.position(value)
        manner = manner or manner_of(value)
        order = signature(value) if place == OPAQUE else f"{place} {manner} {use if labels else ''}"
        key = self.key(value, manner)
        rank = apply(f"rank {order}", [key], "real")
        self.facts.about([rank], rank, lambda: equal(apply(f"at {order}", [rank], "real"), key))
        collation, padded, name = manner
        is_bytewise = self.dialect == "sqlite" or (self.dialect == "postgres" and name == "C")
        if place == "text" and is_bytewise and collation is Collation.EXACT and not padded:
            self.strings.state_order(rank, f"rank {order}")
        return rank

    def compare(
        self, operator: Comparator, left: Value, right: Value, collation: Collation, padded: bool
    ) -> Truth:
        null = or_(left.null, right.null)
        manner = (collation, padded, collation_of((left, right)))
        if operator in ("is", "is not"):
            equals = null is not True and self._test("=", left, right, manner)
            same = or_(and_(left.null, right.null), and_(not_(null), equals))
            return decided(False, same if operator == "is" else not_(same))
        if null is True:
            return Truth(False, False)
        if operator in (">", "<="):
            left, right = right, left
        holds = self._test("=" if operator in ("=", "<>") else "<", left, right, manner)
        return decided(null, holds if operator in ("=", "<", ">") else not_(holds))

    def _test(self, operator: str, left: Value, right: Value, manner: Manner) -> Formula:
        place = domain(left.type)
        mixes_enums = operator == "<" and left.type.labels != right.type.labels
        converts = (
            _may_be_short_year(left, right)
            if self.types_hold
            else _may_convert(self.strings, left, right)
        )
        if place == OPAQUE or place != domain(right.type) or mixes_enums or converts:
            name = f"{operator} {manner} {signature(left)} {signature(right)}"
            if not self.types_hold:
                name += f" {affinity(left.type)} {affinity(right.type)}"
            return apply(name, raw_arguments((left, right)), "bool")
        if self.types_hold and (left.type.kind is Kind.FLOAT) != (right.type.kind is Kind.FLOAT):
            left, right = (
                value if value.type.kind is Kind.FLOAT else self.convert(value, SqlType(Kind.FLOAT))
                for value in (left, right)
            )
        if operator == "=":
            return equal(self.key(left, manner), self.key(right, manner))
        return less(self.rank(left, manner), self.rank(right, manner))
