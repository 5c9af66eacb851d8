"""The places in a plan where a condition could be pointless, each with the goal that says so."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Literal as Choice
from typing import NamedTuple

from sqlassay.plan.expressions import And, Case, Compare, Expression, Or, Quantified
from sqlassay.plan.relations import (
    Aggregate,
    Filter,
    Join,
    Project,
    Relation,
    SetOperation,
    Unknown,
)
from sqlassay.plan.walk import children, free_columns, walk
from sqlassay.solver.proof.prover import Prover
from sqlassay.solver.proof.scope import Row, Scope
from sqlassay.solver.terms import Formula, all_of, and_, any_of, not_
from sqlassay.text.sql import Span

SiteKind = Choice["filter", "alternative", "branch", "idle", "padding"]
"""filter, alternative, branch: a whole condition, one side of an OR, or a WHEN may never hold.
idle: a conjunct may always hold. padding: an outer join's padded rows may all be discarded."""

_ALTERNATIVES = 24
Premise = Callable[[Scope], Formula]


class Place:
    """An arbitrary row that reaches an operator."""

    def __init__(self, make: Callable[[], Row]) -> None:
        self._make = make

    @cached_property
    def row(self) -> Row:
        return self._make()


class Site(NamedTuple):
    kind: SiteKind
    condition: Expression | None
    span: Span
    place: Place
    goal: Callable[[], Formula]
    """Something is wrong if this can never hold..."""
    premises: Callable[[], list[Formula]]
    """...while each of these can. Otherwise the cause lies elsewhere."""
    join: Join | None = None
    padded: Relation | None = None
    depth: int = 0
    """How many subqueries lie between the join and the conditions that follow it."""


def written_conjuncts(condition: Expression) -> list[Expression]:
    """As the user wrote them: BETWEEN stays whole."""
    if isinstance(condition, And) and (
        condition.span is None or all(part.span for part in condition.operands)
    ):
        return [part for operand in condition.operands for part in written_conjuncts(operand)]
    return [condition]


def _span_of_alternative(condition: Expression) -> Span | None:
    """The test of an item in an IN list has no span, so the item stands for it."""
    if condition.span is None and isinstance(condition, Compare) and condition.operator == "=":
        return condition.right.span
    return condition.span


