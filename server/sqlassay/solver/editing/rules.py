"""What a table's types, checks and keys say of one row."""

from collections.abc import Hashable, Mapping
from decimal import Decimal

from sqlassay.plan.bind import plan_row_expression
from sqlassay.plan.query import PlanError
from sqlassay.plan.walk import free_columns
from sqlassay.schema.catalog import Catalog, Column, Key, Table
from sqlassay.schema.dataset import Dataset
from sqlassay.schema.types import NUMBER_KINDS, Cell, Kind
from sqlassay.solver.encoding.comparison import Rule
from sqlassay.solver.encoding.concrete import KnownDatabase, KnownSlot
from sqlassay.solver.encoding.encoder import Encoder, scanned
from sqlassay.solver.encoding.rows import Scope
from sqlassay.solver.encoding.values import COUNTED_KINDS, Value, kind_of, truth_of
from sqlassay.solver.encoding.world import Oracle, World
from sqlassay.solver.search.database import may_store_null

Cells = Mapping[str, Cell]
"""A row, by column name."""


def fits(cell: Cell, column: Column) -> bool:
    type_ = column.type
    if cell is None:
        return may_store_null(column)
    if type_.kind is not Kind.UNKNOWN and (type_.kind in COUNTED_KINDS) != (
        kind_of(cell) in COUNTED_KINDS
    ):
        return False
    if isinstance(cell, str | bytes):
        is_label = type_.kind is not Kind.ENUM or cell in type_.labels
        return is_label and len(cell) <= (type_.length or len(cell))
    if isinstance(cell, int | float | Decimal) and type_.kind in NUMBER_KINDS:
        places = 0 if type_.kind is Kind.INTEGER else type_.scale
        if (places is not None and round(cell, places) != cell) or (column.identity and cell < 1):
            return False
        if type_.bounds is not None:
            return type_.bounds[0] <= cell <= type_.bounds[1]
        if type_.kind is Kind.DECIMAL and type_.precision is not None:
            return bool(-(limit := 10 ** (type_.precision - (type_.scale or 0))) < cell < limit)
    return True


class Rules:
    """What cannot be worked out here is let through, since the engine has the last word."""

    def __init__(self, catalog: Catalog, oracle: Oracle) -> None:
        self.catalog = catalog
        self._world = World(catalog.dialect, oracle)
        self._database = KnownDatabase(self._world, catalog, Dataset())
        self._values: dict[Hashable, Value | None] = {}

    def admits(self, table: Table, row: Cells) -> bool:
        values = (self._value(check.expression, table, row) for check in table.checks)
        return not any(value and truth_of(value).false is True for value in values)

    def entry(self, table: Table, key: Key, row: Cells) -> tuple[Hashable, ...] | None:
        """What a key holds for a row, which no other row may share. None if it leaves it out."""
        condition = key.where and self._value(key.where, table, row)
        if condition and truth_of(condition).true is False:
            return None
        parts: list[Hashable] = []
        for name in key.columns:
            column = table.column(name)
            if column.generated:
                parts.append(self._computed(column.generated, table, row))
            elif row[name] is None:
                parts.append(None)
            else:
                parts.append(repr(Rule.of(column.type).key(row[name])))
        parts += [self._computed(text, table, row) for text in key.expressions]
        return None if key.nulls_distinct and None in parts else tuple(parts)

    def _computed(self, text: str, table: Table, row: Cells) -> Hashable:
        value = self._value(text, table, row)
        return None if value is None or value.null is True else value.number

    def _value(self, text: str, table: Table, row: Cells) -> Value | None:
        try:
            scan, expression = plan_row_expression(text, table, self.catalog)
        except PlanError:
            return None
        read = free_columns(expression)
        inputs = [column.name for column in scan.columns if column.id in read]
        if any(name not in row for name in inputs if not table.column(name).generated):
            return None
        known = (row[name] if name in row else tuple(row.values()) for name in inputs)
        question = (table.name, text, *known)
        if question not in self._values:
            row = {column.name: None for column in table.columns if not column.generated} | {**row}
            scope = Scope(scanned(scan, KnownSlot(self._database, table, row)).cells, True)
            scalars = Encoder(self._world, self._database, scan).scalars
            self._values[question] = scalars.value(expression, scope)
        return self._values[question]
