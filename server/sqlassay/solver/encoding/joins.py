"""Joins. A join on a key needs only as many slots as its other side, so sizes do not multiply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from sqlassay.plan import relations as r
from sqlassay.plan.expressions import Expression
from sqlassay.plan.walk import free_columns
from sqlassay.solver import terms
from sqlassay.solver.encoding import arithmetic
from sqlassay.solver.encoding.comparison import first_of
from sqlassay.solver.encoding.keys import conjuncts, is_pinned, join_block
from sqlassay.solver.encoding.rows import (
    Cells,
    Row,
    Scope,
    any_present,
    ids_of,
    is_light,
    no_cells,
    possible,
    remembered,
    side_by_side,
)
from sqlassay.solver.encoding.scalars import Scalars
from sqlassay.solver.encoding.values import ONE, null_when
from sqlassay.solver.encoding.world import TooLargeError

_MOST_SLOTS = 5_000


@dataclass
class _Side:
    ids: frozenset[int]
    rows: list[Row]


def filtered(
    scalars: Scalars,
    rows: Sequence[Row],
    ids: frozenset[int],
    conditions: Sequence[Expression],
    scope: Scope,
) -> list[Row]:
    scalars.world.checkpoint()
    kept = []
    for row in rows:
        inside = scope.within(ids, row)
        kept.append(row.only_if(terms.all_of(scalars.holds(c, inside) for c in conditions)))
    return possible(kept)


def _next_input(
    waiting: list[r.Relation], conditions: list[Expression], joined: frozenset[int]
) -> tuple[r.Relation, bool]:
    """The input that adds the fewest slots, and whether it is joined on its key."""
    unjoined = ids_of([column for relation in waiting for column in relation.columns])
    ready = [relation for relation in waiting if unjoined.isdisjoint(free_columns(relation))]
    for relation in ready:
        if is_pinned(relation, conditions, unjoined):
            return relation, True

    links = [free_columns(condition) for condition in conditions]

    def cost(relation: r.Relation) -> tuple[bool, bool, int]:
        ids = ids_of(relation.columns)
        own = [link for link in links if link & ids and link - ids]
        could_wait = is_pinned(relation, conditions, frozenset())
        # With no keys to go by, the table with the most links is likely the many side.
        return not any(link & joined for link in own), could_wait, -len(own)

    return min(ready, key=cost), False


def inner_join(scalars: Scalars, relation: r.Filter | r.Join, scope: Scope) -> list[Row]:
    """A block of filters and inner joins, taken in the order that keeps it smallest."""
    waiting, conditions = join_block(relation)
    if len(waiting) == 1:
        rows = scalars.rows(waiting[0], scope)
        return filtered(scalars, rows, ids_of(waiting[0].columns), conditions, scope)

    unjoined = ids_of(relation.columns)
    left: _Side | None = None
    while waiting:
        joined = left.ids if left else frozenset()
        right, on_key = _next_input(waiting, conditions, joined)
        waiting.remove(right)
        ids = ids_of(right.columns)
        unjoined -= ids
        due = [c for c in conditions if unjoined.isdisjoint(free_columns(c))]
        conditions = [c for c in conditions if c not in due]
        matches = _matcher(scalars, joined, right, due, scope)
        if left is None:
            rows = matches(Row(True, no_cells))
        else:
            rows = _pair(scalars, left, matches, on_key=on_key, padded=False)
        left = _Side(joined | ids, rows)
    return left.rows if left else []


def outer_join(scalars: Scalars, join: r.Join, scope: Scope) -> list[Row]:
    kept, other = (join.right, join.left) if join.kind == "right" else (join.left, join.right)
    left = _Side(ids_of(kept.columns), scalars.rows(kept, scope))
    conditions = conjuncts(join.condition)
    matches = cache(_matcher(scalars, left.ids, other, conditions, scope))
    met = (terms.and_(row.present, any_present(matches(row))) for row in left.rows)
    scalars.matches.setdefault(join, terms.any_of(met))
    on_key = is_pinned(other, conditions, frozenset())
    rows = _pair(scalars, left, matches, on_key=on_key, padded=True)
    if join.kind == "full":
        ids = ids_of(other.columns)
        partners = _matcher(scalars, ids, kept, conditions, scope)
        for row in scalars.rows(other, scope):
            alone = terms.and_(row.present, terms.not_(any_present(partners(row))))
            rows.append(Row(alone, side_by_side(ids, row.cells, no_cells), row.weight))
    return possible(rows)


def _matcher(
    scalars: Scalars,
    left_ids: frozenset[int],
    right: r.Relation,
    conditions: list[Expression],
    scope: Scope,
) -> Callable[[Row], list[Row]]:
    """From a left row to the right side's slots, each present when it matches."""
    ids = ids_of(right.columns)
    candidates = None
    if left_ids.isdisjoint(free_columns(right)):
        own = [c for c in conditions if left_ids.isdisjoint(free_columns(c))]
        conditions = [c for c in conditions if c not in own]
        candidates = filtered(scalars, scalars.rows(right, scope), ids, own, scope)

    def matches(row: Row) -> list[Row]:
        inside = scope.within(left_ids, row)
        rows = scalars.rows(right, inside) if candidates is None else candidates
        return filtered(scalars, rows, ids, conditions, inside)

    return matches


