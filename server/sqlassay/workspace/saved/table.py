"""Tables as a saved file spells them: a line of names, then a line a row, between bars."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sqlassay.schema.dataset import Row
from sqlassay.schema.types import Cell
from sqlassay.workspace.saved.sections import Line, LineError
from sqlassay.workspace.saved.values import quoted, read_value, skip_space, value_text

ANY = "*"

_WIDEST_ALIGNED = 40
_BARE_NAME = re.compile(r"""[^\s|"](?:[^|]*[^\s|])?""")
_RULE = re.compile(r"[|+\s:]*-[-|+\s:]*")


@dataclass(frozen=True)
class SavedTable:
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    ignored: frozenset[int] = frozenset()
    """The columns in which a `*` stands. Their values are not compared."""


def table_lines(table: SavedTable) -> list[str]:
    grid = [[_name_text(name) for name in table.columns]]
    grid += [
        [ANY if index in table.ignored else value_text(value) for index, value in enumerate(row)]
        for row in table.rows
    ]
    widths = [
        max((len(text) for text in column if len(text) <= _WIDEST_ALIGNED), default=1)
        for column in zip(*grid, strict=True)
    ]
    grid.insert(1, ["-" * width for width in widths])
    if not widths:
        del grid[1]
    return ["|" + "".join(f" {text} |" for text in map(str.ljust, row, widths)) for row in grid]


def _name_text(name: str) -> str:
    return name if name.isprintable() and _BARE_NAME.fullmatch(name) else quoted(name)


def read_table(lines: Sequence[Line]) -> SavedTable:
    """Raises LineError."""
    columns: tuple[str, ...] | None = None
    rows: list[Row] = []
    ignored: set[int] = set()
    for number, line in lines:
        text = line.strip()
        try:
            if not text:
                continue
            if columns is None:
                columns = _names(text)
            elif not _RULE.fullmatch(text):
                rows.append(_row(text, len(columns), ignored))
        except ValueError as error:
            raise LineError(number, str(error)) from None
    return SavedTable(columns or (), tuple(rows), frozenset(ignored))


def _names(text: str) -> tuple[str, ...]:
    names: list[str] = []
    position = _first_cell(text)
    while position < len(text):
        name: Cell
        if bare := _BARE_NAME.match(text, position):
            name, position = bare[0], bare.end()
        else:
            name, position = read_value(text, position)
        names.append(str(name))
        position = _next_cell(text, position)
    return tuple(names)


def _row(text: str, width: int, ignored: set[int]) -> Row:
    values: list[Cell] = []
    position = _first_cell(text)
    while position < len(text):
        if text.startswith(ANY, position):
            ignored.add(len(values))
            value, position = None, position + len(ANY)
        else:
            value, position = read_value(text, position)
        values.append(value)
        position = _next_cell(text, position)
    if len(values) != width:
        raise ValueError(f"the table has {width} column(s), and this row has {len(values)}")
    return tuple(values)


def _first_cell(text: str) -> int:
    return skip_space(text, int(text.startswith("|")))


def _next_cell(text: str, position: int) -> int:
    position = skip_space(text, position)
    if position < len(text) and text[position] != "|":
        raise ValueError(f"expected | before {text[position:].partition('|')[0].strip()}")
    return skip_space(text, min(position + 1, len(text)))
