"""The text of sample values to cells of their column's type."""

import datetime
import json
import re
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog, Column, Table
from sqlassay.schema.sample_dates import date_order, parse_moment, parse_time
from sqlassay.schema.types import NUMBER_KINDS, TRUTH_WORDS, Cell, Kind, SqlType

ROWS_PER_TABLE = 500
_LONGEST_VALUE = 200
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_GROUPED = {
    ".": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}|\d*)(?:\.\d*)?(?:[eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:[eE][-+]?\d+)?"),
}
_ARRAY_ITEM = re.compile(r'"((?:[^"\\]|\\.)*)"|([^,]+)')


class Sample(NamedTuple):
    text: str
    line: int


@dataclass
class SampleColumn:
    path: Path
    table: Table
    column: Column
    values: list[Sample] = field(default_factory=list)
    decimal_mark: str | None = "."
    """What to assume where the values do not show it. None if there is no telling."""
    is_exact: bool = True
    """Written as SQL. A spreadsheet's values may be spelt in local ways."""


def simplified(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", name)).casefold()


def find_table(catalog: Catalog, name: str, schema: str | None = None) -> Table | None:
    if isinstance(exact := catalog.find(name, schema), Table):
        return exact
    wanted = simplified((schema or "") + name)
    for table in catalog.tables:
        if wanted in (simplified(table.name.name), simplified("".join(table.name))):
            return table
    return None


def typed_values(samples: SampleColumn, dialect: Dialect) -> Iterator[Cell]:
    """Values that the type does not allow are left out, unless a CSV column has no others."""
    sql_type = samples.column.type
    texts = [sample.text for sample in samples.values]
    if sql_type.kind in NUMBER_KINDS and not samples.is_exact:
        texts = _plain_numbers(samples)
    order = ""
    if sql_type.kind in (Kind.DATE, Kind.TIMESTAMP):
        order = date_order(texts) or _refuse(
            samples, r"\d{1,2}[-/]\d{1,2}[-/]\d", "day or month first", "as 2024-01-31"
        )
    found = False
    for text in texts:
        with suppress(ValueError, ArithmeticError, LookupError, RecursionError):
            cell = _cell(text, sql_type, order, dialect)
            found = True
            if len(text) <= _LONGEST_VALUE and "\0" not in text:
                yield cell
    if texts and not found and not samples.is_exact and sql_type.kind is not Kind.INTERVAL:
        first = samples.values[0]
        raise SqlassayError(
            f"{samples.path}:{first.line}: '{first.text[:40]}' is no value for "
            f"{samples.column.name} ({sql_type.text}), and nor is any other in its column."
        )


def _refuse(samples: SampleColumn, pattern: str, doubt: str, advice: str) -> str:
    sample = next((s for s in samples.values if re.search(pattern, s.text)), samples.values[0])
    raise SqlassayError(
        f"{samples.path}:{sample.line}: '{sample.text}' in {samples.column.name} can be read with "
        f"{doubt}, and no other value in the column settles it. Write it {advice}."
    )


def _plain_numbers(samples: SampleColumn) -> list[str]:
    texts = [
        re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", re.sub(r"[\s'\u2019$€£¥]", "", sample.text))
        .replace("\u2212", "-")
        for sample in samples.values
    ]  # fmt: skip
    fits = {mark: sum(bool(form.fullmatch(t)) for t in texts) for mark, form in _GROUPED.items()}
    mark: str | None = max(fits, key=lambda each: fits[each])
    marked = [text for text in texts if re.search(r"\d[.,]\d", text)]
    if fits["."] == fits[","] and marked:
        mark = samples.decimal_mark
        if samples.column.type.kind is Kind.INTEGER:
            mark = "." if "," in marked[0] else ","
        elif mark is None or (mark == "," and "." in marked[0]):
            _refuse(samples, r"\d[.,]\d", "thousands or decimals", "as 1234 or 1.2340")
    grouping = "," if mark == "." else "."
    return [
        text.replace(grouping, "").replace(",", ".")
        if _GROUPED[mark or "."].fullmatch(text)
        else text
        for text in texts
    ]


def _cell(text: str, sql_type: SqlType, order: str, dialect: Dialect) -> Cell:
    kind, bare = sql_type.kind, text.strip()
    if kind in NUMBER_KINDS:
        return _number(bare, sql_type)
    if kind is Kind.BOOLEAN:
        return TRUTH_WORDS[bare.lower()]
    if kind in (Kind.DATE, Kind.TIMESTAMP):
        moment = parse_moment(bare, order)
        return moment.date() if kind is Kind.DATE else moment
    if kind is Kind.TIME:
        return parse_time(bare)
    if kind is Kind.INTERVAL:
        return _interval(bare)
    if kind is Kind.UUID:
        return str(uuid.UUID(bare))
    if kind is Kind.ENUM:
        exact = {label: label for label in sql_type.labels}
        return exact.get(text) or {label.lower(): label for label in exact}[bare.lower()]
    if kind is Kind.ARRAY and sql_type.element:
        return tuple(_cell(item, sql_type.element, "ymd", dialect) for item in _array_items(bare))
    if kind is Kind.JSON:
        json.loads(text)
    if kind is Kind.UNKNOWN and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    value: str | bytes = text.rstrip(" ") if sql_type.padded else text
    if kind is Kind.BINARY:
        value = bytes.fromhex(bare[2:]) if bare.startswith(("\\x", "0x")) else text.encode()
    if sql_type.length is not None and len(value) > sql_type.length:
        raise ValueError(text)
    return value


def _number(text: str, sql_type: SqlType) -> Cell:
    if text.lower() in ("true", "false") and sql_type.kind is Kind.INTEGER:
        return int(text.lower() == "true")
    if not _NUMBER.fullmatch(text):
        raise ValueError(text)
    number = Decimal(text)
    if sql_type.kind is Kind.FLOAT:
        return float(number)
    if sql_type.kind is Kind.INTEGER:
        low, high = sql_type.bounds or (number, number)
        if number != int(number) or not low <= number <= high:
            raise ValueError(text)
        return int(number)
    if sql_type.precision is not None and sql_type.scale is not None:
        if -int(number.as_tuple().exponent) > sql_type.scale:
            number = number.quantize(Decimal(1).scaleb(-sql_type.scale), "ROUND_HALF_UP")
        if abs(number) >= Decimal(1).scaleb(sql_type.precision - sql_type.scale):
            raise ValueError(text)
    return number


def _interval(text: str) -> datetime.timedelta:
    match = re.fullmatch(
        r"(?:(\d+) ?(week|day|hour|minute|second)s?)? ?(?:(\d+):(\d\d)(?::(\d\d))?)?", text.lower()
    )
    if not match or not text:
        raise ValueError(text)
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[2:])
    counted = datetime.timedelta(**{match[2] + "s": int(match[1])} if match[1] else {})
    return counted + datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _array_items(text: str) -> list[str]:
    if not re.fullmatch(r"\{[^{}]*\}|\[[^\[\]]*\]", text) or "NULL" in text:
        raise ValueError(text)
    return [
        re.sub(r"\\(.)", r"\1", quoted) or bare.strip().strip('"')
        for quoted, bare in _ARRAY_ITEM.findall(text[1:-1])
    ]
