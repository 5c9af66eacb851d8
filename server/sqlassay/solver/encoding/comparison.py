"""Equality and order of values, and the choice of one among several."""

import datetime
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from sqlassay.plan.expressions import Comparator
from sqlassay.schema.types import TEMPORAL_KINDS, Cell, Collation, Kind, SqlType
from sqlassay.solver import terms
from sqlassay.solver.encoding.values import (
    INFINITY,
    NULL,
    Truth,
    Value,
    by_cases,
    known_when,
    mapped,
    number_of,
    thinned,
    widest,
)
from sqlassay.solver.encoding.world import Provisos, World
from sqlassay.solver.terms import Constant, Formula, Number

_LEADING_NUMBER = re.compile(r"\s*[-+]?(\d+(\.\d*)?|\.\d+)")


class Rule(NamedTuple):
    """How coded values compare."""

    ignores_case: bool = False
    padded: bool = False
    labels: tuple[str, ...] = ()

    @staticmethod
    def of(type_: SqlType) -> "Rule":
        labels = type_.labels if type_.kind is Kind.ENUM else ()
        return Rule(type_.collation is Collation.IGNORES_CASE, type_.padded, labels)

    def key(self, cell: Cell) -> tuple[int, Any]:
        if isinstance(cell, str):
            if cell in self.labels:
                return (0, self.labels.index(cell))
            text = cell.rstrip(" ") if self.padded else cell
            return (1, text.lower() if self.ignores_case else text)
        if isinstance(cell, tuple):
            return (3, [self.key(item) for item in cell])
        if isinstance(cell, bytes):
            return (2, cell)
        return (4, 0) if cell is None else (0, number_of(cell))


EXACT = Rule()


def _ranking(
    world: World, codes: frozenset[Constant], rule: Rule, ordered: bool
) -> dict[Constant, Constant] | None:
    """Numbers that compare as the cells do; None where the codes themselves will do."""
    question = (codes, rule, ordered)
    if question not in world.rankings:
        keys = [(rule.key(world.cell(code, Kind.TEXT)), code) for code in sorted(codes)]
        ranks: dict[Constant, Constant] = {}
        rank, previous = 0, None
        for key, code in sorted(keys):
            rank += key != previous
            ranks[code], previous = rank, key
        usable = all(a[0] < b[0] for a, b in pairwise(keys)) if ordered else rank == len(keys)
        world.rankings[question] = None if usable else ranks
    return world.rankings[question]


def _coerced(world: World, cell: Cell, kind: Kind) -> Constant:
    """A coded cell that meets a number or a date."""
    if not isinstance(cell, str):
        number = number_of(cell)
        return INFINITY if number is None else number
    if kind in TEMPORAL_KINDS:
        try:
            return number_of(datetime.datetime.fromisoformat(cell)) or 0
        except ValueError:
            return -INFINITY
    found = _LEADING_NUMBER.match(cell)
    if world.traits.enforces_types:
        return terms.simplest(Fraction(found[0])) if found else 0
    return terms.simplest(Fraction(cell)) if found and found[0] == cell else INFINITY


def as_counted(world: World, value: Value, kind: Kind = Kind.DECIMAL) -> Value:
    """The number that a value gives where a number is needed."""
    if not value.is_coded or value.null is True:
        return value
    if value.options is None:
        return Value(value.null, value.number, kind)
    numbers = {code: _coerced(world, world.cell(code, value.kind), kind) for code in value.options}
    return Value(value.null, mapped(value, numbers.__getitem__), kind, frozenset(numbers.values()))


def _comparable(
    world: World, left: Value, right: Value, rule: Rule, ordered: bool
) -> tuple[Number, Number]:
    if left.is_coded != right.is_coded:
        return (
            as_counted(world, left, right.kind).number,
            as_counted(world, right, left.kind).number,
        )
    if left.is_coded and left.options and right.options and (ordered or rule != EXACT):
        ranks = _ranking(world, left.options | right.options, rule, ordered)
        if ranks is not None:
            return mapped(left, ranks.__getitem__), mapped(right, ranks.__getitem__)
    return left.number, right.number


