"""Conditions that are proved pointless, each with a minimal set of causes."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sqlassay.plan.expressions import (
    And,
    Case,
    Expression,
    Function,
    Member,
    Not,
    Or,
    Parameter,
    Reference,
)
from sqlassay.plan.relations import Aggregate, Filter, Join, Relation
from sqlassay.plan.walk import Node, children, walk
from sqlassay.schema.catalog import Catalog, Check
from sqlassay.solver.proof.allowance import USUAL, Allowance, AllowanceSpentError, Checkpoint
from sqlassay.solver.proof.facts import Refuter
from sqlassay.solver.proof.prover import Prover
from sqlassay.solver.proof.scope import Scope
from sqlassay.solver.proof.sites import Place, Site, Sites, written_conjuncts
from sqlassay.solver.proof.tables import Constraint
from sqlassay.solver.terms import Formula

_FAULTS = 20


class Causes(NamedTuple):
    conditions: tuple[Expression, ...] = ()
    constraints: tuple[Constraint, ...] = ()


class Fault(NamedTuple):
    site: Site
    causes: Causes


class Examination:
    """Constant conditions and LIMIT 0 are deliberate, so nothing found here rests on them."""

    def __init__(
        self, plan: Relation, catalog: Catalog, checkpoint: Checkpoint | None = None
    ) -> None:
        self._checkpoint = checkpoint
        self._for_causes = Allowance(USUAL, checkpoint)
        self._plan = plan
        self._catalog = catalog
        self._conditions = [part for node in walk(plan) for part in _conditions_of(node)]
        self._switches = frozenset(
            switch for condition in self._conditions for switch in _switches_in(condition)
        )

    def causes_of_emptiness(self) -> Causes | None:
        """None unless the query is proved to have no rows."""
        with suppress(AllowanceSpentError, RecursionError):
            prover = self._prover()
            if prover.facts.refutes(prover.some_row(self._plan, Scope()).holds):
                return self._causes(lambda explainer: explainer.some_row(self._plan, Scope()).holds)
        return None

    def faults(self) -> list[Fault]:
        proved: list[int] = []
        sites: list[Site] = []
        with suppress(AllowanceSpentError, RecursionError):
            prover = self._prover()
            sites = Sites(prover, self._plan).found
            places: dict[Place, list[int]] = defaultdict(list)
            for index, site in enumerate(sites):
                places[site.place].append(index)
            for indexes in places.values():
                proved += _proved_among(prover, sites, indexes)
        # One piece of text can have several sites, as under ROLLUP. All must agree.
        settled = {_identity(site) for index, site in enumerate(sites) if index not in proved}
        faults: list[Fault] = []
        for index in sorted(proved):
            if (identity := _identity(sites[index])) not in settled and len(faults) < _FAULTS:
                settled.add(identity)
                causes = self._causes(partial(self._goal_again, index))
                faults.append(Fault(sites[index], causes))
        return faults

    def _prover(self) -> Prover:
        allowance = Allowance(USUAL, self._checkpoint)
        return Prover(self._catalog, [self._plan], allowance, switches=self._switches)

    def _goal_again(self, index: int, explainer: Prover) -> Formula:
        return Sites(explainer, self._plan).found[index].goal()

    def _causes(self, goal_of: Callable[[Prover], Formula]) -> Causes:
        """The claim is proved already; if the search for its causes fails, it stands bare."""
        with suppress(AllowanceSpentError, RecursionError):
            explainer = Prover(
                self._catalog,
                [self._plan],
                self._for_causes,
                switches=self._switches,
                suspects=frozenset(self._conditions),
            )
            causes = Refuter(explainer.facts).causes(goal_of(explainer), _preference)
            return Causes(
                tuple(cause for cause in causes if isinstance(cause, Expression)),
                tuple(cause for cause in causes if isinstance(cause, Constraint)),
            )
        return Causes()


def _identity(site: Site) -> tuple[object, ...]:
    return site.kind, site.span, site.padded and site.padded.span, site.depth


def _proved_among(prover: Prover, sites: list[Site], indexes: list[int]) -> Iterator[int]:
    answers = Refuter(prover.facts).refutes_each([sites[index].goal() for index in indexes])
    for index, is_refuted in zip(indexes, answers, strict=True):
        if is_refuted and not any(map(prover.facts.refutes, sites[index].premises())):
            yield index


def _preference(cause: Expression | Constraint) -> tuple[int, int]:
    """A clash within the query is the plainest cause, and a column's type the most obscure."""
    if isinstance(cause, Expression):
        return (0, -cause.span.start) if cause.span else (1, 0)
    return 2 + (cause.aspect != "not null"), isinstance(cause.rule, Check)


def _conditions_of(node: Node) -> list[Expression]:
    if isinstance(node, Filter | Join) and node.condition:
        return _with_inner_conjuncts(node.condition)
    if isinstance(node, Aggregate):
        filters = (call.filter for call in node.calls if call.filter)
        return [part for condition in filters for part in _with_inner_conjuncts(condition)]
    if isinstance(node, Case):
        return [condition for condition, _ in node.branches if condition.span]
    return []


def _with_inner_conjuncts(condition: Expression) -> list[Expression]:
    """Also those inside an OR, which can rule out an alternative beside them."""
    parts = written_conjuncts(condition)
    for either in [part for part in parts if isinstance(part, Or)]:
        for operand in either.operands:
            parts += (p for p in _with_inner_conjuncts(operand) if p is not operand and p.span)
    return parts


def _switches_in(condition: Expression) -> Iterator[Expression]:
    varying = Reference | Parameter | Member | Relation | Function
    if not any(isinstance(node, varying) for node in walk(condition)):
        yield condition
    elif isinstance(condition, And | Or | Not):
        for operand in children(condition):
            assert isinstance(operand, Expression)
            yield from _switches_in(operand)
