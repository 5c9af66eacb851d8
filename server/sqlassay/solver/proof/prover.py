"""The state of one proof: its facts, and the meaning it has given to each part of a plan."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

from sqlassay.plan.expressions import Expression, Scalar
from sqlassay.plan.relations import (
    Aggregate,
    Filter,
    Limit,
    Project,
    Relation,
    Scan,
    SetOperation,
    Window,
)
from sqlassay.plan.walk import Node, walk
from sqlassay.schema.catalog import Catalog, ForeignKey, Name, Table
from sqlassay.solver.proof import lowering
from sqlassay.solver.proof.allowance import Allowance
from sqlassay.solver.proof.derived import Derived, Opaque, ScalarSubquery
from sqlassay.solver.proof.expressions import truth_of, value_of, weakened
from sqlassay.solver.proof.facts import ASSERTED, DENIED, Facts, Known
from sqlassay.solver.proof.groups import Groups
from sqlassay.solver.proof.links import links_by_parent
from sqlassay.solver.proof.matching import Reading
from sqlassay.solver.proof.row_wise import Limited, RowWise, Subtracted, Windowed
from sqlassay.solver.proof.rows import Leaf, Picker, RowMaker, has_one_row
from sqlassay.solver.proof.scalars import Scalars
from sqlassay.solver.proof.scope import Row, Scope
from sqlassay.solver.proof.shapes import Shape, shape_of
from sqlassay.solver.proof.simplifier import Simplifier
from sqlassay.solver.proof.tables import StoredTable
from sqlassay.solver.proof.values import (
    Symbol,
    Truth,
    Value,
    arguments_of,
    is_single_precision,
)
from sqlassay.solver.terms import Formula, Number, Term, and_, any_of, implies

D = TypeVar("D", bound=Derived[Any])
_PARTNERS_TRIED = 3
_MISMATCHES = 2
"""Two correlated operators that differ on this many outer rows are not compared again."""


class Prover:
    def __init__(
        self,
        catalog: Catalog,
        plans: Sequence[Relation],
        allowance: Allowance,
        *,
        known_keys: dict[str, bool] | None = None,
        switches: frozenset[Expression] | None = None,
        suspects: frozenset[Expression] | None = None,
    ) -> None:
        """Given `known_keys`, which it adds to, operators with nothing to do are dropped.
        `switches` are conditions to take as free: given any set, LIMIT 0 is free too.
        Given `suspects`, those conditions and all constraints are guarded, to be named in cores."""
        self.catalog = catalog
        self.facts = Facts(allowance, explaining=suspects is not None)
        self.scalars = Scalars(self.facts, catalog.dialect)
        self.spares_idioms = switches is not None
        self.families: dict[Number, object] = {}
        self.keys_followed: dict[Number, tuple[ForeignKey, ...]] = {}
        self._plans = plans
        self._switches = switches or frozenset()
        self._suspects = suspects or frozenset()
        self._serials = count()
        self._choices: dict[Expression, Term] = {}
        self._tables: dict[Name, StoredTable] = {}
        self._simplifier = (
            None
            if known_keys is None
            else Simplifier(catalog, known_keys, lambda plan: Prover(catalog, [plan], allowance))
        )
        self._simplified: dict[Relation, Relation] = {}
        self._derived: dict[Symbol, Derived[Any]] = {}
        self._copies: dict[tuple[int, str], list[Node]] = defaultdict(list)
        self._mismatches: Counter[tuple[Node, Node]] = Counter()

    def value(self, expression: Expression, scope: Scope) -> Value:
        self.facts.step()
        return value_of(self, expression, scope)

    def truth(self, expression: Expression, scope: Scope) -> Truth:
        self.facts.step()
        truth = truth_of(self, expression, scope)
        if expression in self._switches:
            return weakened(self.facts, truth, False)
        if expression in self._suspects:
            return weakened(self.facts, truth, self.facts.because(expression))
        return truth

    def either_way(self, node: Expression) -> Formula:
        """A free choice, for a node that the plan makes of two spellings with two meanings."""
        if node not in self._choices:
            self._choices[node] = self.facts.fresh("bool")
        return self._choices[node]

    @cached_property
    def filters_groups(self) -> bool:
        """Whether two queries are compared that have a HAVING."""
        return len(self._plans) > 1 and any(
            isinstance(node, Filter) and isinstance(node.input, Aggregate)
            for node in walk(*self._plans)
        )

    @cached_property
    def has_reals(self) -> bool:
        """Whether a number that the plan calls a float may be of single precision."""
        return self.catalog.dialect == "postgres" and any(
            is_single_precision(value.type)
            for node in walk(*self._plans)
            for value in (node.columns if isinstance(node, Relation) else [node])
        )

    def reading(self, expressions: Sequence[Expression]) -> Reading:
        return lambda scope: [self.value(part, scope) for part in expressions]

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
            self._derived[symbol] = alone = kind(self, node, scope, symbol)
            for partner in self._partners(alone):
                # Its rows take the partner's ids, so it needs functions of its own for those.
                joint = partner.symbol.part(symbol.name, *symbol.arguments)
                paired = kind(self, node, scope, joint)
                if paired.pair(partner):
                    paired.partner = partner
                    self._derived[symbol] = paired
                    break
                self._mismatches[node, partner.node] += 1
        instance = self._derived[symbol]
        assert isinstance(instance, kind)
        return instance

    def _partners(self, own: D) -> list[D]:
        """Operators of the other query that may be the same, the likeliest first."""
        shape = shape_of(own.node)
        taken = {other.partner for other in self._derived.values()}
        others = [
            other
            for other in self._derived.values()
            if isinstance(other, type(own))
            and other.scope.query != own.scope.query
            and other.partner is None
            and other not in taken
            and self._mismatches[own.node, other.node] < _MISMATCHES
            and not (shape.volatile or shape_of(other.node).volatile)
            and shape_of(other.node).digest != shape.digest
        ]
        if len(others) > 1:
            others.sort(key=lambda other: len(_traits(other) ^ _traits(own)))
        return others[:_PARTNERS_TRIED]

    def simplified(self, relation: Relation) -> Relation:
        if relation not in self._simplified:
            self._simplified[relation] = result = lowering.restated(relation)
            self._simplified[result] = result
            if self._simplifier and (plainer := self._simplifier.plainer(result)):
                self._simplified[relation] = self.simplified(plainer)
        return self._simplified[relation]

    def stored(self, table: Table) -> StoredTable:
        if table.name not in self._tables:
            self._tables[table.name] = StoredTable(self, table)
        return self._tables[table.name]

    def references_to(self, parent: Table) -> list[tuple[StoredTable, ForeignKey]]:
        return [(self.stored(child), key) for child, key in self._links.get(parent.name, ())]

    @cached_property
    def _links(self) -> dict[Name, list[tuple[Table, ForeignKey]]]:
        return links_by_parent(self._plans, self.catalog)


def _traits(derived: Derived[Any]) -> set[object]:
    tables = {part.table.name for part in walk(derived.node) if isinstance(part, Scan)}
    return {*tables, *derived.symbol.arguments}
