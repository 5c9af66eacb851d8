"""Many rows from a few, for a count or an offset that is too large to solve for."""

from collections.abc import Callable, Iterable, Iterator

from sqlassay import limits
from sqlassay.schema.dataset import Dataset
from sqlassay.solver.editing.copies import add_island
from sqlassay.solver.editing.draft import Draft, key_columns
from sqlassay.solver.editing.palette import Palette
from sqlassay.solver.search.clues import Site


def _idle_families(palette: Palette) -> set[Site]:
    """Of columns that neither the query nor a key reads, so that copies may share them."""
    idle: set[Site] = set()
    busy = set(map(palette.family, palette.read))
    for table in palette.tables:
        keyed = {name for key in table.keys for name in key_columns(palette, table, key)}
        for column in table.columns:
            (busy if column.name in keyed else idle).add(palette.family((table.name, column.name)))
    return idle - busy


def multiplied(
    start: Draft, thresholds: Iterable[int], checkpoint: Callable[[], object]
) -> Iterator[Dataset]:
    """With enough copies to reach each threshold: in one group, and then in as many groups."""
    most = limits.ROWS_IN_DATASET // max(1, start.size)
    sizes = sorted({n for limit in thresholds for n in (limit, limit + 1) if 2 <= n <= most})
    grouping, idle = start.palette.grouping, _idle_families(start.palette)

    for shared in (grouping, set()) if grouping else (set(),):
        draft, copies = start.copy(), 1
        for size in sizes:
            for _ in range(size - copies):
                checkpoint()
                add_island(draft, {}, alike=False, shared=shared | idle)
            copies = size
            yield draft.dataset()

    # Where groups are ranked by size, the one at an offset must not tie with those before it.
    for size in sizes if grouping else ():
        draft = start.copy()
        for _ in range(min(size, most // 2) - 1):
            checkpoint()
            draft.source = start.source
            before = draft.copy()
            add_island(draft, {}, alike=False, shared=idle)
            draft.source = draft.rows_since(before)
            add_island(draft, {}, alike=False, shared=grouping | idle)
        yield draft.dataset()
