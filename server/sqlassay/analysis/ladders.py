"""The bounds to try, smallest first."""

from sqlassay.plan.query import Query
from sqlassay.solver.search.bounds import Bounds, occurrences
from sqlassay.solver.search.clues import Clues

_MOST_ROWS_WRITTEN_OUT = 7
_FEW_TABLES = 3
_FEW_ROWS = 3
_NARROW = 0
"""Each row of a join meets one partner at most, whether or not a key says so."""


def _for_counts(clues: Clues, tables: int) -> list[Bounds]:
    """Room for as many rows as the query counts."""
    thresholds = [threshold for threshold in clues.thresholds if threshold >= 2]
    if not thresholds:
        return []
    ladder = [Bounds(0, heavy=True), Bounds(1, heavy=True)]
    within_reach = [n for n in thresholds if n <= _MOST_ROWS_WRITTEN_OUT]
    if within_reach and tables <= _FEW_TABLES:
        # Rows that are written out can differ from each other, so they make a better example.
        is_cheap = max(thresholds) <= _FEW_ROWS
        ladder.insert(0 if is_cheap else len(ladder), Bounds(max(within_reach)))
    return ladder


def _table_count(*queries: Query) -> int:
    return occurrences([query.plan for query in queries]).total()


def is_wide(*queries: Query) -> bool:
    return _table_count(*queries) > _FEW_TABLES


def witness_ladder(query: Query, clues: Clues) -> list[Bounds]:
    ladder = [Bounds(0), Bounds(1, widest_join=_NARROW), Bounds(0, fractions=True), Bounds(1)]
    if clues.reads_clock:
        ladder += [Bounds(0, near_now=True), Bounds(1, near_now=True)]
    ladder += _for_counts(clues, _table_count(query))
    if any(threshold >= 2 for threshold in clues.thresholds):
        ladder.append(Bounds(0, waives_counts=True))
    ladder.append(Bounds(2, widest_join=_NARROW))
    return [*ladder, Bounds(2, fractions=True, widest_join=36), Bounds(4, widest_join=50)]


def comparison_ladder(clues: Clues, *queries: Query) -> list[Bounds]:
    ladder = [Bounds(0), *kill_ladder(clues, *queries)]
    if clues.reads_clock:
        ladder.append(Bounds(1, near_now=True))
    if not is_wide(*queries):
        ladder.append(Bounds(3, fractions=True, widest_join=36))
    return ladder


def kill_ladder(clues: Clues, *queries: Query) -> list[Bounds]:
    tables = _table_count(*queries)
    return [Bounds(1), Bounds(2, fractions=True, widest_join=27), *_for_counts(clues, tables)]
