"""Window functions."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

from sqlassay.plan.expressions import Reference
from sqlassay.plan.relations import Window
from sqlassay.schema.types import Kind
from sqlassay.solver import terms
from sqlassay.solver.encoding import arithmetic
from sqlassay.solver.encoding.aggregates import Inputs, aggregate
from sqlassay.solver.encoding.comparison import as_counted, first_of, same
from sqlassay.solver.encoding.functions import opaque
from sqlassay.solver.encoding.rows import Row, Scope, how_many, ids_of, remembered, side_by_side
from sqlassay.solver.encoding.scalars import Scalars
from sqlassay.solver.encoding.sorting import Sorting
from sqlassay.solver.encoding.values import NULL, ONE, Value, known_number, null_when
from sqlassay.solver.terms import Formula, Number

_BY_PLACE = frozenset(
    {"row_number", "ntile", "lag", "lead", "first_value", "last_value", "nth_value"}
)
RANKINGS = frozenset({"rank", "dense_rank", "percent_rank", "cume_dist"})


def cares_about_ties(node: Window) -> bool:
    bounded = node.frame.start is not None or node.frame.end is not None
    return node.call.name in _BY_PLACE or (node.frame.unit == "rows" and bounded)


class Windowed:
    """One window call over the slots of its input."""

    def __init__(
        self,
        scalars: Scalars,
        node: Window,
        rows: list[Row],
        scope: Scope,
        read_later: Sequence[Reference],
    ) -> None:
        self._scalars = scalars
        self._node = node
        self._rows = rows
        self._read_later = read_later
        self._ids = ids_of(node.input.columns)
        self._scopes = [scope.within(self._ids, row) for row in rows]
        self._place = cache(lambda me: how_many(self._peers(me, self._sorting.placed_before)))
        self._dense_rank = cache(self._count_distinct_ahead)

    def rows(self) -> list[Row]:
        def extended(me: int, row: Row) -> Row:
            cells = side_by_side(self._ids, row.cells, remembered(lambda _: self._value(me)))
            return Row(row.present, cells, row.weight)

        return [extended(me, row) for me, row in enumerate(self._rows)]

    @cached_property
    def _sorting(self) -> Sorting:
        node = self._node
        sorting = Sorting(self._scalars, node.order, node.partition, self._scopes)
        if cares_about_ties(node):
            self._note_ties(sorting)
        return sorting

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self._scalars, self._node.call, self._scopes)

    def _note_ties(self, sorting: Sorting) -> None:
        """Tied rows may swap places only if nothing that is read afterwards tells them apart."""
        for second, later in enumerate(self._rows):
            for first, earlier in enumerate(self._rows[:second]):
                tied = terms.and_(
                    self._scopes[first].guard,
                    later.present,
                    sorting.together(first, second),
                    sorting.tied(first, second),
                )
                if tied is not False:
                    alike = terms.all_of(
                        same(self._scalars.world, earlier.cells(c.id), later.cells(c.id))
                        for c in self._read_later
                    )
                    self._scalars.provisos.ambiguities.append(terms.and_(tied, terms.not_(alike)))

    def _peers(self, me: int, related: Callable[[int, int], Formula]) -> list[Row]:
        """Every slot, present when it is in this one's partition and so related to it."""
        return [
            row.only_if(terms.and_(self._sorting.together(other, me), related(other, me)))
            for other, row in enumerate(self._rows)
        ]

    def _count_distinct_ahead(self, me: int) -> Value:
        ahead = self._peers(me, self._sorting.before)
        firsts = []
        for second, row in enumerate(ahead):
            repeats = terms.any_of(
                terms.and_(ahead[first].present, self._sorting.tied(first, second))
                for first in range(second)
            )
            firsts.append(Row(terms.and_(row.present, terms.not_(repeats)), row.cells))
        return how_many(firsts)

    def _value(self, me: int) -> Value:
        name, sorting = self._node.call.name, self._sorting
        guard, provisos = self._scopes[me].guard, self._scalars.provisos
        if name == "row_number":
            return _plus_one(self._place(me))
        if name == "rank":
            return _plus_one(how_many(self._peers(me, sorting.before)))
        if name == "dense_rank":
            return _plus_one(self._dense_rank(me))
        if name in ("percent_rank", "cume_dist", "ntile"):
            size = how_many(self._peers(me, lambda _, __: True))
            if name == "ntile":
                return self._tile(me, size)
            if name == "cume_dist":
                reached = how_many(self._peers(me, lambda a, b: terms.not_(sorting.before(b, a))))
                return arithmetic.divide("/", reached, size, Kind.FLOAT, guard, provisos)
            ahead = how_many(self._peers(me, sorting.before))
            others = arithmetic.subtract(size, ONE, Kind.INTEGER)
            share = arithmetic.divide("/", ahead, others, Kind.FLOAT, guard, provisos)
            return first_of(self._scalars.world, [(share.null, known_number(0)), (True, share)])
        if name in ("lag", "lead"):
            return self._neighbour(me, -1 if name == "lag" else 1)
        frame = self._peers(me, self._in_frame)
        if name in _BY_PLACE:
            return self._from_frame(me, frame)
        kind = self._node.columns[-1].type.kind
        return aggregate(self._scalars, self._node.call, self._inputs.members(frame), kind, guard)

    def _tile(self, me: int, size: Value) -> Value:
        tiles = self._inputs.operands[me][0].number
        place = self._place(me)
        if not isinstance(tiles, int) or tiles < 1:
            return opaque("ntile", [place, size], Kind.INTEGER, False)
        # The first `size % tiles` tiles hold one row more.
        short = terms.floor_divide(size.number, tiles)
        longer = terms.subtract(size.number, terms.multiply(tiles, short))
        passed = []
        for tile in range(1, min(tiles, len(self._rows))):
            extra = terms.choose(terms.less(tile, longer), tile, longer)
            passed.append(
                terms.at_most(terms.add(terms.multiply(tile, short), extra), place.number)
            )
        number = terms.add(1, terms.count_true(passed))
        return Value(False, number, Kind.INTEGER, frozenset(range(1, len(passed) + 2)))

    def _first_operand_of(self, rows: list[Row], otherwise: Value) -> Value:
        pairs = zip(rows, self._inputs.operands, strict=True)
        cases = [(row.present, operands[0]) for row, operands in pairs]
        return first_of(self._scalars.world, [*cases, (True, otherwise)])

    def _neighbour(self, me: int, direction: int) -> Value:
        _, *rest = self._inputs.operands[me]
        distance = rest[0] if rest else ONE
        target = terms.add(self._place(me).number, terms.multiply(direction, distance.number))
        found = self._peers(me, lambda other, _: terms.equal(self._place(other).number, target))
        otherwise = rest[1] if len(rest) > 1 else NULL
        return null_when(distance.null, self._first_operand_of(found, otherwise))

    def _from_frame(self, me: int, frame: list[Row]) -> Value:
        name = self._node.call.name
        wanted: Number = 0
        if name == "last_value":
            wanted = terms.add(how_many(frame).number, -1)
        elif name == "nth_value":
            wanted = terms.add(self._inputs.operands[me][1].number, -1)
        found = []
        for second, row in enumerate(frame):
            place = terms.count_true(
                terms.and_(other.present, self._sorting.placed_before(first, second))
                for first, other in enumerate(frame)
            )
            found.append(row.only_if(terms.equal(place, wanted)))
        return self._first_operand_of(found, NULL)

    def _in_frame(self, other: int, me: int) -> Formula:
        frame = self._node.frame
        return terms.and_(
            frame.start is None or terms.not_(self._falls_short(other, me, frame.start)),
            frame.end is None or terms.not_(self._falls_short(me, other, -frame.end)),
        )

    def _falls_short(self, first: int, second: int, offset: int) -> Formula:
        """Whether one slot comes before the place that is `offset` on from another."""
        unit = self._node.frame.unit
        if unit != "rows" and offset == 0:
            return self._sorting.before(first, second)
        if unit != "range":
            place = self._place if unit == "rows" else self._dense_rank
            return terms.less(place(first).number, terms.add(place(second).number, offset))
        world, keys = self._scalars.world, self._sorting.keys
        one, other = as_counted(world, keys[first][0]), as_counted(world, keys[second][0])
        sign = -1 if self._node.order[0].descending else 1
        distance = terms.multiply(sign, terms.subtract(one.number, other.number))
        return terms.choose_formula(
            terms.or_(one.null, other.null),
            self._sorting.before(first, second),
            terms.less(distance, offset),
        )


def _plus_one(value: Value) -> Value:
    return arithmetic.add(value, ONE, Kind.INTEGER)
