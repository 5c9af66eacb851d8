"""A query's first dataset."""

from collections.abc import Iterator
from contextlib import suppress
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
    query = subject.query
    if subject.filters_by_chance:
        return NoWitness("Which rows the query returns depends on chance.")
    doubts: list[str] = []
    most_rows = 0
    ladder = witness_ladder(query, bench.clues(query))[:most_rungs]
    for rung, bounds in enumerate(ladder):
        search = bench.search(bounds, query)
        for found in _proposals(bench, query, bounds):
            if not isinstance(found, Dataset):
                if found == "none":
                    most_rows = max([most_rows, *search.sizes.values()])
                break
            specimen = bench.specimen(found, query)
            (outcome,) = bench.run(specimen, [query.probe])
            if isinstance(outcome, Result):
                if _is_witness(bench, subject, specimen, outcome):
                    first = Witness(specimen, outcome, replace(bounds, waives_counts=False))
                    if _shows_its_rows(bench, query, specimen, outcome):
                        return first
                    return _better_witness(bench, subject, ladder[rung + 1 :]) or first
                if not bounds.waives_counts:
                    doubts.append("the engine did not confirm the rows that the solver found")
            elif outcome.cause in _WHATEVER_THE_ROWS and not bounds.waives_counts:
                return NoWitness(outcome.message, failure=outcome)
            else:
                doubts.append(outcome.message)
        if rung == 0 and proves_empty(query, bench.catalog, bench.budget.checkpoint):
            return NoWitness("No legal database gives this query a row.", proved_empty=True)
        if len(doubts) >= _MOST_REFUTED:
            break
        search.learn()
    if doubts:
        return NoWitness(f"No witness was found: {doubts[-1].rstrip('.')}.")
    rows = f"{most_rows} rows a table" if most_rows > 1 else "the solver's limits"
    return NoWitness(f"No witness was found within {rows}. That does not prove there is none.")


def _better_witness(bench: Workbench, subject: Subject, ladder: list[Bounds]) -> Witness | None:
    """One whose result is not that of empty tables. Half of the time is kept for the mutants."""
    query = subject.query
    with suppress(OutOfTimeError):
        for bounds in ladder[:_RUNGS_FOR_A_BETTER_WITNESS]:
            if bench.budget.left < bench.budget.seconds / 2:
                break
            for found in _proposals(bench, query, bounds):
                if not isinstance(found, Dataset):
                    break
                specimen = bench.specimen(found, query)
                (outcome,) = bench.run(specimen, [query.probe])
                if (
                    isinstance(outcome, Result)
                    and _shows_its_rows(bench, query, specimen, outcome)
                    and _is_witness(bench, subject, specimen, outcome)
                ):
                    return Witness(specimen, outcome, replace(bounds, waives_counts=False))
                if not bounds.waives_counts:
                    break
    return None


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


def _is_witness(bench: Workbench, subject: Subject, specimen: Specimen, result: Result) -> bool:
    if not result.rows or not subject.vouches_for(specimen, result):
        return False
    aggregates = lone_aggregates(subject.query.plan)
    if not aggregates or _shows_its_rows(bench, subject.query, specimen, result):
        return True
    return bench.evaluation(subject.query, specimen.dataset).feeds(aggregates)


def _shows_its_rows(bench: Workbench, query: Query, specimen: Specimen, result: Result) -> bool:
    """Whether empty tables give another result."""
    (blank,) = bench.run_on_nothing(specimen, [query.probe])
    return isinstance(blank, Failure) or clearly_differ(blank.rows, result.rows)
