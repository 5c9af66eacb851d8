"""A result table for each operator of a plan."""

from collections.abc import Callable
from functools import cached_property

from sqlassay.plan import relations as r
from sqlassay.plan.bind import plan_row_expression
from sqlassay.plan.expressions import Arithmetic, Expression, Reference, Scalar
from sqlassay.plan.query import PlanError
from sqlassay.plan.walk import children, free_columns, walk
from sqlassay.schema.catalog import Catalog, Column, Table
from sqlassay.solver import terms
from sqlassay.solver.encoding import aggregates, joins, sets
from sqlassay.solver.encoding.functions import opaque
from sqlassay.solver.encoding.generated import generated_rows, unknown_rows
from sqlassay.solver.encoding.limits import limited
from sqlassay.solver.encoding.lineage import Lineage
from sqlassay.solver.encoding.rows import (
    TOP,
    Row,
    Scope,
    any_present,
    ids_of,
    possible,
    remembered,
    renamed,
)
from sqlassay.solver.encoding.scalars import Scalars
from sqlassay.solver.encoding.values import Value
from sqlassay.solver.encoding.windows import Windowed
from sqlassay.solver.encoding.world import Provisos, Slot, Source, TooLargeError, World
from sqlassay.solver.terms import Formula

_MOST_SLOTS = 40_000
_MOST_SLOTS_TO_PAIR = 400
_SYMBOLIC_RECURSION_DEPTH = 6
_CONCRETE_RECURSION_DEPTH = 200


