"""Smaller datasets that still do their job."""

from collections.abc import Callable
from dataclasses import replace

from sqlassay.schema.catalog import Catalog, Name
from sqlassay.schema.dataset import Dataset, Row, TableRows

_MOST_ROWS_TRIED = 150


def _is_referenced(catalog: Catalog, dataset: Dataset, table: TableRows, row: Row) -> bool:
    cells = dict(zip(table.columns, row, strict=True))
    for child in dataset.tables:
        for key in catalog.table(child.table).foreign_keys:
            if key.parent == table.table and set(key.columns) <= set(child.columns):
                wanted = [cells.get(name) for name in key.parent_columns]
                positions = [child.columns.index(name) for name in key.columns]
                others = (other for other in child.rows if other is not row)
                if any([other[at] for at in positions] == wanted for other in others):
                    return True
    return False


def _without(dataset: Dataset, name: Name, position: int) -> Dataset:
    tables = (
        replace(table, rows=table.rows[:position] + table.rows[position + 1 :])
        if table.table == name
        else table
        for table in dataset.tables
    )
    return replace(dataset, tables=tuple(table for table in tables if table.rows))


def shrunk(catalog: Catalog, dataset: Dataset, still_serves: Callable[[Dataset], bool]) -> Dataset:
    """Drop rows until none can go. A large dataset is large because the query counts its rows."""
    size = dataset.size + 1
    while dataset.size < size <= _MOST_ROWS_TRIED + 1:
        size = dataset.size
        for table in dataset.tables:
            for position in reversed(range(len(table.rows))):
                if not _is_referenced(catalog, dataset, table, table.rows[position]):
                    smaller = _without(dataset, table.table, position)
                    dataset = smaller if still_serves(smaller) else dataset
    return dataset
