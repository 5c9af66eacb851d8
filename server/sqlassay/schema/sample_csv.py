"""Sample values from a CSV file that is named after its table."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Literal

from sqlassay.errors import SqlassayError
from sqlassay.limits import SCHEMA_FILE_BYTES
from sqlassay.schema.catalog import Catalog, Table
from sqlassay.schema.sample_values import (
    ROWS_PER_TABLE,
    Sample,
    SampleColumn,
    find_table,
    simplified,
)
from sqlassay.schema.types import NUMBER_KINDS, TEMPORAL_KINDS, Kind
from sqlassay.text.files import read_blocks

_SEPARATORS = ",;\t|"
_ROWS_ABOVE_HEADER = 20
_NULLS = ("", "NULL", "null", "\\N")
_NULLS_OUTSIDE_TEXT = ("na", "n/a", "#n/a", "nan", "none", "null", "-")
_SPELT_FREELY = NUMBER_KINDS | TEMPORAL_KINDS
_TOTAL = re.compile(r"(?:grand |sub)?totals?:?|sum:?", re.IGNORECASE)
_Rows = list[tuple[int, list[str]]]


def csv_columns(catalog: Catalog, path: Path) -> Iterator[SampleColumn]:
    stem = path.stem
    table = find_table(catalog, stem) or find_table(catalog, re.sub(r"^\d+|[\W\d_]+$", "", stem))
    blocks = read_blocks(path, SCHEMA_FILE_BYTES)
    text = next(blocks, "") if table else ""
    if table is None or not text.strip():
        return
    if next(blocks, ""):
        text = text[: text.rfind("\n") + 1]
    readings = {separator: _rows(text, separator) for separator in _SEPARATORS}
    headers = {separator: _header(table, rows) for separator, rows in readings.items()}
    separator = max(headers, key=lambda each: len(headers[each][1]))
    header_row, places = headers[separator]
    if not places:
        names = ", ".join(column.name for column in table.columns)
        raise SqlassayError(
            f"{path}:1: no row names a column of {table.name.name}. Add a header such as: {names}"
        )
    header = readings[separator][header_row][1]
    rows = [row for row in readings[separator][header_row + 1 :] if row[1] != header]
    if rows and _TOTAL.fullmatch(next(filter(None, rows[-1][1]))):
        rows.pop()
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise SqlassayError(
                f"{path}:{line}: this row has {len(cells)} values, and the header {len(header)}. "
                f"Put values that hold {separator!r} in double quotes."
            )
    mark = {",": ".", ";": ","}.get(separator)
    for name, place in places.items():
        column = table.column(name)
        is_text = column.type.kind in (Kind.TEXT, Kind.ENUM)
        form: Literal["NFC", "NFKC"] = "NFKC" if column.type.kind in _SPELT_FREELY else "NFC"
        values = [
            Sample(unicodedata.normalize(form, cells[place]), line)
            for line, cells in rows
            if place < len(cells)
        ]
        values = [
            value
            for value in values
            if value.text not in _NULLS
            and (is_text or value.text.lower() not in _NULLS_OUTSIDE_TEXT)
        ]
        yield SampleColumn(path, table, column, values, mark, is_exact=False)


def _rows(text: str, separator: str) -> _Rows:
    """The rows that are not empty, each with its line."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    # One huge value ends the reading, and the rows above it are enough.
    with suppress(csv.Error):
        for row in islice(reader, ROWS_PER_TABLE + _ROWS_ABOVE_HEADER):
            cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip(" \t\0\xa0\x1a\ufeff")) for cell in row]
            if any(cells):
                rows.append((reader.line_num, cells))
    return rows


def _header(table: Table, rows: _Rows) -> tuple[int, dict[str, int]]:
    """The row that names the most columns, and the place of each in it."""
    names = {simplified(column.name): column.name for column in table.columns}
    candidates = [
        (
            index,
            {names[key]: n for n, cell in enumerate(cells) if (key := simplified(cell)) in names},
        )
        for index, (_, cells) in enumerate(rows[:_ROWS_ABOVE_HEADER])
    ]
    return max(candidates, key=lambda each: len(each[1]), default=(0, {}))
