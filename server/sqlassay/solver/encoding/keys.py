"""Which columns of a relation never repeat, so that a join on them finds one row at most."""

from sqlassay.plan import relations as r
from sqlassay.plan.expressions import And, Compare, Expression, Reference
from sqlassay.plan.walk import children, free_columns
from sqlassay.solver.encoding.rows import ids_of


def conjuncts(condition: Expression | None) -> list[Expression]:
    if isinstance(condition, And):
        return [part for operand in condition.operands for part in conjuncts(operand)]
    return [] if condition is None else [condition]


def unique_keys(relation: r.Relation) -> list[frozenset[int]]:
    match relation:
        case r.Scan():
            positions = relation.table.positions
            return [
                frozenset(relation.columns[positions[name]].id for name in key.columns)
                for key in relation.table.keys
                if key.where is None and not key.expressions
            ]
        case r.Filter() | r.Limit() | r.Window():
            return unique_keys(relation.input)
        case r.Distinct():
            return [ids_of(relation.columns)]
        case r.Aggregate():
            return [ids_of(relation.columns[: len(relation.keys)])]
        case r.Project():
            outputs = {
                expression.id: column.id
                for column, expression in zip(relation.columns, relation.expressions, strict=True)
                if isinstance(expression, Reference)
            }
            return [
                frozenset(outputs[column] for column in key)
                for key in unique_keys(relation.input)
                if key <= outputs.keys()
            ]
        case r.Join(kind="inner" | "left"):
            conditions = conjuncts(relation.condition)
            if is_pinned(relation.right, conditions, frozenset()):
                return unique_keys(relation.left)
            if relation.kind == "inner" and is_pinned(relation.left, conditions, frozenset()):
                return unique_keys(relation.right)
    return []


def is_pinned(relation: r.Relation, conditions: list[Expression], unknown: frozenset[int]) -> bool:
    """Whether conditions equate a whole key with values from outside it and outside `unknown`."""
    keys = unique_keys(relation)
    if not keys:
        return False
    unavailable = unknown | ids_of(relation.columns)
    pinned: set[int] = set()
    for condition in conditions:
        if isinstance(condition, Compare) and condition.operator == "=":
            for one, other in (condition.left, condition.right), (condition.right, condition.left):
                if isinstance(one, Reference) and unavailable.isdisjoint(free_columns(other)):
                    pinned.add(one.id)
    return any(key <= pinned for key in keys)


def join_block(relation: r.Relation) -> tuple[list[r.Relation], list[Expression]]:
    """The inputs and the conditions of a block of filters and inner joins."""
    if isinstance(relation, r.Filter):
        inputs, conditions = join_block(relation.input)
    elif isinstance(relation, r.Join) and relation.kind == "inner":
        inputs, conditions = join_block(relation.left)
        others, further = join_block(relation.right)
        inputs, conditions = inputs + others, conditions + further
    else:
        return [relation], []
    return inputs, conditions + conjuncts(relation.condition)


def product_degree(relation: r.Relation) -> int:
    """The most tables whose sizes multiply, because no equality links them."""
    inputs, conditions = join_block(relation)
    if inputs == [relation]:
        below = (child for child in children(relation) if isinstance(child, r.Relation))
        return max(map(product_degree, below), default=1)
    groups = [(ids_of(part.columns), product_degree(part)) for part in inputs]
    for condition in conditions:
        if isinstance(condition, Compare) and condition.operator == "=":
            linked = [group for group in groups if group[0] & free_columns(condition)]
            if linked:
                ids = frozenset().union(*(ids for ids, _ in linked))
                groups = [group for group in groups if group not in linked]
                groups.append((ids, max(degree for _, degree in linked)))
    return sum(degree for _, degree in groups)
