"""SQL values as terms: a null flag beside a number.

Dates, times and intervals count days. Strings, and all else that is not a number, are codes in a
Codebook, and range over a finite set of them.
"""

import datetime
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from sqlassay.schema.types import NUMBER_KINDS, TEMPORAL_KINDS, Cell, Kind
from sqlassay.solver import terms
from sqlassay.solver.terms import Constant, Formula, Number, Term

EPOCH = datetime.datetime(2024, 1, 1)
SECOND = Fraction(1, 86_400)
COUNTED_KINDS = NUMBER_KINDS | TEMPORAL_KINDS | {Kind.BOOLEAN}
INFINITY = 10**30
_MICROSECOND = datetime.timedelta(microseconds=1)
_MOST_HINTS = 24
_WIDTH = (Kind.BOOLEAN, Kind.INTEGER, Kind.DECIMAL, Kind.FLOAT, Kind.DATE, Kind.TIMESTAMP)


@dataclass(slots=True, eq=False)
class Value:
    null: Formula
    number: Number
    kind: Kind
    options: frozenset[Constant] | None = None
    """Every number that it can be, where those are few."""
    hints: frozenset[Constant] = frozenset()
    """Otherwise, numbers worth trying."""
    spread: bool = False
    """It differs among the rows that one heavy slot stands for."""

    @property
    def is_coded(self) -> bool:
        return self.kind not in COUNTED_KINDS

    @property
    def is_opaque(self) -> bool:
        """Nothing is known of it, except that equal inputs give equal values."""
        return self.options is None and self.is_coded

    @property
    def candidates(self) -> frozenset[Constant]:
        return self.hints if self.options is None else self.options


class Truth(NamedTuple):
    """Unknown where neither holds."""

    true: Formula
    false: Formula

    def negated(self) -> "Truth":
        return Truth(self.false, self.true)


NULL = Value(True, 0, Kind.UNKNOWN, frozenset())
_BITS = frozenset({0, 1})


def known_number(number: Constant, kind: Kind = Kind.INTEGER) -> Value:
    return Value(False, number, kind, frozenset({number}))


ONE = known_number(1)


def known_when(null: Formula, holds: Formula) -> Truth:
    known = terms.not_(null)
    return Truth(terms.and_(known, holds), terms.and_(known, terms.not_(holds)))


def truth_of(value: Value) -> Truth:
    return known_when(value.null, terms.not_(terms.equal(value.number, 0)))


def value_of(truth: Truth) -> Value:
    null = terms.not_(terms.or_(truth.true, truth.false))
    return Value(null, terms.choose(truth.true, 1, 0), Kind.BOOLEAN, _BITS)


def null_when(condition: Formula, value: Value) -> Value:
    return value if condition is False else replace(value, null=terms.or_(condition, value.null))


def is_among(number: Number, constants: Iterable[Constant]) -> Formula:
    return terms.any_of(terms.equal(number, constant) for constant in constants)


def by_cases(cases: Sequence[tuple[Formula, Number]]) -> Number:
    """The number of the first case that holds, or else of the last."""
    result = cases[-1][1]
    for condition, number in reversed(cases[:-1]):
        result = terms.choose(condition, number, result)
    return result


def mapped(value: Value, function: Callable[[Constant], Constant]) -> Number:
    """A function of a value that has options."""
    if not isinstance(value.number, Term):
        return function(value.number) if value.number in value.candidates else 0
    groups: dict[Constant, list[Constant]] = {}
    for option in sorted(value.candidates):
        groups.setdefault(function(option), []).append(option)
    ordered = sorted(groups.items(), key=lambda group: len(group[1]))
    cases: list[tuple[Formula, Number]] = [
        (is_among(value.number, options), result) for result, options in ordered[:-1]
    ]
    return by_cases([*cases, (True, ordered[-1][0] if ordered else 0)])


def thinned(constants: Iterable[Constant], most: int = _MOST_HINTS) -> frozenset[Constant]:
    """At most so many, spread evenly over the range."""
    ordered = sorted(set(constants))
    if len(ordered) <= most:
        return frozenset(ordered)
    return frozenset(ordered[(len(ordered) - 1) * step // (most - 1)] for step in range(most))


def widest(kinds: Iterable[Kind]) -> Kind:
    return max(kinds, key=lambda kind: _WIDTH.index(kind) if kind in _WIDTH else 0)


def kind_of(cell: Cell) -> Kind:
    return _KINDS.get(type(cell), Kind.UNKNOWN)


_KINDS: dict[type, Kind] = {
    bool: Kind.BOOLEAN,
    int: Kind.INTEGER,
    Decimal: Kind.DECIMAL,
    float: Kind.FLOAT,
    str: Kind.TEXT,
    bytes: Kind.BINARY,
    tuple: Kind.ARRAY,
    datetime.date: Kind.DATE,
    datetime.datetime: Kind.TIMESTAMP,
    datetime.time: Kind.TIME,
    datetime.timedelta: Kind.INTERVAL,
}


def number_of(cell: Cell) -> Constant | None:
    """None for a cell that needs a code."""
    if isinstance(cell, int):
        return int(cell)
    if isinstance(cell, float | Decimal):
        if not math.isfinite(cell):
            return -INFINITY if not math.isnan(cell) and cell < 0 else INFINITY
        return terms.simplest(Fraction(str(cell)))
    if isinstance(cell, datetime.datetime):
        cell = cell.replace(tzinfo=None) - EPOCH
    elif isinstance(cell, datetime.date):
        cell = cell - EPOCH.date()
    elif isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(EPOCH, cell, None) - EPOCH
    if isinstance(cell, datetime.timedelta):
        return terms.simplest(cell // _MICROSECOND * SECOND / 1_000_000)
    return None


def cell_of(number: Constant, kind: Kind) -> Cell:
    """The inverse of number_of."""
    if kind is Kind.BOOLEAN:
        return bool(number)
    if kind is Kind.FLOAT:
        return float(number)
    if kind in NUMBER_KINDS:
        if kind is Kind.INTEGER and number.denominator == 1:
            return int(number)
        return Decimal(number.numerator) / number.denominator
    days = max(-730_000, min(2_900_000, number))
    length = datetime.timedelta(microseconds=round(days / SECOND * 1_000_000))
    if kind is Kind.INTERVAL:
        return length
    moment = EPOCH + length
    return moment.date() if kind is Kind.DATE else moment.time() if kind is Kind.TIME else moment


class Codebook:
    """Numbers for the cells that are not numbers. Codes follow the order of first use."""

    def __init__(self) -> None:
        self._codes: dict[tuple[type, Cell], int] = {}
        self._cells: list[Cell] = []

    def code(self, cell: Cell) -> int:
        code = self._codes.setdefault((type(cell), cell), len(self._cells))
        if code == len(self._cells):
            self._cells.append(cell)
        return code

    def cell(self, number: Constant, kind: Kind) -> Cell:
        return cell_of(number, kind) if kind in COUNTED_KINDS else self._cells[int(number)]

    def constant(self, cell: Cell) -> Value:
        if cell is None:
            return NULL
        number = number_of(cell)
        return known_number(self.code(cell) if number is None else number, kind_of(cell))
