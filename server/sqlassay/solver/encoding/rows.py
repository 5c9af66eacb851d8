"""Slots of result tables. A cell is encoded only when something reads it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlassay.plan.expressions import Reference
from sqlassay.solver import terms
from sqlassay.solver.encoding.comparison import Rule, same
from sqlassay.solver.encoding.values import NULL, ONE, Value, thinned
from sqlassay.solver.encoding.world import World
from sqlassay.solver.terms import Formula, Number

Cells = Callable[[int], Value]
"""From a column's id to its value."""


@dataclass(slots=True, eq=False)
class Row:
    present: Formula
    cells: Cells
    weight: Value = ONE

    def only_if(self, condition: Formula) -> "Row":
        return Row(terms.and_(self.present, condition), self.cells, self.weight)

    @property
    def count(self) -> Number:
        return terms.choose(self.present, self.weight.number, 0)


@dataclass(slots=True)
class Scope:
    """Where an expression is evaluated."""

    cells: Cells
    guard: Formula
    """That the engine gets to evaluate it at all."""

    def within(self, ids: frozenset[int], row: Row) -> "Scope":
        guard = terms.and_(self.guard, row.present)
        return Scope(side_by_side(ids, row.cells, self.cells), guard)

    def when(self, condition: Formula) -> "Scope":
        return Scope(self.cells, terms.and_(self.guard, condition))


def no_cells(_: int) -> Value:
    return NULL


TOP = Scope(no_cells, True)


def remembered(compute: Cells) -> Cells:
    known: dict[int, Value] = {}

    def cells(column: int) -> Value:
        value = known.get(column)
        if value is None:
            value = known[column] = compute(column)
        return value

    return cells


def side_by_side(ids: frozenset[int], these: Cells, others: Cells) -> Cells:
    if others is no_cells and not ids:
        return others
    return lambda column: these(column) if column in ids else others(column)


def ids_of(columns: Sequence[Reference]) -> frozenset[int]:
    return frozenset(column.id for column in columns)


def renamed(rows: Sequence[Row], old: Sequence[Reference], new: Sequence[Reference]) -> list[Row]:
    source = {to.id: from_.id for from_, to in zip(old, new, strict=True)}

    def rename(cells: Cells) -> Cells:
        return lambda column: cells(source[column])

    return [Row(row.present, rename(row.cells), row.weight) for row in rows]


def possible(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.present is not False]


def any_present(rows: Sequence[Row]) -> Formula:
    return terms.any_of(row.present for row in rows)


def is_light(rows: Sequence[Row]) -> bool:
    """Whether each slot stands for one row."""
    return all(row.weight is ONE for row in rows)


def how_many(rows: Sequence[Row]) -> Value:
    number = terms.total(row.count for row in rows)
    light = frozenset(range(len(rows) + 1))
    if is_light(rows):
        return Value(False, number, ONE.kind, light)
    heavy = (weight + extra for row in rows for weight in row.weight.candidates for extra in (0, 1))
    return Value(False, number, ONE.kind, None, thinned([*light, *heavy]))


def same_cells(world: World, columns: Sequence[Reference], first: Row, second: Row) -> Formula:
    return terms.all_of(
        same(world, first.cells(column.id), second.cells(column.id), Rule.of(column.type))
        for column in columns
    )
