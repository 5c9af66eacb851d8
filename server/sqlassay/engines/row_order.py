"""An order of INSERTs in which each row follows the rows that it references."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import groupby

from sqlassay.schema.catalog import Catalog, ForeignKey
from sqlassay.schema.dataset import Row, TableRows

_Place = tuple[int, int]
"""The index of a table, and of one of its rows."""


def load_order(
    catalog: Catalog, tables: Sequence[TableRows]
) -> tuple[list[TableRows], list[TableRows]]:
    """Batches that load one after another, then the rows that a cycle holds back."""
    links = list(_links(catalog, tables))
    parents: dict[int, list[int]] = {index: [] for index in range(len(tables))}
    for child, _, parent in links:
        parents[child].append(parent)
    try:
        return [tables[index] for index in TopologicalSorter(parents).static_order()], []
    except CycleError:
        return _row_by_row(tables, links)


def _links(catalog: Catalog, tables: Sequence[TableRows]) -> Iterator[tuple[int, ForeignKey, int]]:
    definitions = [catalog.table(rows.table) for rows in tables]
    for child, table in enumerate(definitions):
        for key in table.foreign_keys:
            referenced = catalog.find(key.parent.name, key.parent.schema)
            yield from ((child, key, i) for i, t in enumerate(definitions) if t is referenced)


def _row_by_row(
    tables: Sequence[TableRows], links: Sequence[tuple[int, ForeignKey, int]]
) -> tuple[list[TableRows], list[TableRows]]:
    waiting: dict[_Place, set[_Place]] = {
        (index, row): set() for index, table in enumerate(tables) for row in range(len(table.rows))
    }
    for child, key, parent in links:
        for row, referenced in _references(tables[child], key, tables[parent]):
            waiting[child, row].add((parent, referenced))
    sorter = TopologicalSorter({place: needs - {place} for place, needs in waiting.items()})
    with suppress(CycleError):  # the rows outside the cycle still come out
        sorter.prepare()
    ordered: list[_Place] = []
    while ready := sorted(sorter.get_ready()):
        ordered += ready
        sorter.done(*ready)
    return _batches(tables, ordered), _batches(tables, sorted(waiting.keys() - ordered))


def _references(child: TableRows, key: ForeignKey, parent: TableRows) -> Iterator[tuple[int, int]]:
    """Pairs of rows that may be linked. A generated column is not known, so it matches anything."""
    known = [
        (child.columns.index(own), parent.columns.index(other))
        for own, other in zip(key.columns, key.parent_columns, strict=False)
        if own in child.columns and other in parent.columns
    ]
    by_key: dict[Row, list[int]] = defaultdict(list)
    for index, row in enumerate(parent.rows):
        by_key[_loosely(row, [other for _, other in known])].append(index)
    for index, row in enumerate(child.rows):
        values = _loosely(row, [own for own, _ in known])
        if None not in values:
            yield from ((index, referenced) for referenced in by_key.get(values, ()))


def _loosely(row: Row, positions: Sequence[int]) -> Row:
    """Equal wherever a collation may hold two keys equal."""
    cells = (row[position] for position in positions)
    return tuple(cell.casefold().rstrip() if isinstance(cell, str) else cell for cell in cells)


def _batches(tables: Sequence[TableRows], places: Sequence[_Place]) -> list[TableRows]:
    return [
        replace(tables[index], rows=tuple(tables[index].rows[row] for _, row in run))
        for index, run in groupby(places, key=lambda place: place[0])
    ]
