"""The order of slots under ORDER BY, within partitions."""

from collections.abc import Sequence
from itertools import takewhile

from sqlassay.plan.expressions import Expression
from sqlassay.plan.relations import SortKey
from sqlassay.plan.walk import walk
from sqlassay.solver import terms
from sqlassay.solver.encoding.comparison import Rule, precedes, same
from sqlassay.solver.encoding.functions import is_chance
from sqlassay.solver.encoding.rows import Scope
from sqlassay.solver.encoding.scalars import Scalars
from sqlassay.solver.encoding.values import Value
from sqlassay.solver.terms import Formula


def _is_stable(key: SortKey) -> bool:
    return not any(map(is_chance, walk(key.expression)))


class Sorting:
    """Relations between slots, which are named by position. A random key ties every row."""

    def __init__(
        self,
        scalars: Scalars,
        order: Sequence[SortKey],
        partition: Sequence[Expression],
        scopes: Sequence[Scope],
    ) -> None:
        self._world = scalars.world
        self._order = list(takewhile(_is_stable, order))
        expressions = [key.expression for key in self._order]
        self._rules = [Rule.of(expression.type) for expression in expressions]
        self._partition_rules = [Rule.of(expression.type) for expression in partition]
        self.keys = [[scalars.value(key, scope) for key in expressions] for scope in scopes]
        self._partitions = [[scalars.value(key, scope) for key in partition] for scope in scopes]

    def _all_same(self, firsts: list[Value], seconds: list[Value], rules: list[Rule]) -> Formula:
        triples = zip(firsts, seconds, rules, strict=True)
        return terms.all_of(same(self._world, *triple) for triple in triples)

    def together(self, first: int, second: int) -> Formula:
        first, second = sorted((first, second))
        partitions = self._partitions
        return self._all_same(partitions[first], partitions[second], self._partition_rules)

    def tied(self, first: int, second: int) -> Formula:
        first, second = sorted((first, second))
        return self._all_same(self.keys[first], self.keys[second], self._rules)

    def before(self, first: int, second: int) -> Formula:
        """Strictly."""
        result: Formula = False
        if first == second:
            return result
        keys = zip(self._order, self._rules, self.keys[first], self.keys[second], strict=True)
        for key, rule, one, other in reversed(list(keys)):
            low, high = (other, one) if key.descending else (one, other)
            null, known = (one, other) if key.nulls_first else (other, one)
            by_value = precedes(self._world, low, high, rule)
            result = terms.or_(
                terms.and_(null.null, terms.not_(known.null)),
                terms.and_(terms.not_(one.null), terms.not_(other.null), by_value),
                terms.and_(result, same(self._world, one, other, rule)),
            )
        return result

    def placed_before(self, first: int, second: int) -> Formula:
        """With ties broken by position."""
        if first < second:
            return terms.not_(self.before(second, first))
        return self.before(first, second)
