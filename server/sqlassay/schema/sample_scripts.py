"""Sample values from the INSERT and COPY statements of a script. Nothing in it is run."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from sqlassay.dialects import Dialect
from sqlassay.limits import SCHEMA_FILE_BYTES
from sqlassay.schema.catalog import Catalog, Name, Table
from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.sample_values import (
    ROWS_PER_TABLE,
    Sample,
    SampleColumn,
    find_table,
    simplified,
)
from sqlassay.text.files import read_blocks
from sqlassay.text.stream import Placed, stream_statements
from sqlassay.text.tokens import Token, code_tokens, unquoted

_HEAD_CHARACTERS = 200_000
_TARGET = re.compile(r"(?:INSERT|REPLACE|COPY)\b[^(]{0,200}?(?=\(|\bVALUES?\b|\bFROM\b)", re.I)
_COPY_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "v": "\v"}
_Row = list[str | None]


def script_columns(catalog: Catalog, path: Path) -> Iterator[SampleColumn]:
    columns: dict[tuple[Name, str], SampleColumn] = {}
    counts: Counter[str] = Counter()
    blocks = read_blocks(path, SCHEMA_FILE_BYTES, may_hold_blobs=catalog.dialect == "mysql")
    for placed in stream_statements(blocks, catalog.dialect, with_rows=True):
        target = _TARGET.match(placed.statement.text)
        if not target or counts[target[0]] >= ROWS_PER_TABLE:
            continue
        counts[target[0]] += 1
        # A statement that is cut short, or is not a plain list of rows, gives what it can.
        with suppress(NotUnderstoodError):
            for table, names, row in islice(_rows(catalog, placed), ROWS_PER_TABLE):
                counts[target[0]] += 1
                for name, text in zip(names, row, strict=False):
                    if name and text is not None:
                        fresh = SampleColumn(path, table, table.column(name), [])
                        found = columns.setdefault((table.name, name), fresh)
                        found.values.append(Sample(text, placed.line + 1))
    yield from columns.values()


def _rows(catalog: Catalog, placed: Placed) -> Iterator[tuple[Table, list[str | None], _Row]]:
    dialect = catalog.dialect
    cursor = Cursor(list(code_tokens(placed.statement.text[:_HEAD_CHARACTERS], dialect)), dialect)
    is_copy = cursor.take().key == "COPY"
    if cursor.accept("OR"):
        cursor.take()
    while cursor.accept("IGNORE", "LOW_PRIORITY", "DELAYED", "INTO"):
        pass
    schema, name = cursor.dotted_name()
    table = find_table(catalog, name, schema)
    if table is None:
        return
    if cursor.accept("AS"):
        cursor.take()
    known = {simplified(column.name): column.name for column in table.columns}
    names: list[str | None] = [column.name for column in table.columns]
    if cursor.at("("):
        names = [n if n in table.positions else known.get(simplified(n)) for n in cursor.names()]
    elif dialect == "sqlite" or is_copy:
        names = [column.name for column in table.columns if not column.generated]
    rows = _copied_rows(placed.rows) if is_copy else _listed_rows(cursor)
    if not (is_copy and cursor.holds("CSV")):
        yield from ((table, names, row) for row in rows)


def _listed_rows(cursor: Cursor) -> Iterator[_Row]:
    cursor.until(("VALUES", "VALUE", "SELECT"))
    cursor.expect("VALUES", "VALUE")
    while True:
        cursor.accept("ROW")
        yield [_literal(item) for item in cursor.group().items()]
        cursor.expect(",")


def _copied_rows(text: str) -> Iterator[_Row]:
    for line in text.split("\n")[1:-1]:
        yield [
            None
            if cell == "\\N"
            else re.sub(r"\\(.)", lambda m: _COPY_ESCAPES.get(m[1], m[1]), cell)
            for cell in line.split("\t")
        ]


def _literal(item: Cursor) -> str | None:
    """The text of a constant, without any cast. None for NULL and for what must be computed."""
    if item.accept("CAST"):
        item = item.group().until(("AS",))
    item.accept("DATE", "TIMESTAMP", "TIME", "TIMESTAMPTZ", "INTERVAL", "_BINARY")
    value = item.until(("::",))
    if value.accept("ARRAY ["):
        items = [_literal(each) for each in Cursor(value.tokens[2:-1], item.dialect).items()]
        quoted = ('"' + re.sub(r'["\\]', r"\\\g<0>", each) + '"' for each in items if each)
        return "{" + ",".join(quoted) + "}"
    sign = value.accept("-", "+")
    if len(value.tokens) - value.index != 1:
        return None
    return _constant(value.take(), sign, item.dialect)


def _constant(token: Token, sign: str, dialect: Dialect) -> str | None:
    if token.kind == "number" or token.key in ("TRUE", "FALSE"):
        return sign + token.text
    if token.kind == "string" and token.text[0] in "xX":
        return "\\x" + unquoted(token, dialect)
    is_text = token.kind == "string" or (dialect == "sqlite" and token.text[0] == '"')
    return unquoted(token, dialect) if is_text else None
