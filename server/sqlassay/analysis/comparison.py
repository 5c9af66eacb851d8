"""Two queries: a confirmed counterexample, a proof of equivalence, or neither."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from sqlassay.analysis.budget import OutOfTimeError
from sqlassay.analysis.confirmation import Subject, tells_apart
from sqlassay.analysis.ladders import comparison_ladder
from sqlassay.analysis.results import Comparison
from sqlassay.analysis.shrinking import shrunk
from sqlassay.analysis.unsteady import in_steady_order
from sqlassay.analysis.workbench import Specimen, Workbench, dataset_report
from sqlassay.engines.protocol import Failure
from sqlassay.plan.query import Query
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver.proof.allowance import THOROUGH
from sqlassay.solver.proof.claims import proves_equivalent
from sqlassay.solver.search.goals import Goal
from sqlassay.solver.search.search import Search

_ATTEMPTS = 3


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

    def goal(self, search: Search) -> Goal:
        return search.difference(self._first.query, self._second.query, as_set=self._as_set)

    def confirm(self, dataset: Dataset) -> Counterexample | None:
        specimen = self._bench.specimen(dataset, self._first.query, self._second.query)
        outcomes = self._bench.run(specimen, [self._first.query.probe, self._second.query.probe])
        expected, actual = outcomes
        if isinstance(expected, Failure) or isinstance(actual, Failure):
            self.failure = next(outcome for outcome in outcomes if isinstance(outcome, Failure))
            return None
        if tells_apart(specimen, self._first, expected, self._second, actual, as_set=self._as_set):
            return Counterexample(specimen, expected, actual)
        return None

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
    label = bench.engine.label
    if proves_equivalent(
        first,
        second,
        bench.catalog,
        as_set,
        effort=THOROUGH,
        checkpoint=bench.budget.check_cancelled,
    ):
        return Comparison("equivalent", "Proved for every legal database, of any size.", label)
    pair = Pair(bench, first, second, as_set=as_set)
    verdict = Comparison("undecided", "The solver gave up before it found a difference.", label)
    doubted = False
    try:
        for bounds in comparison_ladder(bench.clues(first, second), first, second):
            search = bench.search(bounds, first, second)
            for attempt in range(_ATTEMPTS):
                found = search.find(partial(pair.goal, search), attempt=attempt)
                if not isinstance(found, Dataset):
                    break
                if example := pair.confirm(found):
                    example = pair.smallest(example)
                    shown = dataset_report("difference", first, example.specimen, example.expected)
                    other = in_steady_order(second, example.actual)
                    return Comparison("different", None, label, shown, other)
                doubted = True
            if found == "none" and not bounds.heavy:
                verdict = Comparison("indistinguishable", search.no_difference(), label)
    except OutOfTimeError:
        reason = f"Ran out of time after {bench.budget.seconds:g} s."
        if verdict.verdict == "indistinguishable":
            reason = f"{reason} {verdict.reason}"
        return Comparison("undecided", reason, label, timed_out=True)
    if doubted:
        cause = f": {pair.failure.message}" if pair.failure else ""
        reason = f"The engine did not confirm the difference that the solver found{cause}."
        return Comparison("undecided", reason, label)
    return verdict
