"""Operators restated as others, so that fewer kinds need a meaning."""

from itertools import count

from sqlassay.dialects import Dialect
from sqlassay.plan.expressions import And, Compare, Exists, Expression, Function, Literal, Not
from sqlassay.plan.expressions import Reference as Column
from sqlassay.plan.relations import (
    Aggregate,
    Distinct,
    Filter,
    Join,
    Limit,
    Project,
    Relation,
    SetOperation,
    Unknown,
)
from sqlassay.plan.walk import Node, children, free_columns
from sqlassay.schema.types import Collation, Kind, SqlType
from sqlassay.solver.proof.shapes import shape_of

_new_ids = count(-1, -1)


def constant_count(expression: Expression | None) -> int | None:
    if isinstance(expression, Literal) and isinstance(expression.value, int):
        return expression.value
    return None


def keeps_a_first_row(limit: Limit) -> bool:
    has_room = limit.count is None or (constant_count(limit.count) or 0) >= 1
    return has_room and (limit.offset is None or constant_count(limit.offset) == 0)


def without_duplicate_handling(relation: Relation, only_existence: bool) -> Relation:
    """A subquery with the same set of rows, or, for EXISTS, one that is empty just as often."""
    while True:
        if isinstance(relation, Distinct):
            relation = relation.input
        elif not only_existence:
            return relation
        elif (
            (isinstance(relation, Limit) and keeps_a_first_row(relation))
            or (isinstance(relation, Project) and not _may_return_sets(relation))
            or (isinstance(relation, Aggregate) and relation.keys)
        ):
            relation = relation.input
        else:
            return relation


def may_aggregate(project: Project) -> bool:
    """Whether only unknown functions read its input: each could be the user's own aggregate."""
    pending: list[Node] = list(project.expressions)
    found = False
    while pending:
        node = pending.pop()
        if isinstance(node, Column):
            return False
        if isinstance(node, Function) and node.volatility == "random" and node.operands:
            found = True
        elif isinstance(node, Expression):
            pending += children(node)
    return found


def _may_return_sets(project: Project) -> bool:
    """Whether it calls an unknown function, which could give any number of rows for one."""
    pending: list[Node] = list(project.expressions)
    while pending:
        node = pending.pop()
        if isinstance(node, Function) and node.volatility == "random":
            return True
        if isinstance(node, Expression) and not isinstance(node, Column):
            pending += children(node)
    return False


def restated(relation: Relation) -> Relation:
    match relation:
        case Project() if may_aggregate(relation):
            return Unknown("an unknown function", columns=relation.columns)
        case Project() if _may_return_sets(relation):
            copies = Unknown("an unknown function", columns=())
            source = Join("inner", relation.input, copies, None, columns=relation.input.columns)
            return Project(source, relation.expressions, columns=relation.columns)
        case Distinct():
            return _grouped(relation.input)
        case SetOperation(operator="union", keeps_duplicates=False):
            both = SetOperation(
                "union", True, relation.left, relation.right, columns=relation.columns
            )
            return _grouped(both)
        case SetOperation(keeps_duplicates=False):
            return _grouped(as_filter(relation))
    return relation


def _grouped(relation: Relation) -> Relation:
    return Aggregate(relation, relation.columns, (), columns=relation.columns)


def set_condition(operation: SetOperation) -> Expression:
    """That a row on the left of INTERSECT has a match, or that one of EXCEPT has none."""
    # The two sides may be one shared subtree, with the same ids.
    others = tuple(Column(next(_new_ids), c.name, type=c.type) for c in operation.right.columns)
    right = Project(operation.right, operation.right.columns, columns=others)
    same = tuple(
        Compare("is", own, other, column.type.collation, column.type.padded)
        for own, other, column in zip(
            operation.left.columns, others, operation.columns, strict=True
        )
    )
    matched = Exists(Filter(right, And(same), columns=others))
    return matched if operation.operator == "intersect" else Not(matched)


def as_filter(operation: SetOperation) -> Relation:
    kept = Filter(operation.left, set_condition(operation), columns=operation.left.columns)
    return Project(kept, kept.columns, columns=operation.columns)


def filtered_before_grouping(
    having: Filter, groups: Aggregate, dialect: Dialect
) -> Relation | None:
    """With the conditions on keys alone applied to rows, where all of a group's are identical."""
    keys = groups.columns[: len(groups.keys)]
    unsettled = {column.id for column in groups.columns}
    unsettled -= {key.id for key in keys if _equal_means_identical(key.type, dialect)}
    parts = having.condition.operands if isinstance(having.condition, And) else [having.condition]
    early = [p for p in parts if not (free_columns(p) & unsettled or shape_of(p).volatile)]
    if not keys or not early or shape_of(groups).volatile:
        return None
    source = groups.input
    keyed = Project(source, source.columns + groups.keys, columns=source.columns + keys)
    kept = Filter(keyed, And(tuple(early)), columns=keyed.columns)
    fewer = Aggregate(kept, groups.keys, groups.calls, columns=groups.columns)
    late = tuple(part for part in parts if part not in early)
    return Filter(fewer, And(late), columns=fewer.columns) if late else fewer


def _equal_means_identical(of: SqlType, dialect: Dialect) -> bool:
    if of.kind in (Kind.TEXT, Kind.ENUM):
        return of.collation is Collation.EXACT and not of.padded
    if dialect == "sqlite":
        return of.kind is Kind.INTEGER and bool(of.text)
    return of.kind in (Kind.BOOLEAN, Kind.INTEGER, Kind.DATE, Kind.TIMESTAMP, Kind.UUID) or (
        of.kind is Kind.DECIMAL and of.scale is not None
    )


def as_projection(aggregate: Aggregate) -> Relation:
    """Of groups that have one row each, and no calls but bare columns."""
    bare = tuple(call.operands[0] for call in aggregate.calls)
    return Project(aggregate.input, aggregate.keys + bare, columns=aggregate.columns)
