"""What each column's made-up values go by, besides its name and type."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from sqlassay.schema.catalog import Column, Looks, Table
from sqlassay.schema.types import NUMBER_KINDS, Kind

_COLUMN = r"""\(*["`\[]?COLUMN["`\]]?(?![\w$])\)*"""
_IN_CHECKS = (
    ("json_array", rf"json\w*_type\w*\({_COLUMN} ?= ?\S*'array'|json\w*_array_length\({_COLUMN}"),
    ("json", rf"\bjson\w*\({_COLUMN}|(?<!\w){_COLUMN}(?:::json| is json)"),
    ("timestamp", rf"\b(?:datetime|unixepoch|julianday)\({_COLUMN}"),
    ("date", rf"\bdate\({_COLUMN}"),
)
_MAY_TELL = re.compile("json|date|unixepoch|julianday")
_IN_DEFAULTS = (
    ("json_array", re.compile(r"'\[\]'|json_array\(|_build_array\(")),
    ("json", re.compile(r"'\{\}'")),
    ("timestamp", re.compile(r"current_timestamp|datetime ?\(|'now'")),
)


def with_looks(tables: Iterable[Table]) -> Iterator[Table]:
    counts: Counter[Kind] = Counter()
    for table in tables:
        checks = " ; ".join(check.expression for check in table.checks).lower()
        checks = checks if _MAY_TELL.search(checks) else ""
        columns = []
        for column in table.columns:
            family = _family(column.type.kind)
            columns.append(replace(column, looks=Looks(counts[family], _content(column, checks))))
            counts[family] += 1
        yield replace(table, columns=tuple(columns))


def _family(kind: Kind) -> Kind:
    """Kinds whose values can be equal count as one."""
    if kind in NUMBER_KINDS:
        return Kind.INTEGER
    return Kind.DATE if kind is Kind.TIMESTAMP else kind


def _content(column: Column, checks: str) -> str:
    if column.type.kind not in (Kind.TEXT, Kind.JSON, Kind.UNKNOWN):
        return ""
    name = column.name.lower()
    for content, pattern in _IN_CHECKS if name in checks else ():
        if re.search(pattern.replace("COLUMN", re.escape(name)), checks):
            return content
    default = (column.default or "").lower()
    return next((content for content, sign in _IN_DEFAULTS if default and sign.search(default)), "")
