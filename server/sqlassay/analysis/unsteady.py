"""What can differ between two runs of a query on the same rows."""

from decimal import Decimal

from sqlassay.plan.expressions import Expression, Reference, Scalar
from sqlassay.plan.query import Query
from sqlassay.plan.relations import Call, Window
from sqlassay.plan.walk import children
from sqlassay.schema.dataset import Result
from sqlassay.schema.types import Cell, Kind
from sqlassay.solver.encoding.functions import is_chance, is_clock
from sqlassay.solver.encoding.lineage import Lineage


def in_steady_order(query: Query, result: Result) -> Result:
    """Without ORDER BY, the order follows the engine's plan, and that follows its past work."""
    if query.tree.args.get("order") or query.tree.unnest().args.get("order"):
        return result
    rows = sorted(result.rows, key=lambda row: [_rank(cell) for cell in row])
    return Result(result.columns, tuple(rows))


def _rank(cell: Cell) -> tuple[int, float, str]:
    if isinstance(cell, int | float | Decimal) and cell == cell:
        return 0, float(Decimal(cell)), str(cell)
    return 1 + (cell is None), 0, str(cell)


def unsteady_columns(query: Query) -> frozenset[int]:
    """The positions of output columns that change with chance, or from day to day."""
    lineage = Lineage(query.plan)
    if not any(is_chance(node) or is_clock(node) for node in lineage.nodes):
        return frozenset()
    by_chance = lineage.tainted(is_chance)
    return frozenset(
        position
        for position, column in enumerate(query.plan.columns)
        if column in by_chance or _follows_clock(column, lineage)
    )


def _follows_clock(column: Reference, lineage: Lineage) -> bool:
    """A comparison with the clock stays as it is, since datasets keep far from today."""
    pending: list[object] = [column]
    seen: set[object] = set()
    while pending:
        node = pending.pop()
        if is_clock(node):
            return True
        if node in seen or (isinstance(node, Expression) and node.type.kind is Kind.BOOLEAN):
            continue
        seen.add(node)
        if isinstance(node, Reference):
            pending += lineage.definitions(node)
        elif isinstance(node, Window):
            pending.append(node.call)
        elif isinstance(node, Call):
            pending += node.operands
        elif isinstance(node, Scalar):
            pending += node.query.columns
        elif isinstance(node, Expression):
            pending += children(node)
    return False
