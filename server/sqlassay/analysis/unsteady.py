"""The output columns that a saved test cannot pin down."""

from sqlassay.plan.expressions import Expression, Function, Reference, Scalar
from sqlassay.plan.query import Query
from sqlassay.plan.relations import Call, Window
from sqlassay.plan.walk import children
from sqlassay.schema.types import Kind
from sqlassay.solver.encoding.functions import is_chance
from sqlassay.solver.encoding.lineage import Lineage


def unsteady_columns(query: Query) -> frozenset[int]:
    """The positions of those that change with chance, or from one day to the next."""
    lineage = Lineage(query.plan)
    if not any(is_chance(node) or _is_clock(node) for node in lineage.nodes):
        return frozenset()
    by_chance = lineage.tainted(is_chance)
    return frozenset(
        position
        for position, column in enumerate(query.plan.columns)
        if column in by_chance or _follows_clock(column, lineage)
    )


def _is_clock(node: object) -> bool:
    return isinstance(node, Function) and node.volatility == "clock"


def _follows_clock(column: Reference, lineage: Lineage) -> bool:
    """A comparison with the clock stays as it is, since datasets keep far from today."""
    pending: list[object] = [column]
    seen: set[object] = set()
    while pending:
        node = pending.pop()
        if _is_clock(node):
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
