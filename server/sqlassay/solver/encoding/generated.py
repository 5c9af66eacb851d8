"""The rows of functions that return rows."""

from collections.abc import Callable
from dataclasses import replace

from sqlassay.plan.expressions import Literal
from sqlassay.plan.relations import MOST_GENERATED_ROWS, Generated, Unknown
from sqlassay.schema.types import INTEGER
from sqlassay.solver import terms
from sqlassay.solver.encoding.functions import opaque
from sqlassay.solver.encoding.rows import Row, Scope, possible, remembered
from sqlassay.solver.encoding.scalars import Scalars
from sqlassay.solver.encoding.values import Value

_ROWS_IN_SEARCH = 2


def unknown_rows(scalars: Scalars, node: Unknown, scope: Scope) -> list[Row]:
    """One row of any values."""
    if scalars.world.is_exhaustive:
        scalars.provisos.overflows.append(scope.guard)
    kinds = {column.id: column.type.kind for column in node.columns}
    return [Row(True, lambda id_: opaque(f"column {id_}", [], kinds[id_], False))]


def generated_rows(scalars: Scalars, node: Generated, scope: Scope) -> list[Row]:
    """A search reads only the first few, and leaves it to the engine to confirm what it finds."""
    if node.is_series and not scalars.world.is_exhaustive:
        return unknown_rows(scalars, node, scope)  # The row that matters is seldom among the first.
    counts = [scalars.value(count, scope).number for count in node.counts]
    functions = {column.id: cell for column, cell in zip(node.columns, node.cells, strict=True)}

    def has_row(offset: int) -> terms.Formula:
        return terms.any_of(terms.less(offset, count) for count in counts)

    def cells(offset: int) -> Callable[[int], Value]:
        def cell(column: int) -> Value:
            function = functions[column]
            operands = (*function.operands[:-1], Literal(offset, type=INTEGER))
            return scalars.value(replace(function, operands=operands), scope)

        return remembered(cell)

    size = _ROWS_IN_SEARCH
    if scalars.world.is_exhaustive:
        known = [int(count) for count in counts if not isinstance(count, terms.Term)]
        size = min(max(known, default=size), MOST_GENERATED_ROWS)
        scalars.provisos.overflows.append(terms.and_(scope.guard, has_row(size)))
    return possible([Row(has_row(offset), cells(offset)) for offset in range(size)])
