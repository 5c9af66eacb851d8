"""One incremental solver over one database of unknowns, shared by a query and its mutants."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from sqlassay import limits
from sqlassay.plan.expressions import Expression
from sqlassay.plan.expressions import Literal as LiteralNode
from sqlassay.plan.query import Query
from sqlassay.plan.relations import Filter, Values
from sqlassay.schema.catalog import Catalog, Name
from sqlassay.schema.dataset import Dataset
from sqlassay.schema.types import Cell
from sqlassay.solver import terms
from sqlassay.solver.encoding.concrete import KnownDatabase
from sqlassay.solver.encoding.encoder import Encoder
from sqlassay.solver.encoding.lineage import Lineage
from sqlassay.solver.encoding.rows import TOP
from sqlassay.solver.encoding.world import Oracle, TooLargeError, World
from sqlassay.solver.search import taste
from sqlassay.solver.search.bounds import Bounds, occurrences, table_sizes, with_ancestors
from sqlassay.solver.search.clues import Clues
from sqlassay.solver.search.database import UnknownDatabase, row_expressions
from sqlassay.solver.search.domains import Domains
from sqlassay.solver.search.filling import dataset_from
from sqlassay.solver.search.goals import Goal, differs, returns_rows
from sqlassay.solver.session import Session
from sqlassay.solver.terms import Constant, Formula, Term

Miss = Literal["none", "gave up"]
"""There is no such dataset within the bounds, or the search did not finish."""

_EFFORT = 2_000_000
_EFFORT_FOR_WISHES = 200_000
_MOST_LESSONS = 12


def clues_for(queries: Sequence[Query], catalog: Catalog, oracle: Oracle) -> Clues:
    world = World(catalog.dialect, oracle)
    nothing = KnownDatabase(world, catalog, Dataset())
    scalars = Encoder(world, nothing, Values((), columns=())).scalars

    def evaluate(expression: Expression) -> Cell:
        if isinstance(expression, LiteralNode):
            return expression.value
        value = scalars.value(expression, TOP)
        if value.null is not False or isinstance(value.number, Term):
            return None
        return world.cell(value.number, value.kind)

    clues = Clues(evaluate)
    for query in queries:
        clues.read(Lineage(query.plan))
    for table in with_ancestors(catalog, list(occurrences([query.plan for query in queries]))):
        for key in table.foreign_keys:
            for own, parents in zip(key.columns, key.parent_columns, strict=True):
                clues.link([(key.parent, parents), (table.name, own)])
        for scan, expression in row_expressions(catalog, table):
            clues.read(Lineage(Filter(scan, expression, columns=scan.columns)), from_schema=True)
    return clues


def _weights(thresholds: Iterable[int]) -> frozenset[Constant]:
    """Numbers of copies that get a count past a threshold, or a sum of small values."""
    weights = {1, 2}
    for threshold in sorted(thresholds)[-4:]:
        weights |= {threshold - 1, threshold, threshold + 1}
        weights |= {threshold // share + 1 for share in (2, 5, 10, 50)}
    return frozenset(weight for weight in weights if 1 <= weight <= limits.ROWS_IN_DATASET // 2)


class Search:
    """Values are drawn from the clues of the given queries, but any query can be encoded."""

    def __init__(
        self,
        queries: Sequence[Query],
        catalog: Catalog,
        oracle: Oracle,
        clues: Clues,
        bounds: Bounds,
        checkpoint: Callable[[], float],
    ) -> None:
        plans = [query.plan for query in queries]
        self.sizes = table_sizes(catalog, plans, bounds)
        self._parameters = {
            k: v for query in reversed(queries) for k, v in query.parameters.items()
        }
        self._world = World(catalog.dialect, oracle, checkpoint, widest_join=bounds.widest_join)
        self._world.waived = clues.counting if bounds.waives_counts else frozenset()
        self._clues = clues
        self._checkpoint = checkpoint
        self._bounds = bounds
        self._read = list(occurrences(plans))
        self._encoders: dict[Query, Encoder] = {}
        self.session = Session(_EFFORT)
        self.domains = Domains(self._world, catalog, clues, self._parameters, self.sizes, bounds)
        self._database = UnknownDatabase(
            self._world,
            catalog,
            self.domains,
            self.sizes,
            _weights(clues.thresholds) if bounds.heavy else frozenset(),
            self._read if bounds.heavy else [],
            clues.compared,
        )
        self.session.give_up_after(checkpoint())
        for key, parameter in self._parameters.items():
            has_two_items = parameter.form != "value" and bounds.extra_rows > 0
            self._database.declare(key, 1 + has_two_items)

    def covers(self, query: Query) -> bool:
        """Whether the database has every table that a query reads."""
        return occurrences([query.plan]).keys() <= self.sizes.keys()

    def encoder(self, query: Query) -> Encoder:
        if query not in self._encoders:
            self._encoders[query] = Encoder(self._world, self._database, query.plan)
        return self._encoders[query]

    def witness(self, query: Query) -> Goal:
        return returns_rows(self.encoder(query))

    def difference(self, first: Query, second: Query, *, as_set: bool = False) -> Goal:
        wide = self._bounds.extra_rows > 1
        return differs(self.encoder(first), self.encoder(second), as_set=as_set, wide=wide)

    def learn(self) -> None:
        """Give later searches the values that a column or placeholder lacked to equal another."""
        for pair in self._world.strangers[:_MOST_LESSONS]:
            for value, other in pair, pair[::-1]:
                site = self._database.site_of(value)
                if site is not None and self._database.site_of(other) is None:
                    cells = (self._world.cell(n, other.kind) for n in sorted(other.candidates))
                    self._clues.suggest(site, tuple(cells)[:_MOST_LESSONS])

    def no_difference(self) -> str:
        rows = min((self.sizes[name] for name in self._read), default=0)
        size = f" with up to {rows} row{'s' * (rows != 1)} a table," if rows else ""
        return f"No difference was found{size} among the values tried. That is not a proof."

    def some_rows(self) -> Goal:
        """In each table that the queries read, whether or not they return any."""
        tables = map(self._database.catalog.table, self._read)
        return Goal(True, [self._database.slots(table)[0].present for table in tables])

    def at_most_one_row(self, table: Name) -> Formula:
        slots = self._database.slots(self._database.catalog.table(table))
        return terms.all_of(terms.not_(slot.present) for slot in slots[1:])

    def find(
        self,
        goal: Callable[[], Goal],
        extras: Iterable[Callable[[], Goal]] = (),
        attempt: int = 0,
        effort: int = _EFFORT,
    ) -> Dataset | Miss:
        """A dataset that meets a goal, and as many further ones as it can.

        Goals come as functions because building one may prove too costly, or not be needed.
        """
        self._checkpoint()
        try:
            first = goal()
        except TooLargeError:
            return "gave up"
        if first.needed is False:
            return "none"
        session = self.session
        session.add(*self._database.new_constraints())
        held = [first.needed]
        session.allow(effort)
        answer = session.check(held)
        if answer != "sat":
            self._checkpoint()
            return "none" if answer == "unsat" else "gave up"
        session.allow(_EFFORT_FOR_WISHES)
        constraints_met = True
        for extra in extras:
            self._checkpoint()
            try:
                needed = extra().needed
            except TooLargeError:
                continue
            if needed is not False:
                constraints = self._database.new_constraints()
                session.add(*constraints)
                constraints_met &= not constraints
                if session.check([*held, needed]) == "sat":
                    held.append(needed)
                    constraints_met = True
        # A goal that failed may have brought in columns of which the last model knows nothing.
        session.add(*(constraints := self._database.new_constraints()))
        if (constraints or not constraints_met) and session.check(held) != "sat":
            return "gave up"

        with session.scope():
            session.add(*held)
            if first.wanted:
                session.allow(effort)
                taste.keep_most(session, first.wanted, self._checkpoint)
                session.allow(_EFFORT_FOR_WISHES)
            taste.keep_most(session, list(taste.few_rows(self._database)), self._checkpoint)
            wishes = taste.plausible_cells(session, self._database, attempt)
            taste.keep_most(session, wishes, self._checkpoint)
            return dataset_from(session, self._database, self._parameters)
