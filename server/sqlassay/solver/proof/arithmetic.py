"""Arithmetic: exact where the engine's is, and an unknown function of its operands elsewhere."""

from functools import partial

from sqlassay.dialects import TRAITS
from sqlassay.schema.types import Kind, SqlType
from sqlassay.solver.proof.scalars import EXACT_KINDS, Scalars
from sqlassay.solver.proof.values import Value, domain, signature
from sqlassay.solver.terms import (
    Formula,
    Number,
    Term,
    add,
    and_,
    at_most,
    choose,
    equal,
    implies,
    multiply,
    or_,
    subtract,
    truncate_divide,
)

_SQLITE_INTEGERS = 2**63


def arithmetic(
    scalars: Scalars, operator: str, left: Value, right: Value, result: SqlType
) -> Value:
    if operator in ("+", "*") and _order(right) < _order(left):
        left, right = right, left
    symbol = scalars.call(operator, [left, right], result)
    unknown_null = symbol.part("fails").term("bool")
    null = or_(left.null, right.null, _makes_null(scalars, operator, left, right, unknown_null))
    free = scalars.unknown(symbol, result, null)
    exact = _exact(scalars, operator, left, right, result)
    special = or_(scalars.is_special(left), scalars.is_special(right))
    if exact is None:
        if scalars.is_exact(left) and scalars.is_exact(right):
            signs = partial(_signs, operator, left.term, right.term, free.term)
            scalars.facts.about([free.term], symbol, lambda: or_(special, signs()))
        return free
    form = 0 if result.kind is Kind.INTEGER else free.form
    if operator != "*" and result.kind is Kind.DECIMAL:
        form = choose(at_most(left.form, right.form), right.form, left.form)
    return Value(null, choose(special, free.term, exact), result, choose(special, free.form, form))


def _signs(operator: str, left: Number, right: Number, result: Number) -> Formula:
    """What holds of a product, a quotient or a remainder, however it is rounded."""
    if operator == "%":
        right = 1
    (left_up, left_down), (right_up, right_down), (up, down) = (
        (at_most(0, number), at_most(number, 0)) for number in (left, right, result)
    )
    # Both rules apply to a zero divisor, which makes the result NULL or an error in any case.
    return and_(
        implies(or_(and_(left_up, right_up), and_(left_down, right_down)), up),
        implies(or_(and_(left_up, right_down), and_(left_down, right_up)), down),
    )


def _order(value: Value) -> tuple[bool, str, int]:
    """Any fixed order of operands makes `a + b` and `b + a` one term."""
    term = value.term
    return not isinstance(term, Term), signature(value), getattr(term, "serial", 0)


def _makes_null(
    scalars: Scalars, operator: str, left: Value, right: Value, unknown: Formula
) -> Formula:
    if TRAITS[scalars.dialect].zero_divisor_raises:
        return False
    if domain(left.type) != "number" or domain(right.type) != "number":
        return unknown
    divides = operator in ("/", "div", "%")
    if scalars.types_hold:
        return divides and equal(right.term, 0)
    # SQLite makes NULL of NaN, as from infinity less infinity, and "%" truncates its divisor.
    is_harmless = not isinstance(right.term, Term) and not -1 < right.term < 1
    return False if is_harmless else unknown


def _exact(
    scalars: Scalars, operator: str, left: Value, right: Value, result: SqlType
) -> Number | None:
    kinds = {left.type.kind, right.type.kind, result.kind}
    constants = [not isinstance(value.term, Term) for value in (left, right)]
    if not scalars.types_hold:
        if not all(constants) or (left.form, right.form) != (0, 0) or kinds != {Kind.INTEGER}:
            return None
        exact = _linear(operator, left.term, right.term, whole=True)
        return exact if isinstance(exact, int) and abs(exact) < _SQLITE_INTEGERS else None
    if scalars.is_exact(left) and scalars.is_exact(right) and result.kind in EXACT_KINDS:
        return _linear(operator, left.term, right.term, whole=Kind.DECIMAL not in kinds)
    # An interval that is not a constant may hold months, whose length varies.
    if kinds <= {Kind.INTERVAL, Kind.INTEGER} and all(constants) and operator == "*":
        return multiply(left.term, right.term)
    shifts = right.type.kind is Kind.INTERVAL and constants[1] and operator in ("+", "-")
    if shifts and scalars.dialect == "postgres" and domain(left.type) == "instant":
        return _linear(operator, left.term, right.term, whole=False)
    return None


def _linear(operator: str, left: Number, right: Number, whole: bool) -> Number | None:
    if operator == "+":
        return add(left, right)
    if operator == "-":
        return subtract(left, right)
    if isinstance(right, Term):
        return None
    if operator == "*":
        return multiply(left, right)
    if operator == "/" or not whole or right == 0:
        return None
    quotient = truncate_divide(left, right)
    return quotient if operator == "div" else subtract(left, multiply(right, quotient))
