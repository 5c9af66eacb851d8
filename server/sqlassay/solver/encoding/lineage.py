"""Where the values of a plan's columns come from."""

from collections.abc import Callable
from typing import NamedTuple

from sqlassay.plan import relations as r
from sqlassay.plan.expressions import Expression, Reference
from sqlassay.plan.walk import walk


class Stored(NamedTuple):
    """A column of a table, as one Scan reads it."""

    scan: r.Scan
    name: str


Definition = Stored | Expression | r.Call | r.Window


class Lineage:
    def __init__(self, plan: r.Relation) -> None:
        self.plan = plan
        self.nodes = list(walk(plan))
        self._definitions: dict[int, list[Definition]] = {}
        recursions: dict[str, r.Recursive] = {}
        for node in self.nodes:
            match node:
                case r.Scan():
                    self._define(node, [Stored(node, column.name) for column in node.table.columns])
                case r.Project():
                    self._define(node, [*node.expressions])
                case r.Values():
                    for row in node.rows:
                        self._define(node, [*row])
                case r.Generated():
                    self._define(node, [*node.cells])
                case r.Aggregate():
                    self._define(node, [*node.keys, *node.calls])
                case r.Window():
                    self._definitions[node.columns[-1].id] = [node]
                case r.SetOperation():
                    self._define(node, [*node.left.columns])
                    self._define(node, [*node.right.columns])
                case r.Recursive():
                    recursions[node.name] = node
                    self._define(node, [*node.base.columns])
                    self._define(node, [*node.step.columns])
                case r.WorkingTable():
                    self._define(node, [*recursions[node.name].base.columns])

    def _define(self, node: r.Relation, definitions: list[Definition]) -> None:
        for column, definition in zip(node.columns, definitions, strict=True):
            self._definitions.setdefault(column.id, []).append(definition)

    def definitions(self, column: Reference) -> list[Definition]:
        """Several under a set operation; none where the column's relation has no model."""
        return self._definitions.get(column.id, [])

    def stored(self, expression: Expression) -> Stored | None:
        """The table's column that an expression passes on unchanged, if it does."""
        current: Definition = expression
        while isinstance(current, Reference) and len(found := self.definitions(current)) == 1:
            current = found[0]
        return current if isinstance(current, Stored) else None

    def ingredients(self, expression: Expression) -> list[object]:
        """Every node, call and stored column that a value is computed from."""
        seen: dict[object, None] = {}
        pending: list[Definition] = [expression]
        while pending:
            current = pending.pop()
            if current in seen:
                continue
            seen[current] = None
            if isinstance(current, Reference):
                pending += self.definitions(current)
            elif isinstance(current, r.Window):
                pending.append(current.call)
            elif isinstance(current, r.Call):
                pending += current.operands
            elif isinstance(current, Expression):
                for node in walk(current):
                    if isinstance(node, Reference):
                        pending.append(node)
                    else:
                        seen[node] = None
        return list(seen)

    def sources(self, expression: Expression) -> list[Stored]:
        return [part for part in self.ingredients(expression) if isinstance(part, Stored)]

    def tainted(self, is_taint: Callable[[object], bool]) -> list[Reference]:
        """The plan's output columns that are computed from such an ingredient."""
        return [
            column
            for column in self.plan.columns
            if self.stored(column) is None and any(map(is_taint, self.ingredients(column)))
        ]
