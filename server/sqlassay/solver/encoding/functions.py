"""Functions with no formula of their own, as tables of the engine's answers."""

import math
import re
from collections.abc import Sequence
from itertools import product

from sqlassay.plan.expressions import Function, Like
from sqlassay.schema.types import Cell, Collation, Kind
from sqlassay.solver import terms
from sqlassay.solver.encoding.arithmetic import candidates_of
from sqlassay.solver.encoding.comparison import first_of
from sqlassay.solver.encoding.values import (
    COUNTED_KINDS,
    NULL,
    Truth,
    Value,
    is_among,
    known_when,
    null_when,
)
from sqlassay.solver.encoding.world import Provisos, Raised, World
from sqlassay.solver.like import like_regex
from sqlassay.solver.terms import Constant, Formula, Term

_MOST_COMBINATIONS = 256
_MOST_HINTS = 48
_MOST_UNKNOWN_OPERANDS = 3
_CHANCE = re.compile(
    r"rand|uuid_?(?:gen|v\d)|nextval|lastval|currval|setval|sleep|lock|salt|encrypt"
    r"|shuffle|sample|sysdate"
)

_Choice = Constant | None


def is_chance(node: object) -> bool:
    """Whether a function gives another value on each call. One that is merely unknown does not."""
    return (
        isinstance(node, Function)
        and node.volatility == "random"
        and bool(_CHANCE.search(node.name) or not node.operands)
    )


def is_clock(node: object) -> bool:
    return isinstance(node, Function) and node.volatility == "clock"


def opaque(name: str, operands: Sequence[Value], kind: Kind, null: Formula) -> Value:
    """Any value at all, though always the same one for the same operands."""
    numbers = [terms.choose(operand.null, -1, operand.number) for operand in operands]
    number = terms.apply(name, numbers, "int")
    return Value(null, number, kind if kind in COUNTED_KINDS else Kind.UNKNOWN)


def call(
    world: World, function: Function, operands: Sequence[Value], guard: Formula, provisos: Provisos
) -> Value:
    null = terms.any_of(operand.null for operand in operands) if function.strict else False
    if null is True:
        return NULL
    if not is_chance(function) and not any(operand.is_opaque for operand in operands):
        value = _tabulated(world, function, operands, guard, provisos)
        if value is not None:
            return null_when(null, value)
    return opaque(repr(function.template), operands, function.type.kind, null)


def _choices(
    world: World, function: Function, operands: Sequence[Value], guard: Formula, provisos: Provisos
) -> list[list[_Choice]]:
    complete = [
        [] if operand.null is True else candidates_of(operand, guard, provisos, _MOST_HINTS)
        for operand in operands
    ]
    kept = [sorted(numbers, key=lambda number: number not in world.notable) for numbers in complete]
    while math.prod(len(numbers) or 1 for numbers in kept) > _MOST_COMBINATIONS:
        max(kept, key=len).pop()

    choices: list[list[_Choice]] = []
    for operand, every, some in zip(operands, complete, kept, strict=True):
        if len(some) < len(every):
            covered = terms.or_(operand.null, is_among(operand.number, some))
            provisos.guesses.append(terms.and_(guard, terms.not_(covered)))
        can_be_null = operand.null is not False and not function.strict
        choices.append([*some, None] if can_be_null else [*some])
    return choices


def _is_choice(operand: Value, choice: _Choice) -> Formula:
    if choice is None:
        return operand.null
    return terms.and_(terms.not_(operand.null), terms.equal(operand.number, choice))


def _tabulated(
    world: World, function: Function, operands: Sequence[Value], guard: Formula, provisos: Provisos
) -> Value | None:
    if sum(isinstance(operand.number, Term) for operand in operands) > _MOST_UNKNOWN_OPERANDS:
        return None
    choices = _choices(world, function, operands, guard, provisos)
    if math.prod(map(len, choices)) > 4 * _MOST_COMBINATIONS:
        return None
    columns = list(zip(operands, choices, strict=True))
    cells = [
        [None if choice is None else world.cell(choice, operand.kind) for choice in column]
        for operand, column in columns
    ]
    conditions = [[_is_choice(operand, choice) for choice in column] for operand, column in columns]

    groups: dict[tuple[type, Cell | Raised], list[Formula]] = {}
    answers = world.oracle(function, list(product(*cells)))
    for answer, parts in zip(answers, product(*conditions), strict=True):
        groups.setdefault((type(answer), answer), []).append(terms.all_of(parts))

    cases: list[tuple[Formula, Value]] = []
    for (_, answer), group in sorted(groups.items(), key=lambda item: len(item[1])):
        if not isinstance(answer, Raised):
            cases.append((terms.any_of(group), world.codes.constant(answer)))
    if not cases:
        return None
    if raising := groups.get((Raised, Raised.ERROR)):
        provisos.failures.append((function, terms.and_(guard, terms.any_of(raising))))
    return first_of(world, cases)


def like(world: World, node: Like, value: Value, guard: Formula, provisos: Provisos) -> Truth:
    if value.null is True:
        return Truth(False, False)
    if value.is_opaque:
        return known_when(value.null, terms.apply(f"like {node.pattern}", [value.number], "bool"))
    regex = like_regex(node.pattern, node.escape, node.collation is Collation.IGNORES_CASE)
    text_type = node.value.type
    width = (text_type.length or 0) if text_type.padded and world.dialect == "postgres" else 0
    matching = [
        number
        for number in candidates_of(value, guard, provisos, _MOST_HINTS)
        if regex.fullmatch(str(world.cell(number, value.kind)).ljust(width))
    ]
    return known_when(value.null, is_among(value.number, matching))
