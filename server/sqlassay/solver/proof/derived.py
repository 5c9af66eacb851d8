"""Relations that no formula over single rows defines, such as groups and limits.

What they compute is a family of uninterpreted functions. When one query's operator is proved to
read the same rows as one in the other query, the two share those functions.
"""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Generic, NamedTuple, Self, TypeVar

from sqlassay.plan.expressions import Scalar
from sqlassay.plan.relations import Recursive, Relation
from sqlassay.plan.walk import Node
from sqlassay.solver.proof.facts import Known
from sqlassay.solver.proof.matching import Bijection, Reading, Side, same_bag
from sqlassay.solver.proof.scope import Scope
from sqlassay.solver.proof.values import Symbol, Value, identical, traces
from sqlassay.solver.terms import Formula, Number, and_, implies, or_

if TYPE_CHECKING:
    from sqlassay.solver.proof.prover import Prover

N = TypeVar("N", bound=Node)
_FEATURES_TRIED = 3


class Feature(NamedTuple):
    """Something computed from many rows. It is fixed by its role and by what it reads of each."""

    role: Hashable
    read: Reading


class Derived(Generic[N]):
    def __init__(self, prover: "Prover", node: N, scope: Scope, symbol: Symbol) -> None:
        self.node = node
        self.scope = scope
        self.symbol = symbol
        self.partner: Self | None = None
        self._prover = prover
        self._facts = prover.facts
        self._bijection: Bijection | None = None

    def pair(self, partner: Self) -> bool:
        """Try to prove that this computes what the partner does."""
        return False

    def _columns_of(self, relation: Relation) -> Side:
        return Side(relation, self.scope, lambda scope: scope.values(relation.columns))


def first_that_agrees(
    bijection: Bijection, features: dict[Hashable, Feature], wanted: Feature
) -> Hashable | None:
    rivals = [(name, other) for name, other in features.items() if other.role == wanted.role]
    for at_sight, tried in ((True, rivals), (False, rivals[:_FEATURES_TRIED])):
        for name, other in tried:
            if bijection.agrees(other.read, wanted.read, at_sight):
                return name
    return None


class Opaque(Derived[Relation]):
    """Rows of which nothing is known, except that a recursion needs a first row."""

    def exists(self, row: Number) -> Formula:
        term = self.symbol.part("has", row).term("bool")
        self._facts.mark(term, self.symbol, row)
        if isinstance(node := self.node, Recursive):
            self._facts.about(
                [term], term, lambda: implies(term, self._prover.has_rows(node.base, self.scope))
            )
        return term

    def column(self, row: Number, position: int) -> Value:
        symbol = self.symbol.part(str(position), row)
        return self._prover.scalars.unknown(symbol, self.node.columns[position].type)

    def candidates(self, known: Known) -> Sequence[Number]:
        return known.of(self.symbol)


class ScalarSubquery(Derived[Scalar]):
    def pair(self, partner: Self) -> bool:
        sides = (other._columns_of(other.node.query) for other in (partner, self))
        return same_bag(self._prover, *sides) is not None

    def value(self) -> Value:
        query = self.node.query
        sample = self._prover.some_row(query, self.scope).scope.value(query.columns[0])
        symbol = (self.partner or self).symbol
        # With no row it is NULL, though its column never is.
        null = symbol.part("is null").term("bool")
        value = self._prover.value_like(symbol, sample)._replace(null=null)

        def fact() -> Formula:
            row = self._prover.some_row(query, self.scope)
            has_rows = self._prover.has_rows(query, self.scope)
            is_its_value = and_(row.holds, identical(value, row.scope.value(query.columns[0])))
            return and_(implies(has_rows, is_its_value), or_(has_rows, value.null))

        self._facts.about(traces(value), self, fact)
        return value
