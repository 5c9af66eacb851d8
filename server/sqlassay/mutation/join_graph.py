"""What the join families ask about a FROM clause."""

from collections.abc import Collection, Iterable, Sequence

from sqlglot import exp

from sqlassay.mutation.comparisons import COMPARISONS
from sqlassay.mutation.edits import conjuncts
from sqlassay.mutation.fields import column_of
from sqlassay.plan.notes import shared_columns_of
from sqlassay.plan.scope import Field, Source
from sqlassay.plan.syntax import is_negated, unwrapped

Equality = tuple[Field, Field]


def equality(condition: exp.Expr) -> Equality | None:
    node = unwrapped(condition)
    if not isinstance(node, exp.EQ):
        return None
    left, right = column_of(node.this), column_of(node.expression)
    return (left, right) if left and right and left.source is not right.source else None


def equalities(join: exp.Expr) -> list[Equality] | None:
    """None if the join has other conditions too."""
    found = [equality(condition) for condition in conjuncts(join.args.get("on"))]
    return None if None in found else [pair for pair in found if pair] + shared_columns_of(join)


def rejects_padding(conditions: Iterable[exp.Expr], padded: Collection[Source]) -> bool:
    """Whether some condition plainly fails when those tables are all NULL."""
    for condition in conditions:
        node = unwrapped(condition)
        operands = []
        if isinstance(node, (*COMPARISONS, exp.Like, exp.ILike)):
            operands = [] if isinstance(node.expression, exp.All) else [node.this, node.expression]
        elif isinstance(node, exp.In):
            operands = [] if is_negated(node) and node.args.get("query") else [node.this]
        elif isinstance(node, exp.Between):
            operands = [node.this]
        elif isinstance(node, exp.Is) and is_negated(node):
            operands = [node.this] if isinstance(node.expression, exp.Null) else []
        if any((field := column_of(operand)) and field.source in padded for operand in operands):
            return True
    return False


def always_matches(pairs: Sequence[Equality] | None, parent: Collection[Source]) -> bool:
    """Whether the equalities just follow a NOT NULL foreign key into a lone table."""
    if not pairs or len(parent) != 1:
        return False
    (target,) = parent
    links = [(a, b) if b.source is target else (b, a) for a, b in pairs]
    children = {child.source for child, _ in links}
    child = children.pop()
    if (
        children
        or not (child and child.table and target.table)
        or any(a.nullable for a, _ in links)
    ):
        return False
    names = {(a.name, b.name) for a, b in links}
    return any(
        key.parent == target.table.name
        and key.validated
        and names <= set(zip(key.columns, key.parent_columns, strict=False))
        for key in child.table.foreign_keys
    )


def is_inner(join: exp.Expr) -> bool:
    return not join.args.get("side")


def is_by_name(join: exp.Expr) -> bool:
    return bool(join.args.get("using") or join.args.get("method"))