def _pair(
    scalars: Scalars,
    left: _Side,
    matches: Callable[[Row], list[Row]],
    *,
    on_key: bool,
    padded: bool,
) -> list[Row]:
    widest = scalars.world.widest_join
    room = None if widest is None else widest - len(left.rows)
    rows: list[Row] = []
    for row in left.rows:
        partners = matches(row)
        if len(partners) > 1 and (on_key or (room is not None and room < len(partners) - 1)):
            if not on_key:
                several = terms.not_(terms.at_most_one(partner.present for partner in partners))
                scalars.provisos.overflows.append(terms.and_(row.present, several))
            partners = [_the_one(scalars, partners)]
        if len(rows) > _MOST_SLOTS:
            raise TooLargeError
        if room is not None:
            room -= max(0, len(partners) - 1)
        if padded:
            partners = [_or_padding(scalars, partners), *partners[1:]]
        for partner in partners:
            present = terms.and_(row.present, partner.present)
            weight = arithmetic.multiply(row.weight, partner.weight, present, scalars.provisos)
            rows.append(Row(present, side_by_side(left.ids, row.cells, partner.cells), weight))
    return possible(rows)


def packed(scalars: Scalars, rows: list[Row], size: int) -> list[Row]:
    """The same rows in fewer slots, as long as they fit."""
    if len(rows) <= size:
        return rows
    places = [terms.count_true(row.present for row in rows[:end]) for end in range(len(rows) + 1)]
    scalars.provisos.overflows.append(terms.less(size, places[-1]))
    return [
        _the_one(scalars, [x.only_if(terms.equal(places[at], slot)) for at, x in enumerate(rows)])
        for slot in range(size)
    ]


def _the_one(scalars: Scalars, rows: list[Row]) -> Row:
    """One slot for whichever of these is present."""
    world = scalars.world
    cells = remembered(lambda column: first_of(world, [(x.present, x.cells(column)) for x in rows]))
    weight = ONE if is_light(rows) else first_of(world, [(x.present, x.weight) for x in rows])
    return Row(any_present(rows), cells, weight)


def _or_padding(scalars: Scalars, partners: list[Row]) -> Row:
    """The first partner's slot, which holds NULLs when no partner matches."""
    if not partners:
        return Row(True, no_cells)
    first = partners[0]
    missing = terms.not_(first.present)
    cells: Cells = remembered(lambda column: null_when(missing, first.cells(column)))
    present = terms.or_(first.present, terms.not_(any_present(partners[1:])))
    if first.weight is ONE:
        return Row(present, cells)
    return Row(present, cells, first_of(scalars.world, [(missing, ONE), (True, first.weight)]))
