"""The state of one proof: its facts, and the meaning it has given to each part of a plan."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import count
from typing import Any, TypeVar

from cachetools import LRUCache

from sqlassay.plan.expressions import Expression, Reference, Scalar
from sqlassay.plan.relations import (
    Aggregate,
    Limit,
    Project,
    Relation,
    Scan,
    SetOperation,
    Window,
)
from sqlassay.plan.walk import Node, walk
from sqlassay.schema.catalog import Catalog, ForeignKey, Name, Table
from sqlassay.schema.types import Kind, SqlType
from sqlassay.solver.proof import lowering
from sqlassay.solver.proof.derived import Derived, Opaque, ScalarSubquery
from sqlassay.solver.proof.expressions import truth_of, value_of, weakened
from sqlassay.solver.proof.facts import ASSERTED, DENIED, Facts, Known
from sqlassay.solver.proof.groups import Groups
from sqlassay.solver.proof.matching import Side, has_no_duplicates
from sqlassay.solver.proof.row_wise import Limited, RowWise, Subtracted, Windowed
from sqlassay.solver.proof.rows import Leaf, Picker, RowMaker, has_one_row
from sqlassay.solver.proof.scalars import Scalars
from sqlassay.solver.proof.scope import Row, Scope
from sqlassay.solver.proof.shapes import Shape, shape_of
from sqlassay.solver.proof.tables import StoredTable, usable_foreign_keys
from sqlassay.solver.proof.values import Symbol, Truth, Value, arguments_of
from sqlassay.solver.terms import Formula, Number, Term, and_, any_of, implies

D = TypeVar("D", bound=Derived[Any])
_PARTNERS_TRIED = 3
_keys_proved: LRUCache[tuple[str, str], bool] = LRUCache(4096)


class Prover:
    def __init__(
        self,
        catalog: Catalog,
        plans: Sequence[Relation],
        switches: frozenset[Expression] | None = None,
        suspects: frozenset[Expression] | None = None,
    ) -> None:
        """`switches` are conditions to take as free: given any set, LIMIT 0 is free too.
        Given `suspects`, those conditions and all constraints are guarded, to be named in cores."""
        self.catalog = catalog
        self.facts = Facts(explaining=suspects is not None)
        self.scalars = Scalars(self.facts, catalog.dialect)
        self.spares_idioms = switches is not None
        self.group_members: set[Number] = set()
        self.keys_followed: dict[Number, tuple[ForeignKey, ...]] = {}
        self._plans = plans
        self._switches = switches or frozenset()
        self._suspects = suspects or frozenset()
        self._serials = count()
        self._tables: dict[Name, StoredTable] = {}
        self._simplified: dict[Relation, Relation] = {}
        self._derived: dict[Symbol, Derived[Any]] = {}
        self._copies: dict[tuple[int, str], list[Node]] = defaultdict(list)

    def value(self, expression: Expression, scope: Scope) -> Value:
        self.facts.step()
        return value_of(self, expression, scope)

    def truth(self, expression: Expression, scope: Scope) -> Truth:
        self.facts.step()
        truth = truth_of(self, expression, scope)
        if expression in self._switches:
            return weakened(truth, False)
        if expression in self._suspects:
            return weakened(truth, self.facts.because(expression))
        return truth

    def is_switch(self, condition: Expression) -> bool:
        return condition in self._switches

    def rows(self, relation: Relation, scope: Scope, picker: Picker) -> list[Row]:
        return RowMaker(self, picker).rows(relation, scope)

    def some_row(self, relation: Relation, scope: Scope) -> Row:
        return self.rows(relation, scope, Picker())[0]

    def fresh_symbol(self) -> Symbol:
        return Symbol(f"unknown {next(self._serials)}")

    def value_like(self, symbol: Symbol, sample: Value) -> Value:
        """Any value that the expression behind a sample could take on another row."""
        value = self.scalars.unknown(
            symbol, sample.type, None if sample.null is not False else False
        )
        form = value.form if isinstance(sample.form, Term) else sample.form
        return value._replace(form=form, collation=sample.collation)

    def is_composite(self, sql_type: SqlType) -> bool:
        return self.catalog.dialect == "postgres" and sql_type.kind is Kind.OTHER

    def exists(
        self,
        shape: Shape,
        relation: Relation,
        scope: Scope,
        test: Callable[[Scope], Formula],
        label: str = "",
    ) -> Formula:
        """Whether some row passes a test. The shape and the label must fix both."""
        atom = self._symbol(shape, relation, scope).part(f"exists {label}").term("bool")

        def passes(row: Row) -> Formula:
            return and_(row.holds, test(row.scope))

        def from_known(known: Known) -> Formula:
            rows = self.rows(relation, scope, Picker(known=known))
            return implies(any_of(map(passes, rows)), atom)

        self.facts.about(
            [atom], atom, lambda: implies(atom, passes(self.some_row(relation, scope))), ASSERTED
        )
        self.facts.about_known([atom], (atom, DENIED), from_known, DENIED, makes_rows=True)
        return atom

    def has_rows(self, relation: Relation, scope: Scope) -> Formula:
        relation = lowering.without_duplicate_handling(relation, only_existence=True)
        return self.exists(shape_of(relation), relation, scope, lambda _: True)

    def scalar(self, node: Scalar, scope: Scope) -> Value:
        source = node.query
        while isinstance(source := self.simplified(source), Project):
            source = source.input
        if has_one_row(source):
            return self.some_row(node.query, scope).scope.value(node.query.columns[0])
        return self._instance(ScalarSubquery, node, scope).value()

    def derived_leaf(self, relation: Relation, scope: Scope) -> Leaf:
        if isinstance(relation, Aggregate):
            return self._instance(Groups, relation, scope)
        return self._instance(Opaque, relation, scope)

    def row_wise(self, relation: Limit | Window | SetOperation, scope: Scope) -> RowWise[Any]:
        if isinstance(relation, Limit):
            return self._instance(Limited, relation, scope)
        if isinstance(relation, Window):
            return self._instance(Windowed, relation, scope)
        return self._instance(Subtracted, relation, scope)

    def _symbol(self, shape: Shape, node: Node, scope: Scope) -> Symbol:
        if shape.volatile:
            return self.fresh_symbol()
        name = shape.digest
        if shape.has_choices:
            # Two copies in one query need not choose alike.
            copies = self._copies[scope.query, name]
            if node not in copies:
                copies.append(node)
            name += f" {copies.index(node)}"
        return Symbol(name, arguments_of(scope.values(shape.free)))

    def _instance(self, kind: type[D], node: Node, scope: Scope) -> D:
        symbol = self._symbol(shape_of(node), node, scope)
        if symbol not in self._derived:
            self._derived[symbol] = kind(self, node, scope, symbol)
            for partner in self._partners(kind, scope, symbol):
                # Its rows take the partner's ids, so it needs functions of its own for those.
                joint = partner.symbol.part(symbol.name, *symbol.arguments)
                paired = kind(self, node, scope, joint)
                if paired.pair(partner):
                    paired.partner = partner
                    self._derived[symbol] = paired
                    break
        instance = self._derived[symbol]
        assert isinstance(instance, kind)
        return instance

    def _partners(self, kind: type[D], scope: Scope, symbol: Symbol) -> list[D]:
        def tables(node: Node) -> set[Name]:
            return {part.table.name for part in walk(node) if isinstance(part, Scan)}

        own = self._derived[symbol].node
        others = [
            other
            for other in self._derived.values()
            if type(other) is kind
            and other.scope.query != scope.query
            and other.partner is None
            and not any(rival.partner is other for rival in self._derived.values())
            and not shape_of(other.node).volatile
            and (not symbol.arguments or set(symbol.arguments) & set(other.symbol.arguments))
        ]
        if not others or shape_of(own).volatile:
            return []
        wanted = tables(own)
        others.sort(key=lambda other: len(tables(other.node) ^ wanted))
        return others[:_PARTNERS_TRIED]

    def simplified(self, relation: Relation) -> Relation:
        if relation not in self._simplified:
            self._simplified[relation] = result = lowering.restated(relation)
            self._simplified[result] = result
            if len(self._plans) > 1 and (plainer := self._without_idle_operator(result)):
                self._simplified[relation] = self.simplified(plainer)
        return self._simplified[relation]

    def _without_idle_operator(self, relation: Relation) -> Relation | None:
        """Keys can leave a DISTINCT, a GROUP BY, a LIMIT or an ALL with nothing to do."""
        match relation:
            case Aggregate() if relation.keys and all(c.name == "bare" for c in relation.calls):
                if self._is_key(relation, relation.input, relation.keys):
                    return lowering.as_projection(relation)
            case Limit() if lowering.keeps_a_first_row(relation):
                if relation.count is None or self._is_key(
                    relation, relation.input, relation.partition
                ):
                    return Project(relation.input, relation.columns, columns=relation.columns)
            case SetOperation() if relation.operator != "union":
                if self._is_key(relation, relation.left, relation.left.columns):
                    return lowering.as_filter(relation)
        return None

    def _is_key(self, whole: Relation, source: Relation, keys: Sequence[Expression]) -> bool:
        """Copies of one operator get one answer, since they share their functions."""
        shape = shape_of(whole)
        name = (self.catalog.fingerprint, shape.digest)
        if name not in _keys_proved:
            _keys_proved[name] = self._proves_key(shape, source, keys)
        return _keys_proved[name]

    def _proves_key(self, shape: Shape, source: Relation, keys: Sequence[Expression]) -> bool:
        free = shape.free
        if len({column.id for column in free}) < len(free):
            return False  # The digest does not say which mentions are of one column.
        alone = Prover(self.catalog, [source])
        values = (partial(alone.scalars.unknown, alone.fresh_symbol(), c.type) for c in free)
        side = Side(
            source, Scope({}).extended(free, values), lambda s: [alone.value(k, s) for k in keys]
        )
        return has_no_duplicates(alone, side)

    def stored(self, table: Table) -> StoredTable:
        if table.name not in self._tables:
            self._tables[table.name] = StoredTable(self, table)
        return self._tables[table.name]

    def references_to(self, parent: Table) -> list[tuple[StoredTable, ForeignKey]]:
        return [(self.stored(child), key) for child, key in self._references.get(parent.name, ())]

    @cached_property
    def _references(self) -> dict[Name, list[tuple[Table, ForeignKey]]]:
        """The foreign keys that lead on from a column that a plan reads, by their parents."""
        pending: list[tuple[Table, str]] = []
        for plan in self._plans:
            nodes = list(walk(plan))
            read = {node.id for node in nodes if isinstance(node, Reference)}
            for scan in (node for node in nodes if isinstance(node, Scan)):
                pairs = zip(scan.columns, scan.table.columns, strict=True)
                pending += [(scan.table, column.name) for own, column in pairs if own.id in read]
        found: dict[Name, dict[tuple[Name, ForeignKey], Table]] = defaultdict(dict)
        visited: set[tuple[Name, str]] = set()
        while pending:
            table, column_name = pending.pop()
            if (table.name, column_name) not in visited:
                visited.add((table.name, column_name))
                for key, parent in usable_foreign_keys(table, self):
                    if column_name in key.columns:
                        found[parent.name][table.name, key] = table
                        pending.append((parent, key.parent_columns[key.columns.index(column_name)]))
        return {name: [(t, key) for (_, key), t in keys.items()] for name, keys in found.items()}
