"""DISTINCT and the set operations."""

from collections.abc import Sequence

from sqlassay.plan.expressions import Reference
from sqlassay.plan.relations import SetOperation
from sqlassay.solver import terms
from sqlassay.solver.encoding.rows import (
    Row,
    any_present,
    how_many,
    possible,
    renamed,
    same_cells,
)
from sqlassay.solver.encoding.values import ONE
from sqlassay.solver.encoding.world import World


def _copies(
    world: World, columns: Sequence[Reference], row: Row, among: Sequence[Row]
) -> list[Row]:
    return [other.only_if(same_cells(world, columns, other, row)) for other in among]


def distinct(
    world: World, columns: Sequence[Reference], rows: Sequence[Row], seen: Sequence[Row] = ()
) -> list[Row]:
    """The first of each kind, unless it is among those seen."""
    kept = []
    for position, row in enumerate(rows):
        repeats = any_present(_copies(world, columns, row, [*seen, *rows[:position]]))
        spread = row.weight is not ONE and any(row.cells(column.id).spread for column in columns)
        present = terms.and_(row.present, terms.not_(repeats))
        kept.append(Row(present, row.cells, row.weight if spread else ONE))
    return possible(kept)


def combined(world: World, node: SetOperation, left: list[Row], right: list[Row]) -> list[Row]:
    columns = node.columns
    left = renamed(left, node.left.columns, columns)
    right = renamed(right, node.right.columns, columns)
    if node.operator == "union":
        return left + right if node.keeps_duplicates else distinct(world, columns, left + right)

    kept = []
    for position, row in enumerate(
        left if node.keeps_duplicates else distinct(world, columns, left)
    ):
        opposite = _copies(world, columns, row, right)
        if node.keeps_duplicates:
            # The nth copy on the left is matched when the right has n copies.
            earlier = how_many(_copies(world, columns, row, left[:position]))
            matched = terms.less(earlier.number, how_many(opposite).number)
        else:
            matched = any_present(opposite)
        kept.append(row.only_if(matched if node.operator == "intersect" else terms.not_(matched)))
    return possible(kept)
