"""Arithmetic that stays linear: in a product of two unknowns, one ranges over a few candidates."""

from collections.abc import Callable
from fractions import Fraction

from sqlassay.schema.types import Kind
from sqlassay.solver import terms
from sqlassay.solver.encoding.values import (
    NULL,
    ONE,
    Value,
    by_cases,
    is_among,
    thinned,
    widest,
)
from sqlassay.solver.encoding.world import Provisos
from sqlassay.solver.terms import Constant, Formula, Number, Term

_MOST_OPTIONS = 64
_MOST_FACTORS = 10
_SMALL_NUMBERS = (0, 1, 2, 3)


def candidates_of(value: Value, guard: Formula, provisos: Provisos, most: int) -> list[Constant]:
    """A few numbers for a value, noting the guess where it could be another."""
    if not isinstance(value.number, Term):
        return [value.number]
    if value.options is not None:
        return sorted(value.options)
    extra = _SMALL_NUMBERS if value.kind not in (Kind.DATE, Kind.TIMESTAMP) else (0,)
    candidates = sorted(thinned(value.hints, most).union(extra))
    covered = terms.or_(value.null, is_among(value.number, candidates))
    provisos.guesses.append(terms.and_(guard, terms.not_(covered)))
    return candidates


def _result(
    left: Value,
    right: Value,
    number: Number,
    kind: Kind,
    operation: Callable[[Constant, Constant], Number],
) -> Value:
    null = terms.or_(left.null, right.null)
    if not isinstance(number, Term):
        return Value(null, number, kind, frozenset({number}))
    firsts, seconds = left.candidates, right.candidates
    exact = left.options is not None and right.options is not None
    if len(firsts) * len(seconds) > _MOST_OPTIONS:
        firsts, seconds, exact = thinned(firsts, 5), thinned(seconds, 5), False
    outcomes = (operation(first, second) for first in firsts for second in seconds)
    constants = frozenset(outcome for outcome in outcomes if not isinstance(outcome, Term))
    if exact:
        return Value(null, number, kind, constants)
    return Value(null, number, kind, None, thinned(constants))


def _by_candidates(
    value: Value, candidates: list[Constant], outcome: Callable[[Constant], Number]
) -> Number:
    cases = [(terms.equal(value.number, candidate), outcome(candidate)) for candidate in candidates]
    return by_cases(cases) if cases else 0


def add(left: Value, right: Value, kind: Kind) -> Value:
    return _result(left, right, terms.add(left.number, right.number), kind, terms.add)


def subtract(left: Value, right: Value, kind: Kind) -> Value:
    return _result(left, right, terms.subtract(left.number, right.number), kind, terms.subtract)


def multiply(left: Value, right: Value, guard: Formula, provisos: Provisos) -> Value:
    if left is ONE or right is ONE:
        return right if left is ONE else left
    if left.options is not None and (
        right.options is None or len(left.options) < len(right.options)
    ):
        left, right = right, left
    factors = candidates_of(right, guard, provisos, _MOST_FACTORS)
    number = _by_candidates(right, factors, lambda factor: terms.multiply(factor, left.number))
    return _result(left, right, number, widest((left.kind, right.kind)), terms.multiply)


def _quotient(operator: str, number: Number, divisor: Constant) -> Number:
    if divisor == 0:
        return 0
    if operator == "/":
        return terms.multiply(terms.simplest(1 / Fraction(divisor)), number)
    whole = terms.truncate_divide(number, divisor)
    return whole if operator == "div" else terms.subtract(number, terms.multiply(divisor, whole))


def divide(
    operator: str, left: Value, right: Value, kind: Kind, guard: Formula, provisos: Provisos
) -> Value:
    """ "/", "div" or "%". NULL where the divisor is zero."""
    if left.null is True or right.null is True:
        return NULL
    divisors = [d for d in candidates_of(right, guard, provisos, _MOST_FACTORS) if d != 0]
    number = _by_candidates(right, divisors, lambda d: _quotient(operator, left.number, d))
    value = _result(left, right, number, kind, lambda a, b: _quotient(operator, a, b))
    value.null = terms.or_(value.null, terms.equal(right.number, 0))
    return value


def _rounded(mode: str, number: Number, digits: int) -> Number:
    unit = terms.simplest(Fraction(10) ** -digits)
    if unit <= 1 and terms.sort_of(number) == "int":
        return number

    def down(amount: Number) -> Number:
        shifted = terms.add(amount, Fraction(unit) / 2) if mode == "nearest" else amount
        return terms.multiply(unit, terms.floor_divide(shifted, unit))

    if mode == "floor":
        return down(number)
    up = terms.multiply(-1, down(terms.multiply(-1, number)))
    return up if mode == "ceiling" else terms.choose(terms.at_most(0, number), down(number), up)


def round_(mode: str, value: Value, digits: int, kind: Kind) -> Value:
    number = _rounded(mode, value.number, digits)
    return _result(value, ONE, number, kind, lambda constant, _: _rounded(mode, constant, digits))
