"""The encoding applied to known rows, where it acts as an interpreter."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from sqlassay.dialects import TRAITS
from sqlassay.plan import relations as r
from sqlassay.plan.expressions import Scalar
from sqlassay.plan.walk import Node
from sqlassay.schema.catalog import Catalog, Table
from sqlassay.schema.dataset import Dataset
from sqlassay.schema.types import Cell
from sqlassay.solver import terms
from sqlassay.solver.encoding.aggregates import depends_on_order
from sqlassay.solver.encoding.comparison import same
from sqlassay.solver.encoding.encoder import Encoder, generated_cell
from sqlassay.solver.encoding.keys import unique_keys
from sqlassay.solver.encoding.rows import any_present
from sqlassay.solver.encoding.values import ONE, Value
from sqlassay.solver.encoding.windows import RANKINGS, cares_about_ties
from sqlassay.solver.encoding.world import Provisos, TooLargeError, World
from sqlassay.solver.session import DEFAULT_EFFORT, shared_session
from sqlassay.solver.terms import Formula, Term

_MOST_ROWS_MATCHED = 30


@dataclass
class KnownSlot:
    database: "KnownDatabase"
    table: Table
    stored: Mapping[str, Cell]
    present: Formula = True
    weight: Value = ONE

    def cell(self, position: int) -> Value:
        column, database = self.table.columns[position], self.database
        if column.name in self.stored:
            return database.world.codes.constant(self.stored[column.name])
        return generated_cell(database.world, database, database.catalog, self.table, column, self)


class KnownDatabase:
    def __init__(self, world: World, catalog: Catalog, dataset: Dataset) -> None:
        self.world = world
        self.catalog = catalog
        self._arguments = dataset.arguments
        self._tables = {rows.table: rows for rows in dataset.tables}

    def slots(self, table: Table) -> Sequence[KnownSlot]:
        held = self._tables.get(table.name)
        if held is None:
            return []
        return [
            KnownSlot(self, table, dict(zip(held.columns, row, strict=True))) for row in held.rows
        ]

    def argument(self, key: str) -> Sequence[Value]:
        value = self._arguments[key].value
        items = value if isinstance(value, tuple) else (value,)
        return [self.world.codes.constant(item) for item in items]


def leaves_a_choice(node: Node, catalog: Catalog) -> bool:
    """Whether an operator's result can depend on the order in which the engine meets rows."""
    if isinstance(node, r.Aggregate):
        return any(map(depends_on_order, node.calls))
    if isinstance(node, r.Window):
        return cares_about_ties(node) or (
            depends_on_order(node.call) and node.call.name not in RANKINGS
        )
    if isinstance(node, Scalar):
        lenient = not TRAITS[catalog.dialect].second_scalar_row_raises
        return lenient and frozenset() not in unique_keys(node.query)
    return isinstance(node, r.Limit)


class Evaluation:
    """What the encoding says of one plan on one dataset."""

    def __init__(self, plan: r.Relation, catalog: Catalog, dataset: Dataset, world: World):
        self._world = world
        self._encoder = Encoder(self._world, KnownDatabase(self._world, catalog, dataset), plan)

    def is_settled(self) -> bool:
        """Whether the result is the same however the engine breaks ties."""
        try:
            _ = self._encoder.result
        except TooLargeError:
            return False
        return _is_impossible(_doubt(self._encoder.provisos))

    def feeds(self, aggregates: Sequence[r.Aggregate]) -> bool:
        """Whether rows certainly reach one of these aggregates."""
        with suppress(TooLargeError):
            _ = self._encoder.result
        return any(self._encoder.fed.get(aggregate) is True for aggregate in aggregates)

    def rows(self) -> list[tuple[Cell, ...]] | None:
        """None where a function with no model has a say."""
        result = []
        for row in self._encoder.result:
            cells: list[Cell] = []
            for column in self._encoder.plan.columns:
                value = row.cells(column.id)
                if value.null is True:
                    cells.append(None)
                elif value.null is not False or isinstance(value.number, Term):
                    return None
                else:
                    cells.append(self._world.cell(value.number, value.kind))
            if row.present is not True:
                return None
            result.append(tuple(cells))
        return result


def differ_whatever_is_picked(
    plans: tuple[r.Relation, r.Relation],
    catalog: Catalog,
    dataset: Dataset,
    world: World,
    *,
    as_set: bool,
) -> bool:
    """Whether results differ, whichever row is taken for each bare column or scalar subquery."""
    world = replace(world, leaves_picks_open=True)
    first, second = (Encoder(world, KnownDatabase(world, catalog, dataset), p) for p in plans)
    try:
        agree = _agree(first, second, as_set=as_set)
    except TooLargeError:
        return False
    escape = terms.or_(agree, _doubt(first.provisos), _doubt(second.provisos))
    return _is_impossible(escape)


def _agree(first: Encoder, second: Encoder, *, as_set: bool) -> Formula:
    """True where in doubt. Fractions, which an engine may round, are left out."""
    if len(first.plan.columns) != len(second.plan.columns):
        return terms.not_(any_present([*first.result, *second.result]))
    sides = [
        [(row.present, [row.cells(c.id) for c in side.plan.columns]) for row in side.result]
        for side in (first, second)
    ]
    rows = [*sides[0], *sides[1]]
    if len(rows) > _MOST_ROWS_MATCHED:
        return True
    exact = [
        position
        for position in range(len(first.plan.columns))
        if all(terms.sort_of(cells[position].number) == "int" for _, cells in rows)
    ]

    def matches(side: int, wanted: list[Value]) -> Iterator[Formula]:
        for present, cells in sides[side]:
            yield terms.and_(present, *(same(first.world, cells[n], wanted[n]) for n in exact))

    if as_set:
        return terms.all_of(
            terms.iff(*(terms.any_of(matches(side, cells)) for side in (0, 1))) for _, cells in rows
        )
    return terms.all_of(
        terms.equal(*(terms.count_true(matches(side, cells)) for side in (0, 1)))
        for _, cells in rows
    )


def _doubt(provisos: Provisos) -> Formula:
    return terms.any_of([*provisos.ambiguities, *provisos.overflows, *provisos.guesses])


def _is_impossible(formula: Formula) -> bool:
    if not isinstance(formula, Term):
        return not formula
    return shared_session(DEFAULT_EFFORT).check([formula]) == "unsat"
