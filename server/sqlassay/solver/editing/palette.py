"""The part that each column plays in a query, and the values worth giving it."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache, cached_property
from itertools import chain, islice

from sqlassay.plan import relations as r
from sqlassay.plan.expressions import Exists, Expression, Quantified, Reference, Scalar
from sqlassay.plan.walk import children
from sqlassay.schema.catalog import Column, Name, Table
from sqlassay.schema.types import NUMBER_KINDS, Cell, Kind
from sqlassay.solver.editing.rules import Cells, Rules, fits
from sqlassay.solver.encoding.lineage import Lineage
from sqlassay.solver.search.clues import Clues, Site
from sqlassay.solver.search.domains import Domains

_MOST_TRIED = 24


class Palette:
    def __init__(self, plan: r.Relation, rules: Rules, clues: Clues, domains: Domains) -> None:
        self.rules = rules
        self.catalog = rules.catalog
        self._lineage = Lineage(plan)
        self._clues = clues
        self._domains = domains
        self._families = clues.classes()
        self._pinned = {clues.leader(site) for site in clues.pinned}
        self.edges = cache(self._edges)

    @cached_property
    def tables(self) -> list[Table]:
        """Those that the query reads."""
        scans = (node for node in self._lineage.nodes if isinstance(node, r.Scan))
        return list({scan.table.name: scan.table for scan in scans}.values())

    @cached_property
    def only_joins(self) -> bool:
        """Whether the query has no subquery, and no operator over groups or runs of rows."""
        plain = (r.Scan, r.Filter, r.Project, r.Join, r.Distinct)
        relations = (node for node in self._lineage.nodes if isinstance(node, r.Relation))
        has_subquery = any(isinstance(n, Exists | Quantified | Scalar) for n in self._lineage.nodes)
        return not has_subquery and all(isinstance(relation, plain) for relation in relations)

    @cached_property
    def read(self) -> set[Site]:
        references = [
            child
            for node in self._lineage.nodes
            for child in children(node)
            if isinstance(child, Reference)
        ]
        found = map(self._lineage.stored, [*references, *self._lineage.plan.columns])
        return {(stored.scan.table.name, stored.name) for stored in found if stored}

    @cached_property
    def ordering(self) -> set[Site]:
        """Columns in which equal values would leave the engine a choice."""
        orders = (n.order for n in self._lineage.nodes if isinstance(n, r.Limit | r.Window))
        parts = (self._lineage.sources(key.expression) for order in orders for key in order)
        return {(stored.scan.table.name, stored.name) for found in parts for stored in found}

    @cached_property
    def contests(self) -> dict[Site, bool]:
        """Columns by which a LIMIT, MIN or MAX picks a row, and whether the greatest wins."""
        keys: list[tuple[Expression, bool]] = []
        for node in self._lineage.nodes:
            if isinstance(node, r.Limit):
                keys += [(key.expression, key.descending) for key in node.order[:1]]
            elif isinstance(node, r.Aggregate):
                calls = (call for call in node.calls if call.name in ("min", "max"))
                keys += [(call.operands[0], call.name == "max") for call in calls]
        return {
            (stored.scan.table.name, stored.name): descending
            for expression, descending in reversed(keys)
            for stored in self._lineage.sources(expression)
        }

    @cached_property
    def grouping(self) -> set[Site]:
        """The families of columns that rows must share to fall into one group."""
        keys: list[Expression] = []
        for node in self._lineage.nodes:
            if isinstance(node, r.Aggregate | r.Window):
                keys += node.keys if isinstance(node, r.Aggregate) else node.partition
        found = (stored for key in keys for stored in self._lineage.sources(key))
        return {self.family((stored.scan.table.name, stored.name)) for stored in found}

    def family(self, site: Site) -> Site:
        """One name for all the columns that are joined or compared with each other."""
        return self._clues.leader(site)

    def members(self, site: Site) -> list[tuple[Name, str]]:
        peers = self._families.get(self.family(site), [site])
        return [peer for peer in peers if isinstance(peer, tuple)]

    def is_tested(self, site: Site) -> bool:
        return site in self._clues.compared

    def is_joined(self, site: Site) -> bool:
        return any(map(self.is_tested, self.members(site)))

    def is_pinned(self, site: Site) -> bool:
        """Whether the query cares about its values, and not only about which of them are equal."""
        return self.family(site) in self._pinned

    def column(self, site: tuple[Name, str]) -> Column:
        return self.catalog.table(site[0]).column(site[1])

    def _edges(self, site: tuple[Name, str]) -> list[Cell]:
        """Values at and beside the query's constants, the most telling first."""
        return self._domains.edges(site)

    def unused(self, site: tuple[Name, str], start: int = 0) -> Iterator[Cell]:
        """Ordinary values, for the caller to take the first that is new and legal."""
        root = self._domains.root(site)
        assert isinstance(root, tuple)
        for index in range(start, start + _MOST_TRIED):
            yield self._domains.ordinary(root, index)
        yield from self._domains.candidates(site)

    def legal(self, table: Table, row: Cells, name: str, values: Iterable[Cell]) -> Iterator[Cell]:
        """Those that could replace a cell, and the cell that it refers to."""
        site = (table.name, name)
        root = self._domains.root(site)
        assert isinstance(root, tuple)
        parent = self.catalog.table(root[0])
        columns = [self.column(member) for member in self.members(site)]
        for value in islice(values, 4 * _MOST_TRIED):
            if value is None:
                fitting = fits(None, table.column(name))
            else:
                fitting = all(fits(value, column) for column in columns) and (
                    root == site or self.rules.admits(parent, {root[1]: value})
                )
            if fitting and self.rules.admits(table, {**row, name: value}):
                yield value


def neighbours(cell: Cell, distances: Sequence[int] = (1, -1)) -> list[Cell]:
    if isinstance(cell, bool):
        return [not cell]
    if isinstance(cell, int | Decimal | float):
        return [cell + distance for distance in distances]
    if isinstance(cell, datetime.date) and datetime.MINYEAR < cell.year < datetime.MAXYEAR:
        return [cell + datetime.timedelta(days=distance) for distance in distances]
    return []


def extremes(column: Column, size: int) -> Iterator[Cell]:
    """For a size of 0, -1 or 1: zero, negative or large values, then their neighbours."""
    kind = column.type.kind
    if kind in NUMBER_KINDS:
        starts = {0: [0], -1: [-3], 1: [1_234_567, 98_765, 987, 97]}[size]
        make = {Kind.INTEGER: int, Kind.DECIMAL: Decimal, Kind.FLOAT: float}[kind]
        numbers = chain.from_iterable(range(start, start - 3, -1) for start in starts)
        yield from map(make, numbers)
    elif kind is Kind.TEXT and size == 0:
        yield ""
