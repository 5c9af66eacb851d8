"""Datasets that kill a query's mutants: replay first, then proof, and the solver last."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from sqlassay.analysis.candidates import Candidate
from sqlassay.analysis.ladders import is_wide, kill_ladder
from sqlassay.analysis.scoreboard import Scoreboard
from sqlassay.analysis.variety import Variety
from sqlassay.analysis.witness import Witness
from sqlassay.analysis.workbench import Specimen
from sqlassay.schema.dataset import Dataset
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.goals import Goal
from sqlassay.solver.search.search import Miss, Search

_GOALS_PER_DATASET = 6
_EFFORT_PER_MUTANT = 800_000
_MOST_FOILS_SOUGHT = 6
_MOST_FOILS = 2
_MOST_FAILURES = 3
_GAVE_UP = "The solver gave up on this mutant."
_MORE_BOUNDARIES = 4


def kill_mutants(board: Scoreboard, start: Witness | Specimen) -> None:
    """From the query's witness, or from any legal rows if it has none."""
    bench, query = board.bench, board.subject.query
    ladder = _ladder(board, start.bounds if isinstance(start, Witness) else Bounds(0))
    if isinstance(start, Witness):
        _try_edited_datasets(board, start, ladder[0])
    else:
        variety = Variety(bench, board.subject, start.dataset, Bounds(0), None)
        for specimen in variety.more_boundaries(1):
            board.try_out(specimen)
    for bounds in ladder:
        _hunt_each(board, bench.search(bounds, query), board.open)
    for candidate in board.open:
        # A mutant may read tables, or call for values, that the query's own search lacks.
        if candidate.subject and (
            not bench.search(ladder[0], query).covers(candidate.subject.query)
            or bench.clues(query).lacks(bench.clues(candidate.subject.query))
        ):
            _hunt(board, bench.search(ladder[0], query, candidate.subject.query), candidate, [])


def _try_edited_datasets(board: Scoreboard, witness: Witness, bounds: Bounds) -> None:
    bench, query = board.bench, board.subject.query
    board.try_out(witness.specimen, "witness")
    variety = Variety(
        bench, board.subject, witness.specimen.dataset, witness.bounds, witness.result
    )
    for name, specimen in variety.first():
        board.try_out(specimen, name)
    if any(candidate.mutant.family.shows_at_boundaries for candidate in board.open):
        for specimen in variety.more_boundaries(_MORE_BOUNDARIES):
            board.try_out(specimen)

    # Under NOT EXISTS and its like, no edit of the witness makes the row that would rule it out.
    known = len(board.victims)
    loosened = [c for c in board.open if c.mutant.kind == "missing-condition"]
    _hunt_each(board, bench.search(bounds, query), loosened[:_MOST_FOILS_SOUGHT])
    foils = list(board.victims)[known : known + _MOST_FOILS]
    for foil in foils:
        board.keep(foil, "ruled-out")
    for name, specimen in variety.further([foil.dataset for foil in foils]):
        board.try_out(specimen, name)


def _hunt_each(board: Scoreboard, search: Search, waiting: list[Candidate]) -> None:
    """Where the solver gives up on a few mutants, it would on the rest."""
    failures = 0
    while waiting:
        candidate = waiting.pop(0)
        if not candidate.is_open or candidate.is_equivalent:
            continue
        if failures < _MOST_FAILURES:
            failures += _hunt(board, search, candidate, waiting) == "gave up"
        elif candidate.status == "undecided":
            candidate.reason = _GAVE_UP


def _ladder(board: Scoreboard, needed: Bounds) -> list[Bounds]:
    """No rung is smaller than what the witness needed."""
    query = board.subject.query
    ladder = [
        replace(
            bounds,
            extra_rows=max(bounds.extra_rows, needed.extra_rows),
            fractions=bounds.fractions or needed.fractions,
            heavy=bounds.heavy or needed.heavy,
            near_now=needed.near_now,
            widest_join=max(bounds.widest_join, needed.widest_join),
        )
        for bounds in kill_ladder(board.bench.clues(query), query)
    ]
    # Over many tables, the witness's own bounds are far cheaper, and enough for most mutants.
    return list(dict.fromkeys([needed, *ladder] if is_wide(query) else ladder))


def _hunt(
    board: Scoreboard, search: Search, target: Candidate, others: list[Candidate]
) -> Miss | None:
    """Solve for a dataset that kills one mutant, and with luck the next few as well."""
    query = board.subject.query
    if not target.is_open:
        return None
    if target.subject is None:
        target.reason = "The solver cannot read this mutant, and no dataset killed it."
        return None
    if not search.covers(target.subject.query):
        return None

    def further_goals() -> Iterator[Callable[[], Goal]]:
        for other in others:
            subject = other.subject if other.is_open and not other.is_equivalent else None
            if subject and search.covers(subject.query):
                yield partial(search.difference, query, subject.query)

    goal = partial(search.difference, query, target.subject.query)
    extras = islice(further_goals(), _GOALS_PER_DATASET - 1)
    found = search.find(goal, extras, effort=_EFFORT_PER_MUTANT)
    if isinstance(found, Dataset):
        board.try_out(board.bench.specimen(found, query))
        target.status = "undecided"
        target.reason = "The engine did not confirm the difference that the solver found."
    elif found == "none":
        target.status = "indistinguishable"
        target.reason = search.no_difference()
    elif target.status != "indistinguishable":
        target.reason = _GAVE_UP
    return None if isinstance(found, Dataset) else found
