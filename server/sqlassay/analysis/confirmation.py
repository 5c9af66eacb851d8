"""When the engine's rows count as evidence: they must not hang on a tie, the clock or chance."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property

from sqlassay.analysis.bags import clearly_differ, distinct_rows, plainest_spelling, same_rows
from sqlassay.analysis.unsteady import unsteady_columns
from sqlassay.analysis.workbench import Specimen, Workbench
from sqlassay.plan.expressions import Expression, Literal
from sqlassay.plan.query import Query
from sqlassay.plan.relations import (
    Aggregate,
    Distinct,
    Filter,
    Join,
    Limit,
    Project,
    Relation,
    Scan,
    SetOperation,
    Window,
)
from sqlassay.schema.dataset import Dataset, Result, Row
from sqlassay.schema.types import Cell, Collation, SqlType
from sqlassay.solver.encoding.concrete import differ_whatever_is_picked, leaves_a_choice
from sqlassay.solver.encoding.functions import is_chance, is_clock
from sqlassay.solver.encoding.lineage import Lineage
from sqlassay.solver.encoding.world import TooLargeError


def _merged_ignoring_case(node: object) -> list[object]:
    merges = isinstance(node, SetOperation) and not node.keeps_duplicates
    if not isinstance(node, Relation) or not (merges or isinstance(node, Aggregate | Distinct)):
        return []
    types: dict[object, SqlType] = {column: column.type for column in node.columns}
    if isinstance(node, Aggregate):
        types |= {call: call.operands[0].type for call in node.calls if call.name in ("min", "max")}
    return [part for part, type_ in types.items() if type_.collation is Collation.IGNORES_CASE]


def _deciding_values(node: object) -> Sequence[Expression]:
    """Those that decide which rows an operator keeps, or puts together."""
    match node:
        case Filter() | Join():
            return [node.condition] if node.condition else []
        case Aggregate():
            return [*node.keys, *(call.filter for call in node.calls if call.filter)]
        case Window():
            return [*node.partition, *([node.call.filter] if node.call.filter else [])]
        case Limit():
            return [*node.partition, *(size for size in (node.count, node.offset) if size)]
        case Distinct():
            return node.columns
        case SetOperation() if node.operator != "union" or not node.keeps_duplicates:
            return node.columns
    return []


class Subject:
    """A query whose results are to be trusted."""

    def __init__(self, bench: Workbench, query: Query) -> None:
        self.query = query
        self._bench = bench
        self._lineage = Lineage(query.plan)
        self._verdicts: dict[Specimen, bool] = {}

    @cached_property
    def can_be_ambiguous(self) -> bool:
        return any(leaves_a_choice(node, self._bench.catalog) for node in self._lineage.nodes)

    @cached_property
    def _rows_without_choice(self) -> int:
        """Where only the final LIMIT could cut a tie, a result shorter than it has cut none."""
        node = self.query.plan
        while isinstance(node, Project):
            node = node.input
        if not isinstance(node, Limit) or node.offset or node.partition:
            return 0
        if not isinstance(node.count, Literal) or not isinstance(node.count.value, int):
            return 0
        others = (other for other in self._lineage.nodes if other is not node)
        ambiguous = any(leaves_a_choice(other, self._bench.catalog) for other in others)
        return 0 if ambiguous else node.count.value

    @cached_property
    def respelt_columns(self) -> frozenset[int]:
        """Where a group, or MIN, shows any one of several spellings that count as equal."""
        merged = {part for node in self._lineage.nodes for part in _merged_ignoring_case(node)}
        return frozenset(
            position
            for position, column in enumerate(self.query.plan.columns)
            if merged and not merged.isdisjoint(self._lineage.ingredients(column))
        )

    @cached_property
    def filters_by_chance(self) -> bool:
        nodes = self._lineage.nodes
        return any(map(is_chance, nodes)) and any(
            any(map(is_chance, self._lineage.ingredients(value)))
            for node in nodes
            for value in _deciding_values(node)
        )

    @cached_property
    def unsteady_columns(self) -> frozenset[int]:
        return unsteady_columns(self.query)

    @cached_property
    def random_columns(self) -> frozenset[int]:
        return self._output_positions(is_chance)

    @cached_property
    def clock_columns(self) -> frozenset[int]:
        return self._output_positions(is_clock)

    def _output_positions(self, is_taint: Callable[[object], bool]) -> frozenset[int]:
        tainted = self._lineage.tainted(is_taint) if any(map(is_taint, self._lineage.nodes)) else ()
        return frozenset(map(self.query.plan.columns.index, tainted))

    def vouches_for(self, specimen: Specimen, result: Result) -> bool:
        """Whether every run on these rows must return what the engine did."""
        if specimen not in self._verdicts:
            self._verdicts[specimen] = self._vouches_for(specimen, result)
        return self._verdicts[specimen]

    def differs_whatever_is_picked(
        self, other: "Subject", specimen: Specimen, *, as_set: bool
    ) -> bool:
        """The encoding says so. The caller has seen the engine's own pick differ."""
        bench, nodes = self._bench, [*self._lineage.nodes, *other._lineage.nodes]
        if bench.engine.is_stand_in or any(is_chance(n) or is_clock(n) for n in nodes):
            return False
        if not (self.query.trusted and other.query.trusted) or bench.catalog.dialect == "postgres":
            return False
        plans = self.query.plan, other.query.plan
        return differ_whatever_is_picked(
            plans, bench.catalog, specimen.dataset, bench.world(), as_set=as_set
        )

    def _reads_rows_stored_elsewhere(self, dataset: Dataset) -> bool:
        """Heirs, partitions and text indexes share a table's rows, but not in the replay."""
        filled = [self._bench.catalog.table(rows.table) for rows in dataset.tables if rows.rows]
        return any(
            node.table.is_only_an_index
            or node.table.name in other.ancestors
            or other.name in node.table.ancestors
            for node in self._lineage.nodes
            if isinstance(node, Scan)
            for other in filled
        )

    def _vouches_for(self, specimen: Specimen, result: Result) -> bool:
        stand_in = self._bench.engine.is_stand_in
        if self.filters_by_chance or self._reads_rows_stored_elsewhere(specimen.dataset):
            return False
        if not stand_in and len(result.rows) < self._rows_without_choice:
            return True
        if not (stand_in or self.can_be_ambiguous):
            return True
        evaluation = self._bench.evaluation(self.query, specimen.dataset)
        if self.can_be_ambiguous and not evaluation.is_settled():
            return False
        if not stand_in:
            return True
        try:
            predicted = evaluation.rows()
        except TooLargeError:
            return False
        return predicted is not None and same_rows(_rounded(predicted), _rounded(result.rows))


