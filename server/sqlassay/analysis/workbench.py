"""The engine and the solver, set up for the analysis of one statement."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlassay.analysis.budget import Budget
from sqlassay.analysis.oracle import EngineOracle
from sqlassay.analysis.results import DatasetReport
from sqlassay.analysis.unsteady import in_steady_order, unsteady_columns
from sqlassay.engines.literals import argument_literal
from sqlassay.engines.protocol import Engine, Failure, Outcome, RejectedError
from sqlassay.engines.script import insert_script
from sqlassay.plan.expressions import Reference
from sqlassay.plan.query import Query
from sqlassay.plan.relations import Project
from sqlassay.plan.walk import children
from sqlassay.schema.catalog import Catalog, Name
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver.editing.palette import Palette
from sqlassay.solver.editing.rules import Rules
from sqlassay.solver.encoding.concrete import Evaluation
from sqlassay.solver.encoding.lineage import Lineage
from sqlassay.solver.encoding.world import World
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.clues import Clues
from sqlassay.solver.search.filling import with_even_decimals
from sqlassay.solver.search.search import Search, clues_for
from sqlassay.solver.session import start_afresh
from sqlassay.text.sql import Sql

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Specimen:
    """A dataset, written out for the engine."""

    dataset: Dataset
    script: str
    literals: Mapping[str, str]


class Workbench:
    def __init__(self, catalog: Catalog, engine: Engine, budget: Budget) -> None:
        start_afresh()
        self.catalog = catalog
        self.engine = engine
        self.budget = budget
        self.oracle = EngineOracle(engine, catalog.dialect)
        self._clues: dict[tuple[Query, ...], Clues] = {}
        self._searches: dict[tuple[tuple[Query, ...], Bounds], Search] = {}

    def clues(self, *queries: Query) -> Clues:
        if queries not in self._clues:
            self._clues[queries] = clues_for(queries, self.catalog, self.oracle)
        return self._clues[queries]

    def search(self, bounds: Bounds, *queries: Query) -> Search:
        """A search for one query is kept, since its mutants reuse the encoding."""
        search = self._searches.get((queries, bounds)) or Search(
            queries, self.catalog, self.oracle, self.clues(*queries), bounds, self.budget.checkpoint
        )
        if len(queries) == 1:
            self._searches[queries, bounds] = search
        return search

    def palette(self, bounds: Bounds, query: Query) -> Palette:
        domains = self.search(bounds, query).domains
        return Palette(query.plan, Rules(self.catalog, self.oracle), self.clues(query), domains)

    def world(self) -> World:
        return World(self.catalog.dialect, self.oracle, self.budget.checkpoint, is_exhaustive=True)

    def evaluation(self, query: Query, dataset: Dataset) -> Evaluation:
        return Evaluation(query.plan, self.catalog, dataset, self.world())

    def specimen(self, dataset: Dataset, *queries: Query) -> Specimen:
        dialect = self.catalog.dialect
        dataset = with_even_decimals(self.catalog, dataset)
        literals = {key: argument_literal(a, dialect) for key, a in dataset.arguments.items()}
        text = "\n".join(query.sql.text for query in queries)
        script = insert_script(self.catalog, dataset.tables, query=text)
        return Specimen(dataset, script, literals)

    def run(self, specimen: Specimen, probes: Sequence[Sql]) -> list[Outcome]:
        """Where the schema refuses the rows, each outcome says so."""
        self.budget.checkpoint()
        try:
            return self.engine.run(specimen.script, [p.filled(specimen.literals) for p in probes])
        except RejectedError as error:
            log.debug("The engine refused a dataset: %s\n%s", error, specimen.script)
            return [Failure("data", f"the rows were refused: {error}")] * len(probes)

    def run_on_nothing(self, specimen: Specimen, probes: Sequence[Sql]) -> list[Outcome]:
        """On empty tables, with the specimen's placeholder values."""
        return self.run(Specimen(Dataset(), "", specimen.literals), probes)


def dataset_report(
    name: str, query: Query, specimen: Specimen, result: Result, error: str | None = None
) -> DatasetReport:
    dataset = specimen.dataset
    return DatasetReport(
        name=name,
        tables=dataset.tables,
        columns_read=_columns_read(query),
        script=specimen.script,
        parameters={key: argument.value for key, argument in dataset.arguments.items()},
        literals=specimen.literals,
        query=query.sql.filled(specimen.literals),
        result=in_steady_order(query, result),
        error=error,
        unsteady_columns=unsteady_columns(query),
        verb=query.verb,
    )


def _columns_read(query: Query) -> dict[Name, tuple[str, ...]]:
    lineage = Lineage(query.plan)
    read = [
        child
        for node in lineage.nodes
        if not isinstance(node, Project)
        for child in children(node)
        if isinstance(child, Reference)
    ]
    names: dict[Name, dict[str, None]] = {}
    for column in (*read, *query.plan.columns):
        if stored := lineage.stored(column):
            names.setdefault(stored.scan.table.name, {})[stored.name] = None
    return {table: tuple(columns) for table, columns in names.items()}
