"""From a model to whole rows: copies of heavy slots, and values for the columns left out."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import count

from sqlassay.plan.query import ParameterType
from sqlassay.schema.catalog import Catalog, Column, Name, Table
from sqlassay.schema.dataset import Argument, Dataset, TableRows
from sqlassay.schema.plausible import has_known_values
from sqlassay.schema.types import Cell, Kind, SqlType
from sqlassay.solver.encoding.values import Value
from sqlassay.solver.encoding.world import World
from sqlassay.solver.search.database import UnknownDatabase, may_store_null
from sqlassay.solver.search.domains import Domains
from sqlassay.solver.session import Session

_PartialRow = dict[str, Cell]
_MOST_TRIES = 10_000
_MOST_PLACES = 4


def cell_in_model(session: Session, world: World, value: Value) -> Cell:
    if session.holds(value.null):
        return None
    return world.cell(session.value(value.number), value.kind)


def dataset_from(
    session: Session, database: UnknownDatabase, parameters: Mapping[str, ParameterType]
) -> Dataset:
    read = partial(cell_in_model, session, database.world)
    rows = _Rows(database.catalog, database.domains)
    heavy = []
    for name, unknown in database.tables.items():
        for slot in unknown.slots:
            if session.holds(slot.present):
                row = {
                    unknown.table.columns[at].name: read(slot.cell(at)) for at in unknown.domains
                }
                rows.held.setdefault(name, []).append(row)
                heavy.append((unknown, row, int(session.value(slot.weight.number))))
    for unknown, row, weight in heavy:
        for _ in range(weight - 1):
            fresh = [name for name in unknown.spread or () if name in row]
            rows.copy(unknown.table, row, {name: rows.fresh(unknown.table, name) for name in fresh})

    arguments = {
        key: _argument(tuple(dict.fromkeys(map(read, database.argument(key)))), parameter)
        for key, parameter in parameters.items()
    }
    return Dataset(tuple(map(rows.completed, rows.held)), arguments)


def with_even_decimals(catalog: Catalog, dataset: Dataset) -> Dataset:
    """Each decimal with as many places as its type has, as the engine will show it."""

    def even(cell: Cell, type_: SqlType) -> Cell:
        if type_.kind is Kind.DECIMAL and type_.scale and isinstance(cell, Decimal):
            return Decimal(f"{cell:.{type_.scale}f}") if 0 < type_.scale <= _MOST_PLACES else cell
        return cell

    tables = []
    for held in dataset.tables:
        types = [catalog.table(held.table).column(name).type for name in held.columns]
        rows = tuple(tuple(map(even, row, types)) for row in held.rows)
        tables.append(replace(held, rows=rows))
    arguments = {k: replace(a, value=even(a.value, a.type)) for k, a in dataset.arguments.items()}
    return Dataset(tuple(tables), arguments)


def _argument(items: tuple[Cell, ...], parameter: ParameterType) -> Argument:
    if parameter.form == "array":
        element = parameter.type
        text = f"{element.text}[]" if element.text else ""
        return Argument(items, SqlType(Kind.ARRAY, text, element=element))
    if parameter.form == "list":
        return Argument(items, parameter.type, is_list=True)
    return Argument(items[0], parameter.type)


class _Rows:
    def __init__(self, catalog: Catalog, domains: Domains) -> None:
        self._domains = domains
        self._catalog = catalog
        self._next_index: dict[tuple[Name, str], int] = {}
        self.held: dict[Name, list[_PartialRow]] = {}

    def fresh(self, table: Table, name: str) -> Cell:
        """A value that the column, or the one that it copies, does not hold yet."""
        for key in table.foreign_keys:
            if name in key.columns and key.parent != table.name:
                parent = self._catalog.table(key.parent)
                return self.fresh(parent, key.parent_columns[key.columns.index(name)])
        taken = {row.get(name) for row in self.held.get(table.name, ())}
        start = self._next_index.get((table.name, name), 0)
        for index in count(start):
            value = self._plausible(table, table.column(name), index)
            if value not in taken or index > start + _MOST_TRIES:
                break
        self._next_index[table.name, name] = index + 1
        return value

    def copy(self, table: Table, row: _PartialRow, changes: _PartialRow) -> None:
        """Add a changed copy of a row, and of each parent row that it then lacks."""
        self.held[table.name].append(row | changes)
        for key in table.foreign_keys:
            links = dict(zip(key.columns, key.parent_columns, strict=True))
            if key.parent != table.name and changes.keys() & links.keys():
                for parent in self.held.get(key.parent, ()):
                    if all(parent.get(to) == row.get(from_) for from_, to in links.items()):
                        inherited = {to: changes[n] for n, to in links.items() if n in changes}
                        self.copy(self._catalog.table(key.parent), parent, inherited)
                        break

    def completed(self, name: Name) -> TableRows:
        table = self._catalog.table(name)
        columns = [column for column in table.columns if not column.generated]
        references = {name for key in table.foreign_keys for name in key.columns}

        def filler(column: Column, index: int) -> Cell:
            is_risky = column.name in references or not has_known_values(column.type)
            if is_risky and may_store_null(column):
                return None
            return self._plausible(table, column, index)

        rows = tuple(
            tuple(row[c.name] if c.name in row else filler(c, index) for c in columns)
            for index, row in enumerate(self.held[name])
        )
        return TableRows(name, tuple(column.name for column in columns), rows)

    def _plausible(self, table: Table, column: Column, index: int) -> Cell:
        return self._domains.ordinary((table.name, column.name), index)
