"""A dataset that grows a row at a time, and stays legal."""

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from itertools import chain

from sqlassay.schema.catalog import ForeignKey, Key, Name, Table
from sqlassay.schema.dataset import Dataset, TableRows
from sqlassay.schema.types import Cell, Kind
from sqlassay.solver.editing.palette import Palette, neighbours
from sqlassay.solver.editing.rules import Cells

_LONGEST_ANCESTRY = 12
_RECENT_VALUES = 8


def rows_of(dataset: Dataset) -> dict[Name, list[Cells]]:
    return {
        table.table: [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        for table in dataset.tables
    }


class Draft:
    """Its rows are modelled on those of a source, which also supplies their parents."""

    def __init__(self, palette: Palette, source: Dataset, *, empty: bool = False) -> None:
        self.palette = palette
        self.source = rows_of(source)
        self._arguments = source.arguments
        self.rows: dict[Name, list[Cells]] = {} if empty else rows_of(source)
        self._entries: dict[tuple[int, int], tuple[Cells, tuple[Hashable, ...] | None]] = {}

    @property
    def size(self) -> int:
        return sum(map(len, self.rows.values()))

    @property
    def longest(self) -> int:
        return max(map(len, self.rows.values()), default=0)

    def copy(self) -> "Draft":
        other = copy(self)
        other.rows = {name: list(rows) for name, rows in self.rows.items()}
        return other

    def rows_since(self, earlier: "Draft") -> dict[Name, list[Cells]]:
        return {name: rows[len(earlier.rows.get(name, ())) :] for name, rows in self.rows.items()}

    def dataset(self) -> Dataset:
        tables = (
            TableRows(name, tuple(rows[0]), tuple(tuple(row.values()) for row in rows))
            for name, rows in self.rows.items()
            if rows
        )
        return Dataset(tuple(tables), self._arguments)

    def values(self, table: Table, name: str) -> list[Cell]:
        """Those of a column, and of the columns that it is joined or compared with."""
        found = (
            row.get(column)
            for member, column in self.palette.members((table.name, name))
            for row in chain(self.rows.get(member, ()), self.source.get(member, ()))
        )
        return [value for value in dict.fromkeys(found) if value is not None]

    def new_values(self, table: Table, row: Cells, name: str) -> Iterator[Cell]:
        """Legal values for a cell that no related column holds yet."""
        taken = {_folded(value) for value in self.values(table, name)}
        site = (table.name, name)
        nearby = neighbours(row[name], range(1, 13))
        ordered = (nearby, self.palette.unused(site, max(0, len(taken) - _RECENT_VALUES)))
        values = chain(*ordered) if self.palette.is_pinned(site) else chain(*reversed(ordered))
        return self.palette.legal(table, row, name, (v for v in values if _folded(v) not in taken))

    def clash(self, table: Table, row: Cells) -> Key | None:
        for key in table.keys:
            entry = self._entry(table, key, row)
            others = (self._entry(table, key, other) for other in self.rows.get(table.name, ()))
            if entry is not None and entry in others:
                return key
        return None

    def _entry(self, table: Table, key: Key, row: Cells) -> tuple[Hashable, ...] | None:
        # The row is kept beside its entry, so that its id is not used again.
        if (id(key), id(row)) not in self._entries:
            self._entries[id(key), id(row)] = (row, self.palette.rules.entry(table, key, row))
        return self._entries[id(key), id(row)][1]

    def add(
        self, table: Table, row: Cells, model: Cells, fixed: Sequence[str] = (), depth: int = 0
    ) -> bool:
        """Add a changed copy of a row, with any parents that it lacks, or else change nothing.

        Where it would break a key, a column that is not `fixed` gets a new value.
        """
        distinct = self._made_distinct(table, row, fixed)
        if distinct is None or depth > _LONGEST_ANCESTRY:
            return False
        if not self.palette.rules.admits(table, distinct):
            return False
        sizes = {name: len(rows) for name, rows in self.rows.items()}
        self.rows.setdefault(table.name, []).append(distinct)
        if all(self._has_parent(key, distinct, model, depth) for key in table.foreign_keys):
            return True
        for name, rows in self.rows.items():
            del rows[sizes.get(name, 0) :]
        return False

    def _made_distinct(self, table: Table, row: Cells, fixed: Sequence[str]) -> Cells | None:
        for _ in range(len(table.keys) + 1):
            key = self.clash(table, row)
            if key is None:
                return row
            free = [name for name in key_columns(self.palette, table, key) if name not in fixed]
            changes = (
                {name: value} for name in free for value in self.new_values(table, row, name)
            )
            if (change := next(changes, None)) is None:
                break
            row = {**row, **change}
        return None

    def _has_parent(self, key: ForeignKey, row: Cells, model: Cells, depth: int) -> bool:
        wanted = [row.get(name) for name in key.columns]
        if None in wanted:
            return not key.match_full or set(wanted) == {None}
        if _row_with(self.rows.get(key.parent, ()), key.parent_columns, wanted):
            return True
        known = [*self.rows.get(key.parent, ()), *self.source.get(key.parent, ())]
        former = _row_with(known, key.parent_columns, [model.get(name) for name in key.columns])
        former = former or next(iter(known), None)
        if former is None or not former.keys() >= set(key.parent_columns):
            return False
        parent = {**former, **dict(zip(key.parent_columns, wanted, strict=True))}
        table = self.palette.catalog.table(key.parent)
        return self.add(table, parent, former, key.parent_columns, depth + 1)


def is_reference(table: Table, name: str) -> bool:
    return any(name in key.columns for key in table.foreign_keys)


def key_columns(palette: Palette, table: Table, key: Key) -> list[str]:
    """The columns that could set a row apart under a key, those that disturb least first."""
    texts = " ".join([*key.expressions, *(table.column(n).generated or "" for n in key.columns)])
    names = [
        column.name
        for column in table.columns
        if not column.generated and (column.name in key.columns or column.name in texts)
    ]

    def disturbance(name: str) -> tuple[bool, ...]:
        site = (table.name, name)
        few = table.column(name).type.kind in (Kind.BOOLEAN, Kind.ENUM)
        return palette.is_pinned(site), palette.is_tested(site), few, is_reference(table, name)

    return sorted(names, key=disturbance)


def _row_with(rows: Sequence[Cells], names: Sequence[str], values: list[Cell]) -> Cells | None:
    return next((row for row in rows if [row.get(name) for name in names] == values), None)


def _folded(cell: Cell) -> Cell:
    return cell.lower().rstrip() if isinstance(cell, str) else cell