def _rounded(rows: Sequence[Row]) -> list[Row]:
    """MySQL divides to four places, and its stand-in to more."""

    def rounded(cell: Cell) -> Cell:
        return round(float(cell), 3) if isinstance(cell, float | Decimal) else cell

    return [tuple(map(rounded, row)) for row in rows]


def _steady(rows: Sequence[Row], random: frozenset[int], ticking: frozenset[int]) -> Sequence[Row]:
    """With the cells blanked that can change between two runs.

    Small whole numbers that come from the clock, such as ages and counts of days, do not.
    """

    def changes(position: int, cell: Cell) -> bool:
        if position in ticking and cell is not None:
            number = float(cell) if isinstance(cell, int | float | Decimal) else math.inf
            return position in random or not (abs(number) < 100_000 and number.is_integer())
        return position in random

    if not (random or ticking):
        return rows
    return [tuple("" if changes(*cell) else cell[1] for cell in enumerate(row)) for row in rows]


def _has_two_spellings(dataset: Dataset) -> bool:
    rows = (row for table in dataset.tables for row in table.rows)
    texts = {cell for row in rows for cell in row if isinstance(cell, str)}
    return len(set(map(plainest_spelling, texts))) < len(texts)


def _in_one_spelling(rows: Sequence[Row], columns: frozenset[int]) -> Sequence[Row]:
    return [
        tuple(plainest_spelling(c) if n in columns else c for n, c in enumerate(row))
        for row in rows
    ]


def tells_apart(
    specimen: Specimen,
    first: Subject,
    expected: Result,
    second: Subject,
    actual: Result,
    *,
    as_set: bool = False,
) -> bool:
    """Whether two queries differ on a dataset in every run."""
    random = first.random_columns | second.random_columns
    ticking = first.clock_columns | second.clock_columns
    ones, others = (_steady(result.rows, random, ticking) for result in (expected, actual))
    respelt = first.respelt_columns | second.respelt_columns
    if respelt and _has_two_spellings(specimen.dataset):
        ones, others = _in_one_spelling(ones, respelt), _in_one_spelling(others, respelt)
    if as_set:
        ones, others = distinct_rows(ones), distinct_rows(others)
    if not clearly_differ(ones, others):
        return False
    if first.vouches_for(specimen, expected) and second.vouches_for(specimen, actual):
        return True
    return first.differs_whatever_is_picked(second, specimen, as_set=as_set)
