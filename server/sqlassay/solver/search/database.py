"""A database of unknowns, under its schema's constraints.

A column gets unknowns only once something reads it, and a constraint is encoded only once it could
matter. Whatever is left out is filled in afterwards, outside the solver.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise

from sqlassay.plan.bind import plan_row_expression
from sqlassay.plan.expressions import Expression
from sqlassay.plan.query import PlanError
from sqlassay.plan.relations import Scan
from sqlassay.schema.catalog import Catalog, Column, ForeignKey, Key, Name, Table
from sqlassay.schema.types import Kind
from sqlassay.solver import terms
from sqlassay.solver.encoding.comparison import EXACT, Rule, equals, same
from sqlassay.solver.encoding.encoder import Encoder, generated_cell, scanned
from sqlassay.solver.encoding.rows import Scope
from sqlassay.solver.encoding.values import ONE, Truth, Value, is_among, truth_of
from sqlassay.solver.encoding.world import World
from sqlassay.solver.search.clues import Site
from sqlassay.solver.search.domains import Domain, Domains
from sqlassay.solver.terms import Formula


def row_expressions(catalog: Catalog, table: Table) -> Iterator[tuple[Scan, Expression]]:
    """Those of a table's checks, index expressions and generated columns that have a plan."""
    texts = [check.expression for check in table.checks]
    texts += [text for key in table.keys for text in (*key.expressions, key.where) if text]
    texts += [column.generated for column in table.columns if column.generated]
    for text in texts:
        with suppress(PlanError):
            yield plan_row_expression(text, table, catalog)


@dataclass(eq=False)
class UnknownSlot:
    owner: "UnknownTable"
    present: Formula
    weight: Value = ONE
    cells: dict[int, Value] = field(default_factory=dict)

    def cell(self, position: int) -> Value:
        if position not in self.cells:
            self.owner.encode_column(position)
        return self.cells[position]

    def named(self, names: Sequence[str]) -> list[Value]:
        return [self.cell(self.owner.table.positions[name]) for name in names]


class UnknownTable:
    def __init__(self, database: "UnknownDatabase", table: Table, size: int) -> None:
        self.table = table
        self.slots = [UnknownSlot(self, terms.variable("bool")) for _ in range(size)]
        self.domains: dict[int, Domain] = {}
        """Of the stored columns that have unknowns, by position."""
        self.spread = database.spread_columns(table)
        self._database = database
        self._waiting: list[Key | ForeignKey] = [*table.keys, *table.foreign_keys]
        self._checked = False

        # Filling slots in order spares the solver their permutations.
        for earlier, later in pairwise(self.slots):
            database.constraints.append(terms.implies(later.present, earlier.present))
        if self.spread is not None:
            for slot in self.slots[:2]:
                number = terms.variable("int")
                slot.weight = Value(False, number, Kind.INTEGER, database.weights)
                database.constraints.append(is_among(number, sorted(database.weights)))

    def encode_column(self, position: int) -> None:
        database, column = self._database, self.table.columns[position]
        if column.generated:
            for slot in self.slots:
                slot.cells[position] = generated_cell(
                    database.world, database, database.catalog, self.table, column, slot
                )
            return
        domain = self.domains[position] = database.domains.of((self.table.name, column.name))
        for slot in self.slots:
            value = database.unknown(domain, nullable=may_store_null(column))
            spread = slot.weight is not ONE and column.name in (self.spread or ())
            slot.cells[position] = replace(value, spread=True) if spread else value

    def encode_due_constraints(self) -> bool:
        """Whether there were any."""
        due = [constraint for constraint in self._waiting if self._is_due(constraint)]
        self._waiting = [constraint for constraint in self._waiting if constraint not in due]
        checks, self._checked = () if self._checked else self.table.checks, True
        for check in checks:
            for slot in self.slots:
                if (value := self._evaluate(check.expression, slot)) is not None:
                    self._require(slot, terms.not_(truth_of(value).false))
        for constraint in due:
            if isinstance(constraint, Key):
                self._encode_key(constraint)
            else:
                self._encode_foreign_key(constraint)
        return bool(due or checks)

    def _is_due(self, constraint: Key | ForeignKey) -> bool:
        columns = [self.table.column(name) for name in constraint.columns]
        read = [self.table.positions[column.name] in self.slots[0].cells for column in columns]
        if isinstance(constraint, ForeignKey):
            return any(read) or not any(may_store_null(c) for c in columns)
        # A column that nothing reads is filled with a new value in each row, which settles its key.
        return all(is_read or _has_few_values(c) for c, is_read in zip(columns, read, strict=True))

    def _require(self, slot: UnknownSlot, formula: Formula) -> None:
        self._database.constraints.append(terms.implies(slot.present, formula))

    def _evaluate(self, text: str, slot: UnknownSlot) -> Value | None:
        database = self._database
        try:
            scan, expression = plan_row_expression(text, self.table, database.catalog)
        except PlanError:
            return None  # The engine still enforces it.
        scalars = Encoder(database.world, database, scan).scalars
        value = scalars.value(expression, Scope(scanned(scan, slot).cells, slot.present))
        trouble = [*scalars.provisos.guesses, *(f for _, f in scalars.provisos.failures)]
        database.constraints += map(terms.not_, trouble)
        return value

    def _encode_key(self, key: Key) -> None:
        world = self._database.world
        rules = [Rule.of(self.table.column(name).type) for name in key.columns]
        entries = []
        for slot in self.slots:
            values = slot.named(key.columns)
            computed = (self._evaluate(text, slot) for text in key.expressions)
            values += [value for value in computed if value is not None]
            condition = self._evaluate(key.where, slot) if key.where else None
            indexed = terms.and_(
                slot.present,
                (Truth(True, False) if condition is None else truth_of(condition)).true,
                *(terms.not_(value.null) for value in values if key.nulls_distinct),
            )
            entries.append((indexed, values))
        rules += [EXACT] * len(key.expressions)
        for (first, ones), (second, others) in combinations(entries, 2):
            test = equals if key.nulls_distinct else same
            alike = (test(world, *triple) for triple in zip(ones, others, rules, strict=False))
            self._database.constraints.append(terms.not_(terms.and_(first, second, *alike)))

    def _encode_foreign_key(self, key: ForeignKey) -> None:
        database = self._database
        parents = database.slots(database.catalog.table(key.parent))
        for slot in self.slots:
            values = slot.named(key.columns)
            nulls = [value.null for value in values]
            found = terms.any_of(
                terms.and_(
                    parent.present,
                    *(
                        terms.and_(terms.not_(to.null), equals(database.world, from_, to, EXACT))
                        for from_, to in zip(values, parent.named(key.parent_columns), strict=True)
                    ),
                )
                for parent in parents
            )
            exempt = terms.all_of(nulls) if key.match_full else terms.any_of(nulls)
            complete = terms.not_(terms.any_of(nulls)) if key.match_full else True
            self._require(slot, terms.or_(exempt, terms.and_(complete, found)))


