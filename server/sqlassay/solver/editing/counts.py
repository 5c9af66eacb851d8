"""Many rows from a few, for a count or an offset that is too large to solve for."""

from collections.abc import Callable, Iterable, Iterator

from sqlassay import limits
from sqlassay.schema.dataset import Dataset
from sqlassay.solver.editing.copies import add_island
from sqlassay.solver.editing.draft import Draft


def multiplied(
    start: Draft, thresholds: Iterable[int], checkpoint: Callable[[], object]
) -> Iterator[Dataset]:
    """With enough copies to reach each threshold: in one group, and then in as many groups."""
    most = limits.ROWS_IN_DATASET // max(1, start.size)
    sizes = sorted({n for limit in thresholds for n in (limit, limit + 1) if 2 <= n <= most})
    grouping = start.palette.grouping

    for shared in (grouping, set()) if grouping else (set(),):
        draft, copies = start.copy(), 1
        for size in sizes:
            for _ in range(size - copies):
                checkpoint()
                add_island(draft, {}, alike=False, shared=shared)
            copies = size
            yield draft.dataset()

    # Where groups are ranked by size, the one at an offset must not tie with those before it.
    for size in sizes if grouping else ():
        draft = start.copy()
        for _ in range(min(size, most // 2) - 1):
            checkpoint()
            draft.source = start.source
            before = draft.copy()
            add_island(draft, {}, alike=False)
            draft.source = draft.rows_since(before)
            add_island(draft, {}, alike=False, shared=grouping)
        yield draft.dataset()
