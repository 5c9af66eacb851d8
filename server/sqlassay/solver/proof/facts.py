"""Facts that always hold, kept aside until a goal mentions what they are about."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from sqlassay.solver.proof.allowance import CHECK, FRUITLESS_CHECK, STEP, Allowance
from sqlassay.solver.session import Answer, Session, shared_session
from sqlassay.solver.terms import Formula, Number, Sort, Term, all_of, apply

ASSERTED, DENIED, EITHER = 1, 2, 3
"""How a term occurs in a goal. A fact is often of use in one direction only."""
_OPPOSITE = {ASSERTED: DENIED, DENIED: ASSERTED, EITHER: EITHER}

_TERMS_IN_GOAL = 8_000
_EFFORT_OF_CHECK = 150_000


@dataclass(eq=False)
class _Rule:
    build: "Callable[[Known], Formula]"
    makes_rows: bool
    """It may name new rows each time that it runs, so it runs a bounded number of times."""
    settled: Formula | None = None
    """Its one result, if that does not depend on the goal."""


class _Trigger(NamedTuple):
    term: Term
    direction: int
    rule: _Rule


class Facts:
    def __init__(self, allowance: Allowance, explaining: bool) -> None:
        self.allowance = allowance
        self.guards: dict[Hashable, Term] = {}
        self.triggers: list[_Trigger] = []
        self.markers: dict[Term, tuple[Hashable, Any]] = {}
        self.lists: dict[Hashable, list[Any]] = {}
        """What every goal knows, whatever it mentions."""
        self._explaining = explaining
        self._serials = count()
        self._rules: dict[Hashable, _Rule] = {}
        self._attached: set[_Trigger] = set()

    def fresh(self, sort: Sort) -> Term:
        """Numbered, so that proofs about one query share most terms, which Z3 then has already."""
        return apply(f"fresh {next(self._serials)}", (), sort)

    def because(self, cause: Hashable) -> Formula:
        """A premise that lets a core name the cause. Plainly true unless explaining."""
        if not self._explaining:
            return True
        if cause not in self.guards:
            self.guards[cause] = self.fresh("bool")
        return self.guards[cause]

    def about(
        self,
        terms: Iterable[Formula | Number],
        name: Hashable,
        fact: Callable[[], Formula],
        direction: int = EITHER,
    ) -> None:
        """State a fact once under its name, for goals that mention any of the terms."""
        self.about_known(terms, name, lambda _: fact(), direction)

    def about_known(
        self,
        terms: Iterable[Formula | Number],
        name: Hashable,
        fact: "Callable[[Known], Formula]",
        direction: int = EITHER,
        makes_rows: bool = False,
    ) -> None:
        """State a fact that holds of all rows or strings, for those that a goal knows."""
        rule = self._rules.get(name)
        if rule is None:
            rule = self._rules[name] = _Rule(fact, makes_rows)
        for term in terms:
            if isinstance(term, Term):
                trigger = _Trigger(term, direction, rule)
                if trigger not in self._attached:
                    self._attached.add(trigger)
                    self.triggers.append(trigger)

    def mark(self, term: Term, group: Hashable, item: object) -> None:
        """A goal that mentions the term knows the item."""
        self.markers[term] = (group, item)

    def step(self) -> None:
        self.allowance.spend(STEP)

    @property
    def session(self) -> Session:
        """One for all proofs about a statement, since starting it costs more than most checks.
        It is not kept here, where a cycle would hold all of Z3's memory until a collection."""
        return shared_session(_EFFORT_OF_CHECK)

    def check(self, assumptions: Sequence[Formula], size: int) -> Answer:
        self.allowance.spend(CHECK + size // 2)
        answer = self.session.check(assumptions)
        if answer == "unknown":
            self.allowance.spend(FRUITLESS_CHECK)
        return answer

    def refutes(self, *formulas: Formula) -> bool:
        return Refuter(self).refutes(*formulas)


class Known:
    """What a goal knows, as one rule reads it."""

    def __init__(self, items: Callable[[Hashable], Sequence[Any]] = lambda _: ()) -> None:
        self.extra_facts: list[Formula] = []
        self.sizes_read: dict[Hashable, int] = {}
        self._items = items

    def of(self, group: Hashable) -> Sequence[Any]:
        items = tuple(self._items(group))
        self.sizes_read.setdefault(group, len(items))
        return items

    def has_at_least(self, size: int, group: Hashable) -> bool:
        """What a goal knows only grows, so a yes never goes stale."""
        return len(self._items(group)) >= size or len(self.of(group)) >= size

    def is_stale(self) -> bool:
        return any(len(self._items(group)) != size for group, size in self.sizes_read.items())


class Refuter:
    """Gathers the facts that some goals call for, and puts them to Z3."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._formulas: dict[Formula, None] = {}
        self._seen: dict[Term, int] = {}
        self._known: dict[Hashable, list[Any]] = {}
        self._waiting: list[_Trigger] = []
        self._triggers_read = 0
        self._started: set[_Rule] = set()
        self._open: dict[_Rule, Known | None] = {}

    def refutes(self, *formulas: Formula) -> bool:
        """Whether the formulas are proved never to hold together."""
        return self.refutes_each([all_of(formulas)])[0]

    def refutes_each(self, goals: Sequence[Formula]) -> list[bool]:
        """One model often satisfies many goals, which then need no check of their own."""
        answers: dict[Formula, bool] = {True: False, False: True}
        pending = [goal for goal in dict.fromkeys(goals) if goal not in answers]
        if pending:
            with self._solving(pending) as session:
                while pending:
                    goal = pending.pop(0)
                    answer = self._facts.check([goal], len(self._seen))
                    answers[goal] = answer == "unsat"
                    if answer == "sat":
                        pending = [other for other in pending if not session.holds(other)]
        return [answers.get(goal, False) for goal in goals]

    def causes(self, goal: Formula, preference: Callable[[Any], Any]) -> list[Any]:
        """A minimal set of guarded causes that refutes the goal, from the preferred ones if it can.
        Empty if none is needed, or none is found."""
        with self._solving([goal]):
            guards = self._facts.guards
            met = sorted((cause for cause in guards if guards[cause] in self._seen), key=preference)
            return self._needed(goal, [], met, may_suffice=True) if self._suffice(goal, met) else []

    def _suffice(self, goal: Formula, causes: list[Any]) -> bool:
        guards = self._facts.guards
        assumptions = [goal, *(guards[cause] for cause in causes)]
        return self._facts.check(assumptions, len(self._seen)) == "unsat"

    def _needed(
        self, goal: Formula, kept: list[Any], causes: list[Any], may_suffice: bool
    ) -> list[Any]:
        """Junker's QuickXplain: halving needs few checks when most causes play no part."""
        if may_suffice and self._suffice(goal, kept):
            return []
        if len(causes) < 2:
            return causes
        first, second = causes[: len(causes) // 2], causes[len(causes) // 2 :]
        second = self._needed(goal, kept + first, second, may_suffice=True)
        return self._needed(goal, kept + second, first, may_suffice=bool(second)) + second

    @contextmanager
    def _solving(self, goals: Iterable[Formula]) -> Iterator[Session]:
        for goal in goals:
            self._read(goal)
        self._settle()
        for _ in range(self._facts.allowance.effort.rounds):
            if self._run_open_rules(makes_rows=True):
                self._settle()
        session = self._facts.session
        with session.scope():
            session.add(*self._formulas)
            yield session

    def _settle(self) -> None:
        while self._start_rules() or self._run_open_rules(makes_rows=False):
            pass

    def _start_rules(self) -> bool:
        triggers = self._waiting + self._facts.triggers[self._triggers_read :]
        self._triggers_read = len(self._facts.triggers)
        self._waiting = []
        self._facts.allowance.spend(len(triggers) // 30)
        started = len(self._started)
        for trigger in triggers:
            rule = trigger.rule
            if not self._seen.get(trigger.term, 0) & trigger.direction:
                self._waiting.append(trigger)
            elif rule not in self._started:
                self._started.add(rule)
                if rule.makes_rows:
                    self._open[rule] = None
                else:
                    self._run(rule)
        return len(self._started) > started

    def _run_open_rules(self, makes_rows: bool) -> bool:
        due = [
            rule
            for rule, known in self._open.items()
            if rule.makes_rows == makes_rows and (known is None or known.is_stale())
        ]
        for rule in due:
            self._run(rule)
        return bool(due)

    def _run(self, rule: _Rule) -> None:
        self._open.pop(rule, None)
        if len(self._seen) > _TERMS_IN_GOAL:
            return
        fact = rule.settled
        if fact is None:
            known = Known(self._items)
            fact = all_of([rule.build(known), *known.extra_facts])
            if known.sizes_read:
                self._open[rule] = known
            else:
                rule.settled = fact
        if fact not in self._formulas:
            self._formulas[fact] = None
            self._read(fact)

    def _items(self, group: Hashable) -> Sequence[Any]:
        return self._facts.lists.get(group) or self._known.get(group) or ()

    def _read(self, formula: Formula) -> None:
        seen, markers = self._seen, self._facts.markers
        pending: list[tuple[Formula | Number, int]] = [(formula, ASSERTED)]
        size = len(seen)
        while pending:
            term, direction = pending.pop()
            if not isinstance(term, Term):
                continue
            before = seen.get(term, 0)
            if not direction & ~before:
                continue
            seen[term] = before | direction
            if direction & ~before & ASSERTED and term in markers:
                group, item = markers[term]
                self._known.setdefault(group, []).append(item)
            if term.operator == "not":
                direction = _OPPOSITE[direction]
            elif term.operator not in ("and", "or"):
                direction = EITHER
            for operand in reversed(term.operands):
                pending.append((operand, direction))
        self._facts.allowance.spend(len(seen) - size)
