"""Datasets that kill a query's mutants: replay first, then proof, and the solver last."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from sqlassay.analysis.candidates import Candidate
from sqlassay.analysis.ladders import kill_ladder
from sqlassay.analysis.scoreboard import Scoreboard
from sqlassay.analysis.witness import Witness
from sqlassay.analysis.workbench import Specimen
from sqlassay.schema.dataset import Dataset
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.goals import Goal
from sqlassay.solver.search.search import Search

_GOALS_PER_DATASET = 6


def kill_mutants(board: Scoreboard, witness: Witness | None) -> None:
    bench, query = board.bench, board.subject.query
    if witness:
        board.try_out(witness.specimen, keep=True)
    for bounds in _ladder(board, witness):
        search = bench.search(bounds, query)
        waiting = board.open
        while waiting:
            candidate = waiting.pop(0)
            if candidate.is_open and not candidate.is_equivalent:
                _hunt(board, search, candidate, waiting)
    for candidate in board.open:
        if candidate.subject and bench.clues(query).lacks(bench.clues(candidate.subject.query)):
            bounds = _ladder(board, witness)[0]
            _hunt(board, bench.search(bounds, query, candidate.subject.query), candidate, [])


def _ladder(board: Scoreboard, witness: Witness | None) -> list[Bounds]:
    """No rung is smaller than what the witness needed."""
    query, needed = board.subject.query, witness.bounds if witness else Bounds(0)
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
    return list(dict.fromkeys(ladder))


def _hunt(board: Scoreboard, search: Search, target: Candidate, others: list[Candidate]) -> None:
    """Solve for a dataset that kills one mutant, and with luck the next few as well."""
    query = board.subject.query
    if not target.is_open:
        return
    if target.subject is None:
        target.reason = "The solver cannot read this mutant, and no dataset killed it."
        return
    if not search.covers(target.subject.query):
        return

    def further_goals() -> Iterator[Callable[[], Goal]]:
        for other in others:
            subject = other.subject if other.is_open and not other.is_equivalent else None
            if subject and search.covers(subject.query):
                yield partial(search.difference, query, subject.query)

    goal = partial(search.difference, query, target.subject.query)
    found = search.find(goal, islice(further_goals(), _GOALS_PER_DATASET - 1))
    if isinstance(found, Dataset):
        board.try_out(board.bench.specimen(found, query))
        target.status = "undecided"
        target.reason = "The engine did not confirm the difference that the solver found."
    elif found == "none":
        target.status = "indistinguishable"
        target.reason = search.no_difference()
    elif target.status != "indistinguishable":
        target.reason = "The solver gave up on this mutant."


def drop_redundant(board: Scoreboard, witness: Witness | None) -> None:
    """Drop each dataset, except the witness, whose kills the others all make."""
    board.replay_all()
    for specimen in list(board.results)[bool(witness) :]:
        others = [other for other in board.results if other is not specimen]
        if all(
            any(board.kills(other, candidate) for other in others)
            for candidate in board.candidates
            if board.kills(specimen, candidate)
        ):
            board.drop(specimen)


def dataset_names(board: Scoreboard, witness: Witness | None) -> dict[Specimen, str]:
    """After the witness, each is named for the kind of mistake that it is the first to catch."""
    names: dict[Specimen, str] = {}
    used: Counter[str] = Counter()
    alive = board.candidates
    for specimen in board.results:
        victims = [candidate for candidate in alive if board.kills(specimen, candidate)]
        alive = [candidate for candidate in alive if candidate not in victims]
        kind = "witness" if witness and not names else victims[0].mutant.kind
        used[kind] += 1
        names[specimen] = kind if used[kind] == 1 else f"{kind}-{used[kind]}"
    return names
