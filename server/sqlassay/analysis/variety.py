"""Themed datasets, grown from the witness under the engine's eye."""

from collections.abc import Iterator, Sequence

from sqlassay.analysis.confirmation import Subject
from sqlassay.analysis.workbench import Specimen, Workbench
from sqlassay.plan.relations import Relation
from sqlassay.plan.walk import walk
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver.editing.draft import Draft
from sqlassay.solver.editing.themes import Edit, Theme, boundaries, decoys, further_themes
from sqlassay.solver.encoding.keys import join_block, product_degree
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.goals import lone_aggregates

_ROWS_A_TABLE = 10
_MOST_ROWS_IN_SOURCE = 30
_MOST_COMBINATIONS = 200
_MOST_WRONG_COMBINATIONS = 1_000_000
_FEWEST_ROWS = 5
_MOST_TRIALS = 6
_MOST_DECOYS = 14

Named = tuple[str, Specimen]


def _rows_a_table(plan: Relation, in_witness: int) -> int:
    """Fewer where sizes multiply: in the query, or in a wrong one without its join conditions."""
    if in_witness > _MOST_ROWS_IN_SOURCE:
        return 0
    width = max(len(join_block(node)[0]) for node in walk(plan) if isinstance(node, Relation))
    usual = max(_FEWEST_ROWS, min(_ROWS_A_TABLE, round(_MOST_WRONG_COMBINATIONS ** (1 / width))))
    affordable = int(_MOST_COMBINATIONS ** (1 / max(1, product_degree(plan))))
    return min(max(usual, in_witness + 4), affordable)


class Variety:
    """Each dataset that it yields is legal, and the query's result on it hangs on no tie."""

    def __init__(
        self,
        bench: Workbench,
        subject: Subject,
        seed: Dataset,
        bounds: Bounds,
        result: Result | None,
    ) -> None:
        """`result` is given where the seed is a witness."""
        query = subject.query
        self._bench = bench
        self._subject = subject
        self._palette = bench.palette(bounds, query)
        self._seed = seed
        self._seed_result = result
        self._blank: Result | None = None
        self._left_over = boundaries([self._start()]).edits
        self._room = _rows_a_table(query.plan, self._start().longest)

    def first(self) -> Iterator[Named]:
        # An aggregate gives a row even on no rows, which tells it from ORDER BY with LIMIT.
        if lone_aggregates(self._subject.query.plan) or self._palette.contests:
            specimen = self._specimen(self._start(empty=True))
            self._blank = self._result(specimen)
            if self._blank:
                yield "no-rows", specimen
        for specimen in self.more_boundaries(1):
            yield "boundaries", specimen

    def more_boundaries(self, most: int) -> Iterator[Specimen]:
        """With the near misses for which earlier datasets had no room."""
        for _ in range(most):
            edits = self._left_over
            specimen, used = self._grown(self._start(), edits)
            self._left_over = edits[used:]
            if specimen:
                yield specimen

    def further(self, foils: Sequence[Dataset]) -> Iterator[Named]:
        """A foil has rows that the query turns down in a way that the witness does not show."""
        others = [Draft(self._palette, foil) for foil in foils]
        themes: list[Theme] = [boundaries(others)] if others else []
        for theme in [*themes, *further_themes([self._start(), *others])]:
            if specimen := self._grown(self._start(empty=theme.starts_empty), theme.edits)[0]:
                yield theme.name, specimen
        yield from self._decoys()

    def _decoys(self) -> Iterator[Named]:
        """Where one row is picked, a wrong query shows only if a wrong row would win."""
        draft = self._start(empty=True)
        kept: list[tuple[Specimen, Result]] = []
        spoilers: list[tuple[Specimen, Result]] = []
        for edit in decoys(draft)[:_MOST_DECOYS]:
            grown, _ = self._edited(draft, [edit])
            if grown.size > draft.size and (result := self._result(new := self._specimen(grown))):
                if not result.rows:
                    spoilers.append((new, result))
                elif not kept or result == kept[0][1]:
                    draft = grown
                    kept.append((new, result))
        for name, found in ("decoys", kept[1:][-1:]), ("no-match", spoilers[:1]):
            yield from ((name, s) for s, result in found if self._subject.vouches_for(s, result))

    def _grown(self, draft: Draft, edits: Sequence[Edit]) -> tuple[Specimen | None, int]:
        """The dataset, and how many edits were tried.

        An edit is left out if it makes the query fail, return nothing, or hang on a tie.
        """
        accepted, used = None, 0
        waiting = [edits]
        for _ in range(_MOST_TRIALS):
            if not waiting:
                break
            grown, made = self._edited(draft, waiting.pop(0))
            used = max(used, len(made))
            if grown.size == draft.size:
                continue
            if self._is_telling(specimen := self._specimen(grown)):
                draft, accepted = grown, specimen
            elif len(made) > 1:
                waiting[:0] = made[: len(made) // 2], made[len(made) // 2 :]
        return accepted, used

    def _edited(self, draft: Draft, edits: Sequence[Edit]) -> tuple[Draft, Sequence[Edit]]:
        """With as many edits as there is room for, and those that were made."""
        draft = draft.copy()
        for count, edit in enumerate(edits):
            if draft.longest >= self._room:
                return draft, edits[:count]
            self._bench.budget.checkpoint()
            edit(draft)
        return draft, edits

    def _is_telling(self, specimen: Specimen) -> bool:
        result = self._result(specimen)
        if result is None or (self._seed_result and not result.rows):
            return False
        is_vacuous = result == self._blank != self._seed_result
        return not is_vacuous and self._subject.vouches_for(specimen, result)

    def _start(self, *, empty: bool = False) -> Draft:
        return Draft(self._palette, self._seed, empty=empty)

    def _specimen(self, draft: Draft) -> Specimen:
        return self._bench.specimen(draft.dataset(), self._subject.query)

    def _result(self, specimen: Specimen) -> Result | None:
        (outcome,) = self._bench.run(specimen, [self._subject.query.probe])
        return outcome if isinstance(outcome, Result) else None
