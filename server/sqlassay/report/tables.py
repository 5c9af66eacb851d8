"""Which rows and columns of a table are shown, on every front."""

from collections.abc import Sequence

from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Row, TableRows


def table_label(name: Name, among: Sequence[Name]) -> str:
    is_ambiguous = sum(other.name == name.name for other in among) > 1
    return ".".join(name) if is_ambiguous else name.name


def shown_columns(table: TableRows, read: Sequence[str]) -> list[str]:
    """Those that the query reads. COUNT(*) reads none, yet its rows must be seen."""
    return [name for name in read if name in table.columns] or list(table.columns[:1])


def rows_under(table: TableRows, columns: Sequence[str]) -> list[Row]:
    positions = [table.columns.index(name) for name in columns]
    return [tuple(row[position] for position in positions) for row in table.rows]


def shown_rows(marks: Sequence[bool], most: int) -> list[int]:
    """Positions, in order. Where rows must be left out, the marked ones are the last to go."""
    return sorted(sorted(range(len(marks)), key=lambda index: not marks[index])[:most])