def equals(world: World, left: Value, right: Value, rule: Rule) -> Formula:
    """Where neither is NULL."""
    return terms.equal(*_comparable(world, left, right, rule, ordered=False))


def precedes(world: World, left: Value, right: Value, rule: Rule) -> Formula:
    """Where neither is NULL."""
    return terms.less(*_comparable(world, left, right, rule, ordered=True))


def same(world: World, left: Value, right: Value, rule: Rule = EXACT) -> Formula:
    """As GROUP BY and DISTINCT see it: NULL is the same as NULL."""
    if left is right:
        return True
    if left.null is True or right.null is True:
        return terms.and_(left.null, right.null)
    return terms.and_(
        terms.iff(left.null, right.null), terms.or_(left.null, equals(world, left, right, rule))
    )


def compare(world: World, operator: Comparator, left: Value, right: Value, rule: Rule) -> Truth:
    if operator in ("is", "is not"):
        truth = known_when(False, same(world, left, right, rule))
        return truth if operator == "is" else truth.negated()
    null = terms.or_(left.null, right.null)
    if null is True:
        return Truth(False, False)
    if operator in ("=", "<>"):
        holds = equals(world, left, right, rule)
    elif operator in ("<", ">="):
        holds = precedes(world, left, right, rule)
    else:
        holds = precedes(world, right, left, rule)
    truth = known_when(null, holds)
    return truth if operator in ("=", "<", ">") else truth.negated()


def first_of(world: World, cases: Sequence[tuple[Formula, Value]]) -> Value:
    """The value of the first case that holds, or else of the last."""
    live: list[tuple[Formula, Value]] = []
    for position, (condition, value) in enumerate(cases):
        if condition is not False or position == len(cases) - 1:
            live.append((condition, value))
            if condition is True:
                break
    if len(live) == 1:
        return live[0][1]
    null = live[-1][1].null
    for condition, value in reversed(live[:-1]):
        null = terms.choose_formula(condition, value.null, null)

    live = [(condition, value) for condition, value in live if value.null is not True]
    if not live:
        return NULL
    if len({value.is_coded for _, value in live}) > 1:
        live = [(condition, _as_coded(world, value)) for condition, value in live]
    values = [value for _, value in live]
    number = by_cases([(condition, value.number) for condition, value in live])
    candidates = values[0].candidates
    for value in values[1:]:
        if value.candidates is not candidates:
            candidates |= value.candidates
    kind = widest(value.kind for value in values)
    spread = any(value.spread for value in values)
    if all(value.options is not None for value in values):
        return Value(null, number, kind, candidates, spread=spread)
    return Value(null, number, kind, None, thinned(candidates), spread)


def any_one_of(
    world: World, cases: Sequence[tuple[Formula, Value]], guard: Formula, provisos: Provisos
) -> Value:
    """The value of whichever case that holds the engine picks, or else NULL."""
    if world.leaves_picks_open:
        picks = [(terms.and_(there, terms.variable("bool")), value) for there, value in cases[1:]]
        return first_of(world, [*picks, *cases, (True, NULL)])
    result = first_of(world, [*cases, (True, NULL)])
    if len(cases) > 1:
        agree = terms.all_of(terms.implies(there, same(world, v, result)) for there, v in cases)
        provisos.ambiguities.append(terms.and_(guard, terms.not_(agree)))
    return result


def _as_coded(world: World, value: Value) -> Value:
    if value.is_coded:
        return value
    if value.options is None:
        return Value(value.null, value.number, Kind.UNKNOWN)
    codes = {option: world.codes.code(world.cell(option, value.kind)) for option in value.options}
    number = mapped(value, codes.__getitem__)
    return Value(value.null, number, Kind.UNKNOWN, frozenset(codes.values()))