def may_store_null(column: Column) -> bool:
    return not column.not_null and column.identity is None


def _has_few_values(column: Column) -> bool:
    return column.type.kind is Kind.BOOLEAN or bool(column.type.labels or column.generated)


class UnknownDatabase:
    def __init__(
        self,
        world: World,
        catalog: Catalog,
        domains: Domains,
        sizes: Mapping[Name, int],
        weights: frozenset[terms.Constant],
        heavy_tables: Sequence[Name],
        compared: set[Site],
    ) -> None:
        self.world = world
        self.catalog = catalog
        self.domains = domains
        self.weights = weights
        self.tables: dict[Name, UnknownTable] = {}
        self.arguments: dict[str, tuple[list[Value], Domain]] = {}
        self.constraints: list[Formula] = []
        self._sizes = sizes
        self._heavy_tables = heavy_tables
        self._compared = compared

    def slots(self, table: Table) -> Sequence[UnknownSlot]:
        if table.name not in self.tables:
            self.tables[table.name] = UnknownTable(self, table, self._sizes[table.name])
        return self.tables[table.name].slots

    def declare(self, key: str, items: int) -> None:
        """A placeholder, which has several items if it is a list."""
        domain = self.domains.of(key)
        values = [self.unknown(domain, nullable=domain.nullable) for _ in range(items)]
        self.arguments[key] = (values, domain)

    def argument(self, key: str) -> Sequence[Value]:
        return self.arguments[key][0]

    def unknown(self, domain: Domain, *, nullable: bool) -> Value:
        null = terms.variable("bool") if nullable else False
        number: terms.Number = terms.variable("int")
        if domain.options is not None:
            self.constraints.append(terms.or_(null, is_among(number, sorted(domain.options))))
        else:
            low, high = (bound // domain.step for bound in domain.legal)
            self.constraints.append(terms.between(number, low, high))
            number = terms.multiply(domain.step, number)
        return Value(null, number, domain.kind, domain.options, domain.hints)

    def site_of(self, value: Value) -> Site | None:
        """The column or placeholder whose candidates a value has."""
        for key, (_, domain) in self.arguments.items():
            if domain.options is value.options:
                return key
        for name, unknown in self.tables.items():
            for position, domain in unknown.domains.items():
                if domain.options is value.options:
                    return name, unknown.table.columns[position].name
        return None

    def spread_columns(self, table: Table) -> list[str] | None:
        """Columns to make up afresh for each copy of a heavy slot; None if it cannot be copied."""
        if table.name not in self._heavy_tables:
            return None
        copied = {name for key in table.foreign_keys for name in key.columns}
        spread: list[str] = []
        for key in table.keys:
            free = [
                name
                for name in key.columns
                if (table.name, name) not in self._compared
                and not _has_few_values(table.column(name))
            ]
            if not free:
                return None
            if not set(free) & set(spread):
                spread.append(min(free, key=lambda n: (n in copied, self._is_checked(table, n))))
        return spread

    def _is_checked(self, table: Table, name: str) -> bool:
        return any(name.lower() in check.expression.lower() for check in table.checks)

    def new_constraints(self) -> list[Formula]:
        """Those that have come due since the last call."""
        while sum(table.encode_due_constraints() for table in list(self.tables.values())):
            pass
        constraints, self.constraints = self.constraints, []
        return constraints
