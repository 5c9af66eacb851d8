"""Whether two statements that change rows certainly do different things.

Their probes show values before the engine converts them for the table, and show no conflict.
"""

import re
from decimal import ROUND_HALF_UP, Decimal

from sqlassay.analysis.bags import clearly_differ, distinct_rows
from sqlassay.plan.changes import NEW, tables_of
from sqlassay.plan.query import Query
from sqlassay.schema.dataset import Result, Row
from sqlassay.schema.types import Cell, Kind, SqlType

_CONFLICT = re.compile(r"\b(?:CONFLICT|DUPLICATE|IGNORE|REPLACE)\b", re.IGNORECASE)
_STORED_AS_THEY_ARE = (Kind.BOOLEAN, Kind.INTEGER, Kind.TEXT, Kind.ENUM, Kind.DATE, Kind.UUID)


def writes_differ(first: Query, expected: Result, second: Query, actual: Result) -> bool:
    """Given that the rows of their probes differ."""
    if first.verb != second.verb or first.verb in ("select", "view", "delete"):
        return True
    if first.verb == "insert":
        is_alike = first.effects == second.effects and not _CONFLICT.search(" ".join(first.effects))
        types = [[column.type.kind for column in query.plan.columns] for query in (first, second)]
        return is_alike and (types[0] == types[1] or len(expected.rows) != len(actual.rows))
    shared = sorted(_certain_values(first).keys() & _certain_values(second).keys())
    return clearly_differ(_changes(first, expected, shared), _changes(second, actual, shared))


def _certain_values(update: Query) -> dict[str, tuple[int, SqlType]]:
    """Where the probe has each new value that is sure to be stored, and its column's type."""
    tables = tables_of(update.tree)
    if len(tables) > 1 or tables[0].args.get("joins"):
        return {}  # Of several rows that match, the engine picks one.
    types = {column.name: column.type for column in update.plan.columns}
    return {
        column.name: (position, target)
        for position, column in enumerate(update.plan.columns)
        if column.name.startswith(NEW)
        and (target := types.get(column.name.removeprefix(NEW)))
        and _is_predictable(column.type, target)
    }


def _is_predictable(value: SqlType, target: SqlType) -> bool:
    if target.kind is Kind.DECIMAL:
        return value.kind in (Kind.INTEGER, Kind.DECIMAL)
    if target.kind is Kind.TIMESTAMP:
        return value.kind is Kind.TIMESTAMP and target.precision is None
    is_alike = value.kind is target.kind or (value.kind, target.kind) == (Kind.TEXT, Kind.ENUM)
    return is_alike and target.kind in _STORED_AS_THEY_ARE


def _changes(update: Query, result: Result, names: list[str]) -> list[Row]:
    """Each row that it touches, once, with some of its new values."""
    width = sum(not column.name.startswith(NEW) for column in update.plan.columns)
    places = [_certain_values(update)[name] for name in names]
    rows = [(*row[:width], *(_stored(row[at], type) for at, type in places)) for row in result.rows]
    return list(distinct_rows(rows))


def _stored(cell: Cell, type: SqlType) -> Cell:
    if isinstance(cell, Decimal) and cell.is_finite() and type.scale is not None:
        return cell.scaleb(type.scale).to_integral_value(ROUND_HALF_UP).scaleb(-type.scale)
    if isinstance(cell, str) and type.kind is Kind.ENUM:
        return cell.lower()
    return cell.rstrip(" ") if isinstance(cell, str) and type.padded else cell