class Encoder:
    """Encodes one plan over one database."""

    def __init__(self, world: World, source: Source, plan: r.Relation) -> None:
        self.world = world
        self.plan = plan
        self.scalars = Scalars(world, source, self._rows)
        self.fed: dict[r.Aggregate, Formula] = {}
        """That rows reach an aggregate with no GROUP BY."""
        self._known: dict[tuple[object, ...], list[Row]] = {}
        self._working: dict[str, tuple[tuple[Reference, ...], list[Row]]] = {}
        self._slots_made = 0

    @property
    def provisos(self) -> Provisos:
        return self.scalars.provisos

    @cached_property
    def lineage(self) -> Lineage:
        return Lineage(self.plan)

    @cached_property
    def result(self) -> list[Row]:
        """Cells that could raise or depend on a tie are encoded, so the provisos are known."""
        rows = self._rows(self.plan, TOP)
        for column in self.lineage.tainted(_is_risky):
            for row in rows:
                row.cells(column.id)
        return rows

    def _rows(self, node: r.Relation, scope: Scope) -> list[Row]:
        outer = free_columns(node)
        key = (node, *map(scope.cells, sorted(outer)))
        if self._working:
            return self._encode(node, scope)
        if key not in self._known:
            self._known[key] = self._encode(node, scope if outer else TOP)
        return self._known[key]

    def _encode(self, node: r.Relation, scope: Scope) -> list[Row]:
        self.world.checkpoint()
        rows = self._operator(node, scope)
        self._slots_made += len(rows)
        if self._slots_made > _MOST_SLOTS:
            raise TooLargeError
        return rows

    def _input(self, node: r.Relation, scope: Scope) -> list[Row]:
        """For an operator that relates each pair of slots."""
        rows = self._rows(node, scope)
        if len(rows) > _MOST_SLOTS_TO_PAIR:
            raise TooLargeError
        return rows

    def _operator(self, node: r.Relation, scope: Scope) -> list[Row]:
        scalars, world = self.scalars, self.world
        match node:
            case r.Scan():
                return [scanned(node, slot) for slot in scalars.source.slots(node.table)]
            case r.Filter() | r.Join(kind="inner"):
                return joins.inner_join(scalars, node, scope)
            case r.Join():
                return joins.outer_join(scalars, node, scope)
            case r.Project():
                ids = ids_of(node.input.columns)
                expressions = _by_column(node, node.expressions)
                return [
                    Row(row.present, self._cells(expressions, scope.within(ids, row)), row.weight)
                    for row in self._rows(node.input, scope)
                ]
            case r.Values():
                return [Row(True, self._cells(_by_column(node, row), scope)) for row in node.rows]
            case r.Aggregate():
                rows = self._input(node.input, scope)
                if not node.keys:
                    self.fed[node] = terms.or_(self.fed.get(node, False), any_present(rows))
                return aggregates.grouped(scalars, node, rows, scope)
            case r.Distinct():
                return sets.distinct(world, node.columns, self._input(node.input, scope))
            case r.SetOperation():
                left, right = self._input(node.left, scope), self._input(node.right, scope)
                return sets.combined(world, node, left, right)
            case r.Limit() if node in world.waived:
                return self._rows(node.input, scope)
            case r.Limit():
                return limited(scalars, node, self._input(node.input, scope), scope)
            case r.Window():
                rows = self._input(node.input, scope)
                return Windowed(scalars, node, rows, scope, self._read_later(node)).rows()
            case r.Recursive():
                return self._recursive(node, scope)
            case r.WorkingTable():
                columns, rows = self._working[node.name]
                return renamed(rows, columns, node.columns)
            case r.Generated():
                return generated_rows(scalars, node, scope)
            case r.Unknown():
                return unknown_rows(scalars, node, scope)
        raise TypeError(node)

    def _cells(self, expressions: dict[int, Expression], scope: Scope) -> Callable[[int], Value]:
        return remembered(lambda column: self.scalars.value(expressions[column], scope))

    def _read_later(self, window: r.Window) -> list[Reference]:
        below = set(walk(window.input))
        read = {
            child.id
            for node in walk(self.plan)
            if node not in below
            for child in children(node)
            if isinstance(child, Reference)
        }
        return [column for column in window.input.columns if column.id in read]

    def _recursive(self, node: r.Recursive, scope: Scope) -> list[Row]:
        rows: list[Row] = []
        latest = renamed(self._input(node.base, scope), node.base.columns, node.columns)
        widest = self.world.widest_join
        for depth in range(_CONCRETE_RECURSION_DEPTH):
            if not node.keeps_duplicates:
                latest = sets.distinct(self.world, node.columns, latest, rows)
            latest = possible(latest)
            certain = all(row.present is True for row in latest)
            if not latest or (not certain and depth >= _SYMBOLIC_RECURSION_DEPTH):
                break
            if widest is not None and not certain:
                latest = joins.packed(self.scalars, latest, max(2, widest // 6))
            rows += latest
            self._working[node.name] = (node.columns, latest)
            try:
                latest = renamed(self._input(node.step, scope), node.step.columns, node.columns)
            finally:
                del self._working[node.name]
        self.provisos.overflows.append(terms.and_(scope.guard, any_present(latest)))
        return rows


def scanned(scan: r.Scan, slot: Slot) -> Row:
    positions = {column.id: position for position, column in enumerate(scan.columns)}
    return Row(slot.present, lambda column: slot.cell(positions[column]), slot.weight)


def generated_cell(
    world: World, source: Source, catalog: Catalog, table: Table, column: Column, slot: Slot
) -> Value:
    try:
        scan, expression = plan_row_expression(column.generated or "NULL", table, catalog)
    except PlanError:
        inputs = [slot.cell(at) for at, other in enumerate(table.columns) if not other.generated]
        return opaque(column.name, inputs, column.type.kind, False)
    scope = Scope(scanned(scan, slot).cells, slot.present)
    return Encoder(world, source, scan).scalars.value(expression, scope)


def _by_column(node: r.Relation, expressions: tuple[Expression, ...]) -> dict[int, Expression]:
    return {column.id: e for column, e in zip(node.columns, expressions, strict=True)}


def _is_risky(node: object) -> bool:
    if isinstance(node, r.Call):
        return aggregates.depends_on_order(node)
    if isinstance(node, Arithmetic):
        return node.operator in ("/", "div", "%") and bool(free_columns(node.right))
    return isinstance(node, Scalar | r.Window | r.Limit)
