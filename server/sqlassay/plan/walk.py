"""Traversal of plans."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cache

from sqlassay.plan.expressions import Expression, Reference
from sqlassay.plan.relations import Call, Relation, SortKey

Node = Expression | Relation
_NOT_CHILDREN = frozenset({"type", "span", "columns", "table", "template", "frame"})


@cache
def _child_fields(node_class: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(node_class) if field.name not in _NOT_CHILDREN)


def _class_of(value: object) -> type:
    return type(value)


def _gather(value: object, found: list[Node]) -> None:
    if isinstance(value, Node):
        found.append(value)
    elif isinstance(value, tuple):
        for item in value:
            _gather(item, found)
    elif isinstance(value, Call | SortKey):
        for name in _child_fields(_class_of(value)):
            _gather(getattr(value, name), found)


def children(node: Node) -> list[Node]:
    """The relations and expressions directly below a node."""
    if isinstance(node, Reference):
        return []
    found: list[Node] | None = node.__dict__.get("_children")
    if found is None:
        found = node.__dict__["_children"] = []
        for name in _child_fields(_class_of(node)):
            _gather(getattr(node, name), found)
    return found.copy()


def walk(*roots: Node) -> Iterator[Node]:
    """Each node once, parents first, subqueries included."""
    seen: set[Node] = set()
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            yield node
            pending += reversed(children(node))


def free_columns(node: Node) -> frozenset[int]:
    """The ids of the columns that a node reads and does not itself produce."""
    known: frozenset[int] | None = node.__dict__.get("_free_columns")
    if known is None:
        if isinstance(node, Reference):
            known = frozenset({node.id})
        else:
            below = children(node)
            produced = {
                column.id
                for child in below
                if isinstance(child, Relation)
                for column in child.columns
            }
            known = frozenset().union(*map(free_columns, below)) - produced
        node.__dict__["_free_columns"] = known
    return known
