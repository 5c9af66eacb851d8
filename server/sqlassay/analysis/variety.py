"""Themed datasets, grown from the witness under the engine's eye."""

from collections.abc import Sequence

from sqlassay.analysis.scoreboard import Scoreboard
from sqlassay.analysis.witness import Witness
from sqlassay.analysis.workbench import Specimen
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver.editing.draft import Draft
from sqlassay.solver.editing.palette import Palette
from sqlassay.solver.editing.rules import Rules
from sqlassay.solver.editing.themes import Edit, Theme, boundaries, decoys, further_themes
from sqlassay.solver.encoding.keys import product_degree
from sqlassay.solver.search.goals import lone_aggregates

_MOST_ROWS_A_TABLE = 10
_MOST_COMBINATIONS = 1_000
_MOST_TRIALS = 6
_MOST_DECOYS = 14


class Variety:
    def __init__(self, board: Scoreboard, witness: Witness) -> None:
        bench, query = board.bench, board.subject.query
        domains = bench.search(witness.bounds, query).domains
        rules = Rules(bench.catalog, bench.oracle)
        self._board = board
        self._palette = Palette(query.plan, rules, bench.clues(query), domains)
        self._witness = witness.specimen.dataset
        degree = max(1, product_degree(query.plan))
        self._room = min(_MOST_ROWS_A_TABLE, _MOST_COMBINATIONS ** (1 / degree))

    def add_boundaries(self) -> None:
        self._add(boundaries(self._drafts()))

    def add_further_themes(self, foils: Sequence[Dataset]) -> None:
        """A foil has rows that the query turns down in a way that the witness does not show."""
        drafts = self._drafts(*foils)
        if foils:
            self._add(boundaries(drafts[1:]))
        for theme in further_themes(drafts):
            self._add(theme)
        self._add_decoys()

    def _add_decoys(self) -> None:
        """Where one row is picked, a wrong query shows only if a wrong row would be picked first."""
        board = self._board
        draft = Draft(self._palette, self._witness, empty=True)
        kept: list[Specimen] = []
        spoilers: list[Specimen] = []
        for edit in decoys(draft)[:_MOST_DECOYS]:
            grown, _ = _edited(draft, [edit], self._room)
            if grown.size == draft.size:
                continue
            specimen = board.bench.specimen(grown.dataset(), board.subject.query)
            result = board.replay(specimen, ())
            if result and not result.rows:
                spoilers.append(specimen)
            elif result and (not kept or result == board.results[kept[0]]):
                draft = grown
                kept.append(specimen)
        for name, found in ("decoys", kept[1:][-1:]), ("no-match", spoilers[:1]):
            for specimen in found:
                if board.subject.vouches_for(specimen, board.results[specimen]):
                    board.try_out(specimen, name)

    def add_no_rows(self) -> None:
        """For a query that could be mistaken for an aggregate, which gives a row even then."""
        bench, query = self._board.bench, self._board.subject.query
        if lone_aggregates(query.plan) or self._palette.contests:
            blank = Dataset((), self._witness.arguments)
            self._board.try_out(bench.specimen(blank, query), "no-rows")

    def _drafts(self, *foils: Dataset) -> list[Draft]:
        return [Draft(self._palette, source) for source in (self._witness, *foils)]

    def _add(self, theme: Theme) -> None:
        draft = Draft(self._palette, self._witness, empty=theme.starts_empty)
        _grow(self._board, theme, draft, self._room)


def _edited(draft: Draft, edits: Sequence[Edit], room: float) -> tuple[Draft, Sequence[Edit]]:
    """With as many edits as there is room for, and those that were made."""
    draft = draft.copy()
    for count, edit in enumerate(edits):
        if draft.longest >= room:
            return draft, edits[:count]
        edit(draft)
    return draft, edits


def _grow(board: Scoreboard, theme: Theme, draft: Draft, room: float) -> None:
    """An edit is left out if it makes the query fail, return nothing, or hang on a tie."""
    bench, subject = board.bench, board.subject
    accepted = None
    waiting = [theme.edits]
    for trial in range(_MOST_TRIALS):
        if not waiting:
            break
        grown, made = _edited(draft, waiting.pop(0), room)
        if grown.size == draft.size:
            continue
        specimen = bench.specimen(grown.dataset(), subject.query)
        # The first trial mostly succeeds, so the mutants go along with it.
        result = board.replay(specimen, board.unproved if trial == 0 else ())
        if result and _shows_rows(board, result) and subject.vouches_for(specimen, result):
            draft, accepted = grown, specimen
        elif len(made) > 1:
            waiting[:0] = made[: len(made) // 2], made[len(made) // 2 :]
    if accepted:
        board.try_out(accepted, name=theme.name)


def _shows_rows(board: Scoreboard, result: Result) -> bool:
    """An aggregate of nothing shows none, unless the witness can do no better."""
    witness, *others = board.victims
    blank = next((board.results[other] for other in others if not other.script), None)
    return bool(result.rows) and (result != blank or result == board.results[witness])
