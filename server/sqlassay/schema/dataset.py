"""Rows for some tables of a Catalog, and values for a query's placeholders."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sqlassay.schema.catalog import Name
from sqlassay.schema.types import Cell, SqlType

Row = tuple[Cell, ...]


@dataclass(frozen=True)
class TableRows:
    table: Name
    columns: tuple[str, ...]
    """Every column that is not generated, in the table's order."""
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Argument:
    value: Cell
    type: SqlType
    is_list: bool = False
    """The value is a tuple to be written as `a, b, c`, and the type is that of one item."""


@dataclass(frozen=True)
class Dataset:
    tables: tuple[TableRows, ...] = ()
    arguments: Mapping[str, Argument] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return sum(len(table.rows) for table in self.tables)


@dataclass(frozen=True)
class Result:
    """What a query returned."""

    columns: tuple[str, ...]
    rows: tuple[Row, ...]
