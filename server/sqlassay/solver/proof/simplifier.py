"""One spelling for plans that differ only by an operator that has nothing to do."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from sqlassay.plan.expressions import Expression
from sqlassay.plan.relations import Aggregate, Filter, Limit, Project, Relation, SetOperation
from sqlassay.schema.catalog import Catalog
from sqlassay.solver.proof import lowering
from sqlassay.solver.proof.matching import Side, has_no_duplicates
from sqlassay.solver.proof.scope import Scope
from sqlassay.solver.proof.shapes import Shape, shape_of

if TYPE_CHECKING:
    from sqlassay.solver.proof.prover import Prover


class Simplifier:
    def __init__(
        self,
        catalog: Catalog,
        known_keys: dict[str, bool],
        new_prover: "Callable[[Relation], Prover]",
    ) -> None:
        """`known_keys` says, by an operator's digest, whether its keys are unique in its input."""
        self._catalog = catalog
        self._known_keys = known_keys
        self._new_prover = new_prover

    def plainer(self, relation: Relation) -> Relation | None:
        match relation:
            case Aggregate() if relation.keys and all(c.name == "bare" for c in relation.calls):
                if self._is_key(relation, relation.input, relation.keys):
                    return lowering.as_projection(relation)
            case Limit() if lowering.keeps_a_first_row(relation):
                source = relation.input
                if relation.count is None or self._is_key(relation, source, relation.partition):
                    return Project(source, relation.columns, columns=relation.columns)
            case SetOperation() if relation.operator != "union":
                if self._is_key(relation, relation.left, relation.left.columns):
                    return lowering.as_filter(relation)
            case Filter(input=Aggregate() as groups):
                return lowering.filtered_before_grouping(relation, groups, self._catalog.dialect)
        return None

    def _is_key(self, whole: Relation, source: Relation, keys: Sequence[Expression]) -> bool:
        """Copies of one operator must get one answer, since they share their functions."""
        shape = shape_of(whole)
        # The digest does not say which mentions of outer columns are of the same one.
        if len({column.id for column in shape.free}) < len(shape.free):
            return self._known_keys.setdefault(shape.digest, False)
        if shape.digest not in self._known_keys:
            self._known_keys[shape.digest] = self._proves_key(shape, source, keys)
        return self._known_keys[shape.digest]

    def _proves_key(self, shape: Shape, source: Relation, keys: Sequence[Expression]) -> bool:
        prover = self._new_prover(source)
        outer = [prover.scalars.unknown(prover.fresh_symbol(), c.type) for c in shape.free]
        scope = Scope().extended(shape.free, outer.__getitem__)
        return has_no_duplicates(prover, Side(source, scope, prover.reading(keys)))
