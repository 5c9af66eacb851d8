"""LIMIT, OFFSET and DISTINCT ON."""

from functools import cmp_to_key

from sqlassay.plan.relations import Limit
from sqlassay.schema.types import Kind
from sqlassay.solver import terms
from sqlassay.solver.encoding.comparison import as_counted, same
from sqlassay.solver.encoding.rows import Row, Scope, ids_of, is_light, possible
from sqlassay.solver.encoding.scalars import Scalars
from sqlassay.solver.encoding.sorting import Sorting
from sqlassay.solver.encoding.values import INFINITY, ONE, Value
from sqlassay.solver.terms import Formula, Number, Term

# Tied rows that look alike may be cut anywhere. Wider rows are not worth encoding to find out.
_MOST_COLUMNS_COMPARED = 6
_MOST_ROWS_PAIRED = 40


def _range(scalars: Scalars, node: Limit, scope: Scope) -> tuple[Number, Number]:
    bounds = []
    for expression, default in (node.offset, 0), (node.count, INFINITY):
        if expression is None:
            bounds.append(terms.add(default))
            continue
        value = as_counted(scalars.world, scalars.value(expression, scope))
        unset = terms.or_(value.null, terms.less(value.number, 0))
        bounds.append(terms.choose(unset, default, value.number))
    return bounds[0], terms.total(bounds)


def _larger(first: Number, second: Number) -> Number:
    return terms.choose(terms.less(first, second), second, first)


def _smaller(first: Number, second: Number) -> Number:
    return terms.choose(terms.less(first, second), first, second)


def limited(scalars: Scalars, node: Limit, rows: list[Row], scope: Scope) -> list[Row]:
    start, end = _range(scalars, node, scope)
    light = is_light(rows)
    if light and terms.and_(terms.equal(start, 0), terms.at_most(len(rows), end)) is True:
        return rows

    ids = ids_of(node.input.columns)
    sorting = Sorting(scalars, node.order, node.partition, [scope.within(ids, x) for x in rows])
    if isinstance(start, int) and isinstance(end, int) and _is_long_and_known(node, rows, sorting):
        return _known_slice(scalars, rows, sorting, slice(start, end), scope)
    precedes = sorting.before if node.with_ties else sorting.placed_before
    kept: list[Row] = []
    whole: list[Formula] = []
    for position, row in enumerate(rows):
        ahead = [
            other.only_if(terms.and_(sorting.together(index, position), precedes(index, position)))
            for index, other in enumerate(rows)
            if index != position
        ]
        place = terms.total(other.count for other in ahead)
        if light or node.with_ties:
            if terms.and_(terms.equal(start, 0), terms.equal(end, 1)) is True:
                inside = terms.not_(terms.any_of(other.present for other in ahead))
            else:
                inside = terms.and_(terms.at_most(start, place), terms.less(place, end))
            kept.append(row.only_if(inside))
            whole.append(inside)
        else:
            last = _smaller(end, terms.add(place, row.weight.number))
            share = terms.subtract(last, _larger(start, place))
            weight = Value(False, share, Kind.INTEGER, None, row.weight.candidates)
            kept.append(Row(terms.and_(row.present, terms.less(0, share)), row.cells, weight))
            whole.append(terms.equal(share, row.weight.number))
            if not node.order:
                cut = terms.and_(scope.guard, kept[-1].present, terms.not_(whole[-1]))
                spread = any(row.cells(column.id).spread for column in node.columns)
                scalars.provisos.ambiguities.append(terms.and_(cut, spread))

    if not node.with_ties:
        for second in range(len(rows)):
            for first in range(second):
                apart = terms.and_(
                    terms.not_(terms.and_(whole[first], whole[second])),
                    terms.or_(kept[first].present, kept[second].present),
                )
                tied = terms.and_(sorting.together(first, second), sorting.tied(first, second))
                cut = terms.and_(
                    scope.guard, rows[first].present, rows[second].present, tied, apart
                )
                if cut is not False:
                    alike = _alike(scalars, node, rows[first], rows[second])
                    scalars.provisos.ambiguities.append(terms.and_(cut, terms.not_(alike)))
    return possible(kept)


def _is_long_and_known(node: Limit, rows: list[Row], sorting: Sorting) -> bool:
    keys = (value for values in sorting.keys for value in values)
    return (
        len(rows) > _MOST_ROWS_PAIRED
        and not (node.partition or node.with_ties)
        and all(row.present is True and row.weight is ONE for row in rows)
        and not any(isinstance(x.null, Term) or isinstance(x.number, Term) for x in keys)
    )


def _known_slice(
    scalars: Scalars, rows: list[Row], sorting: Sorting, cut: slice, scope: Scope
) -> list[Row]:
    """By sorting, where comparing each pair of rows would take too long."""

    def compare(first: int, second: int) -> int:
        return -1 if sorting.before(first, second) else 0

    order = sorted(range(len(rows)), key=cmp_to_key(compare))
    for edge in cut.start, cut.stop:
        if 0 < edge < len(rows) and sorting.tied(order[edge - 1], order[edge]):
            scalars.provisos.ambiguities.append(scope.guard)
    return [rows[position] for position in order[cut]]


def _alike(scalars: Scalars, node: Limit, first: Row, second: Row) -> Formula:
    return len(node.columns) <= _MOST_COLUMNS_COMPARED and terms.all_of(
        same(scalars.world, first.cells(column.id), second.cells(column.id))
        for column in node.columns
    )