class Sites:
    """Inner and earlier sites come first. Nothing is encoded until a goal is asked for."""

    def __init__(self, prover: Prover, plan: Relation) -> None:
        self._prover = prover
        self._top = Place(lambda: Row(True, Scope(), {}))
        self._readers = Counter(child for node in walk(plan) for child in children(node))
        self._visited: set[Relation] = set()
        self.found = list(self._relation(plan, self._top))

    def _within(self, outer: Place, relation: Relation) -> Place:
        return Place(
            lambda: self._prover.some_row(relation, outer.row.scope).where(outer.row.holds)
        )

    def _relation(
        self, relation: Relation, outer: Place, is_joined: bool = False
    ) -> Iterator[Site]:
        self._prover.facts.step()
        if isinstance(relation, Unknown):
            return
        if not free_columns(relation):
            if relation in self._visited:
                return
            self._visited.add(relation)
            outer = self._top
        inputs = [child for child in children(relation) if isinstance(child, Relation)]
        place = outer
        for child in inputs:
            if isinstance(relation, Join):
                # The right side of these has its rows whether or not the left has any.
                given = outer if relation.kind in ("right", "full") else place
                yield from self._relation(child, given, is_joined=True)
                place = self._within(place, child)
            else:
                yield from self._relation(child, outer, is_joined=isinstance(relation, Filter))
                place = outer if isinstance(relation, SetOperation) else self._within(outer, child)
        for part in children(relation):
            if isinstance(part, Expression):
                yield from self._expression(part, place, lambda _: True)
        if isinstance(relation, Filter | Join) and relation.condition:
            yield from self._condition(relation.condition, place)
        if isinstance(relation, Aggregate):
            for condition in (call.filter for call in relation.calls if call.filter):
                yield from self._condition(condition, place)
        if isinstance(relation, Filter | Join) and not is_joined:
            yield from self._outer_joins(relation, "", self._within(outer, relation), outer)

    def _site(
        self, kind: SiteKind, condition: Expression, place: Place, premise: Premise
    ) -> Iterator[Site]:
        def reached() -> Formula:
            return and_(place.row.holds, premise(place.row.scope))

        def goal() -> Formula:
            holds = self._holds(condition, place.row.scope)
            return and_(reached(), not_(holds) if kind == "idle" else holds)

        span = _span_of_alternative(condition) if kind == "alternative" else condition.span
        if span and not self._prover.is_switch(condition):
            yield Site(kind, condition, span, place, goal, lambda: [reached()])

    def _holds(self, condition: Expression, scope: Scope) -> Formula:
        return self._prover.truth(condition, scope).true

    def _given(self, premise: Premise, conditions: list[Expression], hold: bool) -> Premise:
        def given(scope: Scope) -> Formula:
            truths = (self._holds(condition, scope) for condition in conditions)
            return and_(premise(scope), all_of(truths) if hold else not_(any_of(truths)))

        return given

    def _condition(self, condition: Expression, place: Place) -> Iterator[Site]:
        yield from self._site("filter", condition, place, lambda _: True)
        yield from self._alternatives(condition, place, lambda _: True)
        for part in written_conjuncts(condition):
            yield from self._site("idle", part, place, lambda _: True)

    def _alternatives(self, node: Expression, place: Place, premise: Premise) -> Iterator[Site]:
        if isinstance(node, And):
            for operand in node.operands:
                others = [other for other in node.operands if other is not operand]
                yield from self._alternatives(operand, place, self._given(premise, others, True))
        elif isinstance(node, Or) and node.span:
            for operand in node.operands[:_ALTERNATIVES]:
                yield from self._site("alternative", operand, place, premise)
                yield from self._alternatives(operand, place, premise)

    def _expression(self, node: Expression, place: Place, premise: Premise) -> Iterator[Site]:
        self._prover.facts.step()
        if isinstance(node, Case):
            earlier: list[Expression] = []
            for condition, result in node.branches:
                reached = self._given(premise, list(earlier), False)
                yield from self._expression(condition, place, reached)
                yield from self._site("branch", condition, place, reached)
                yield from self._expression(result, place, self._given(reached, [condition], True))
                earlier.append(condition)
            yield from self._expression(node.otherwise, place, self._given(premise, earlier, False))
            return
        for child in [node.query] if isinstance(node, Quantified) else children(node):
            if isinstance(child, Relation):
                yield from self._relation(child, place)
            else:
                yield from self._expression(child, place, premise)

    def _outer_joins(
        self, node: Relation, path: str, end: Place, outer: Place, depth: int = 0
    ) -> Iterator[Site]:
        """`end` is a row that has passed the whole FROM and WHERE."""
        if isinstance(node, Filter):
            yield from self._outer_joins(node.input, path, end, outer, depth)
        if isinstance(node, Project) and self._serves_only_its_reader(node):
            yield from self._outer_joins(node.input, path, end, outer, depth + 1)
        if not isinstance(node, Join):
            return
        # On an optional side, a padded row that is discarded still keeps this join from padding.
        if node.kind in ("inner", "left"):
            yield from self._outer_joins(node.left, path + "l", end, outer, depth)
        if node.kind in ("inner", "right") and free_columns(node.right) <= free_columns(node):
            yield from self._outer_joins(node.right, path + "r", end, outer, depth)
        alone = self._within(outer, node)
        for kind, side, letter in (("left", node.right, "r"), ("right", node.left, "l")):
            if node.kind in (kind, "full") and node.span:
                goal = partial(_is_padded, end, path, letter)

                def premises(letter: str = letter) -> list[Formula]:
                    return [end.row.holds, _is_padded(alone, "", letter)]

                yield Site("padding", None, node.span, end, goal, premises, node, side, depth)

    def _serves_only_its_reader(self, subquery: Project) -> bool:
        """Another reader of a CTE may want the padded rows."""
        is_plain = self._prover.simplified(subquery) is subquery
        return is_plain and self._readers[subquery] == self._readers[subquery.input] == 1


def _is_padded(place: Place, path: str, side: str) -> Formula:
    def uses(prefix: str) -> Formula:
        marks = place.row.marks
        return any_of(mark.used for leaf, mark in marks.items() if leaf.startswith(prefix))

    return and_(place.row.holds, uses(path), not_(uses(path + side)))
