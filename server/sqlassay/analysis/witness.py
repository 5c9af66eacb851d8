"""A query's first dataset."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from sqlassay.analysis.bags import clearly_differ
from sqlassay.analysis.budget import OutOfTimeError
from sqlassay.analysis.confirmation import Subject
from sqlassay.analysis.ladders import witness_ladder
from sqlassay.analysis.workbench import Specimen, Workbench
from sqlassay.engines.protocol import Failure
from sqlassay.plan.query import Query
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver.editing.counts import multiplied
from sqlassay.solver.editing.draft import Draft
from sqlassay.solver.proof.claims import proves_empty
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.goals import lone_aggregates
from sqlassay.solver.search.search import Miss

_ATTEMPTS = 3
_MOST_REFUTED = 9
_RUNGS_FOR_A_BETTER_WITNESS = 5
_WHATEVER_THE_ROWS = (
    "syntax",
    "unknown-name",
    "unknown-function",
    "invalid",
    "unsupported",
    "limit",
)


@dataclass(frozen=True)
class Witness:
    specimen: Specimen
    result: Result
    bounds: Bounds


@dataclass(frozen=True)
class NoWitness:
    reason: str
    proved_empty: bool = False
    failure: Failure | None = None
    """Where the engine would not run the query at all."""


def find_witness(
    bench: Workbench, subject: Subject, most_rungs: int | None = None
) -> Witness | NoWitness:
    if subject.filters_by_chance:
        return NoWitness("Its rows hang on a function that is not known to answer the same twice.")
    climb = _Climb(bench, subject)
    try:
        return climb.through(witness_ladder(subject.query, bench.clues(subject.query))[:most_rungs])
    except OutOfTimeError:
        if climb.dull is None:
            raise
        return climb.dull


class _Climb:
    def __init__(self, bench: Workbench, subject: Subject) -> None:
        self._bench = bench
        self._subject = subject
        self._doubts: list[str] = []
        self._most_rows = 0
        self.dull: Witness | None = None
        """One whose result is that of empty tables, to use if no better is found."""

    def through(self, ladder: list[Bounds]) -> Witness | NoWitness:
        bench, query = self._bench, self._subject.query
        rungs_since_dull = 0
        for rung, bounds in enumerate(ladder):
            if answer := self._try(bounds):
                return answer if isinstance(answer, Witness) else self.dull or answer
            if self.dull:
                rungs_since_dull += 1
            elif rung == 0 and proves_empty(query, bench.catalog, bench.budget.checkpoint):
                reason = "It is proved to return no row, whatever the tables hold."
                return NoWitness(reason, proved_empty=True)
            if len(self._doubts) >= _MOST_REFUTED or rungs_since_dull > _RUNGS_FOR_A_BETTER_WITNESS:
                break
            bench.search(bounds, query).learn()
        return self.dull or NoWitness(self._excuse())

    def _try(self, bounds: Bounds) -> Witness | NoWitness | None:
        bench, query = self._bench, self._subject.query
        for found in _proposals(bench, query, bounds):
            if not isinstance(found, Dataset):
                if found == "none":
                    sizes = bench.search(bounds, query).sizes.values()
                    self._most_rows = max([self._most_rows, *sizes])
                break
            specimen = bench.specimen(found, query)
            (outcome,) = bench.run(specimen, [query.probe])
            if isinstance(outcome, Failure):
                if outcome.cause in _WHATEVER_THE_ROWS and not bounds.waives_counts:
                    return NoWitness(outcome.message, failure=outcome)
                self._doubts.append(outcome.message)
                continue
            witness = Witness(specimen, outcome, replace(bounds, waives_counts=False))
            is_confirmed = bool(outcome.rows) and self._subject.vouches_for(specimen, outcome)
            if is_confirmed and self._shows_its_rows(witness):
                return witness
            if is_confirmed and self._feeds_its_aggregates(found):
                self.dull = self.dull or witness
                if not bounds.waives_counts:
                    break
            elif not bounds.waives_counts:
                self._doubts.append("the engine did not confirm the rows that the solver found")
        return None

    def _shows_its_rows(self, witness: Witness) -> bool:
        """Whether empty tables give another result."""
        (blank,) = self._bench.run_on_nothing(witness.specimen, [self._subject.query.probe])
        return isinstance(blank, Failure) or clearly_differ(blank.rows, witness.result.rows)

    def _feeds_its_aggregates(self, dataset: Dataset) -> bool:
        query = self._subject.query
        aggregates = lone_aggregates(query.plan)
        return not aggregates or self._bench.evaluation(query, dataset).feeds(aggregates)

    def _excuse(self) -> str:
        if self._doubts:
            return f"No witness was found: {self._doubts[-1].rstrip('.')}."
        rows = f"{self._most_rows} rows a table" if self._most_rows > 1 else "the solver's limits"
        return f"No witness was found within {rows}. That does not prove there is none."


def _proposals(bench: Workbench, query: Query, bounds: Bounds) -> Iterator[Dataset | Miss]:
    search = bench.search(bounds, query)
    for attempt in range(1 if bounds.waives_counts else _ATTEMPTS):
        found = search.find(partial(search.witness, query), attempt=attempt)
        if bounds.waives_counts and isinstance(found, Dataset):
            draft = Draft(bench.palette(bounds, query), found)
            yield from multiplied(draft, bench.clues(query).thresholds, bench.budget.checkpoint)
        else:
            yield found


def ordinary_specimen(bench: Workbench, query: Query) -> Specimen:
    """For a query with no witness: a row in each table, and a value for each placeholder."""
    search = bench.search(Bounds(0), query)
    found = search.find(search.some_rows)
    return bench.specimen(found if isinstance(found, Dataset) else Dataset(), query)
