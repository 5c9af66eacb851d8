"""Two queries: a confirmed counterexample, a proof of equivalence, or neither."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

from sqlassay.analysis.budget import OutOfTimeError
from sqlassay.analysis.confirmation import Subject, tells_apart
from sqlassay.analysis.ladders import comparison_ladder
from sqlassay.analysis.results import Comparison
from sqlassay.analysis.shrinking import shrunk
from sqlassay.analysis.unsteady import in_steady_order
from sqlassay.analysis.variety import Variety
from sqlassay.analysis.witness import Witness, find_witness
from sqlassay.analysis.workbench import Specimen, Workbench, dataset_report
from sqlassay.analysis.writes import writes_differ
from sqlassay.engines.protocol import Failure
from sqlassay.plan.query import Query
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver.proof.allowance import QUICK, THOROUGH, Effort
from sqlassay.solver.proof.claims import proves_equivalent
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.goals import hangs_on_a_tie
from sqlassay.solver.search.search import Miss, Search

_ATTEMPTS = 3
_PROOFS = {1: QUICK, 2: THOROUGH}
"""By the rung of the ladder that they precede."""
_RUNG_BEFORE_EDITING = 1
_RUNGS_FOR_WITNESS = 6
_MAY_WRITE_ALIKE = (
    "The statements differ in their columns, values or conflict clauses, but may yet leave the "
    "table the same."
)
_SAME_BUT_FOR_TIES = (
    "Proved to allow the same results. But the engine may have a choice, as among rows that tie, "
    "and need not make the same one for both."
)


@dataclass(frozen=True)
class Counterexample:
    specimen: Specimen
    expected: Result
    actual: Result


class Pair:
    def __init__(self, bench: Workbench, first: Query, second: Query, *, as_set: bool = False):
        self._bench = bench
        self._first, self._second = Subject(bench, first), Subject(bench, second)
        self._as_set = as_set
        self.failure: Failure | None = None
        """The engine's last complaint."""
        self.is_doubted = False
        """The solver found a difference that the engine did not confirm."""
        self.may_write_alike = False

    def is_equivalent(self, effort: Effort) -> bool:
        return proves_equivalent(
            self._first.query,
            self._second.query,
            self._bench.catalog,
            self._as_set,
            effort=effort,
            checkpoint=self._bench.budget.checkpoint,
        )

    def may_break_ties_differently(self) -> bool:
        first, second = self._first.query, self._second.query
        if not self._first.can_be_ambiguous or first.sql.text.split() == second.sql.text.split():
            return False
        search = self._bench.search(Bounds(1), first)
        return search.find(lambda: hangs_on_a_tie(search.encoder(first))) != "none"

    def search(self, search: Search) -> Counterexample | Miss:
        queries = self._first.query, self._second.query
        goal = partial(search.difference, *queries, as_set=self._as_set)
        for attempt in range(_ATTEMPTS):
            found = search.find(goal, attempt=attempt)
            if not isinstance(found, Dataset):
                return found
            if example := self.confirm(found):
                return example
            self.is_doubted = True
        return "gave up"

    def among_edited_witnesses(self) -> Counterexample | None:
        """These are larger than the solver can afford, and need no model of any function."""
        for subject, other in (self._first, self._second), (self._second, self._first):
            if other.query.parameters.keys() - subject.query.parameters.keys():
                continue
            witness = find_witness(self._bench, subject, most_rungs=_RUNGS_FOR_WITNESS)
            if isinstance(witness, Witness):
                variety = Variety(
                    self._bench, subject, witness.specimen.dataset, witness.bounds, witness.result
                )
                for _, specimen in chain(
                    [("", witness.specimen)], variety.first(), variety.further([])
                ):
                    if example := self.confirm(specimen.dataset):
                        return example
        return None

    def confirm(self, dataset: Dataset) -> Counterexample | None:
        specimen = self._bench.specimen(dataset, self._first.query, self._second.query)
        outcomes = self._bench.run(specimen, [self._first.query.probe, self._second.query.probe])
        expected, actual = outcomes
        if isinstance(expected, Failure) or isinstance(actual, Failure):
            self.failure = next(outcome for outcome in outcomes if isinstance(outcome, Failure))
            return None
        first, second = self._first, self._second
        if not tells_apart(specimen, first, expected, second, actual, as_set=self._as_set):
            return None
        if not writes_differ(first.query, expected, second.query, actual):
            self.may_write_alike = True
            return None
        return Counterexample(specimen, expected, actual)

    def smallest(self, found: Counterexample) -> Counterexample:
        def still_serves(dataset: Dataset) -> bool:
            nonlocal found
            smaller = self.confirm(dataset)
            found = smaller or found
            return smaller is not None

        with suppress(OutOfTimeError):
            shrunk(self._bench.catalog, found.specimen.dataset, still_serves)
        return found


def compare_queries(bench: Workbench, first: Query, second: Query, *, as_set: bool) -> Comparison:
    """Cheap proofs and small searches come before costly ones."""
    label = bench.engine.label
    pair = Pair(bench, first, second, as_set=as_set)
    verdict = Comparison("undecided", "The solver gave up before it found a difference.", label)
    try:
        for rung, bounds in enumerate(comparison_ladder(bench.clues(first, second), first, second)):
            if rung in _PROOFS and pair.is_equivalent(_PROOFS[rung]):
                if pair.may_break_ties_differently():
                    return Comparison("indistinguishable", _SAME_BUT_FOR_TIES, label)
                reason = "Proved for every legal database, of any size."
                return Comparison("equivalent", reason, label)
            search = bench.search(bounds, first, second)
            found = pair.search(search)
            if rung == _RUNG_BEFORE_EDITING and not isinstance(found, Counterexample):
                found = pair.among_edited_witnesses() or found
            if isinstance(found, Counterexample):
                example = pair.smallest(found)
                shown = dataset_report("difference", first, example.specimen, example.expected)
                other = in_steady_order(second, example.actual)
                return Comparison("different", None, label, shown, other)
            if found == "none" and not bounds.heavy:
                verdict = Comparison("indistinguishable", search.no_difference(), label)
    except OutOfTimeError:
        reason = f"Ran out of time after {bench.budget.seconds:g} s."
        if verdict.verdict == "indistinguishable":
            reason = f"{reason} {verdict.reason}"
        return Comparison("undecided", reason, label, timed_out=True)
    if pair.may_write_alike:
        return Comparison("undecided", _MAY_WRITE_ALIKE, label)
    if pair.is_doubted:
        cause = f": {pair.failure.message}" if pair.failure else ""
        reason = f"The engine did not confirm the difference that the solver found{cause}."
        return Comparison("undecided", reason, label)
    return verdict
