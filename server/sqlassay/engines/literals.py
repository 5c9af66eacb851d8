"""Values and names written as SQL, so that they stay data."""

import datetime
import math
import re
from decimal import Decimal
from functools import lru_cache

from sqlassay.dialects import Dialect
from sqlassay.engines.keywords import RESERVED
from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Argument
from sqlassay.schema.plausible import is_geometry
from sqlassay.schema.types import UNKNOWN, Cell, Kind, SqlType
from sqlassay.text.names import quoted

_BARE_IN_POSTGRES = re.compile(r"[a-z_][a-z0-9_]*")
# In MySQL a leading underscore can name a character set.
_BARE_ELSEWHERE = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_CONTROL = re.compile(r"([\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff])")
_TYPE_NAME = re.compile(r"""(?:[\w .\[\]]|"[^"]+"|\([\w ,+-]*\))+""")
_WITH_ZONE = re.compile(r"\b(?:timestamptz|timetz|with time zone)\b", re.IGNORECASE)
_SINGLE_PRECISION = re.compile(r"real|float4|float\s*\(\s*(?:1?\d|2[0-4])\s*\)", re.IGNORECASE)
_MYSQL_ESCAPES = str.maketrans(
    {"\\": "\\\\", "'": "''", "\0": "\\0", "\n": "\\n", "\r": "\\r", "\t": "\\t", "\x1a": "\\Z"}
)
_POSTGRES_TYPES = {
    Kind.BOOLEAN: "boolean",
    Kind.INTEGER: "integer",
    Kind.DECIMAL: "numeric",
    Kind.FLOAT: "double precision",
    Kind.TEXT: "text",
    Kind.DATE: "date",
    Kind.TIME: "time",
    Kind.TIMESTAMP: "timestamp",
    Kind.INTERVAL: "interval",
    Kind.UUID: "uuid",
    Kind.JSON: "jsonb",
    Kind.BINARY: "bytea",
}
# A subclass stands before its base.
_KINDS_OF_VALUES: tuple[tuple[type, Kind], ...] = (
    (bool, Kind.BOOLEAN),
    (int, Kind.INTEGER),
    (Decimal, Kind.DECIMAL),
    (float, Kind.FLOAT),
    (bytes, Kind.BINARY),
    (datetime.datetime, Kind.TIMESTAMP),
    (datetime.date, Kind.DATE),
    (datetime.time, Kind.TIME),
    (datetime.timedelta, Kind.INTERVAL),
    (tuple, Kind.ARRAY),
)


@lru_cache(maxsize=4096)
def quote_name(name: str, dialect: Dialect) -> str:
    """The name, quoted only where the dialect would otherwise misread it."""
    bare = _BARE_IN_POSTGRES if dialect == "postgres" else _BARE_ELSEWHERE
    if bare.fullmatch(name) and name.lower() not in RESERVED[dialect]:
        return name
    return quoted(name, dialect)


def qualified_name(name: Name, dialect: Dialect) -> str:
    return ".".join(quote_name(part, dialect) for part in name if part)


def literal(value: Cell, type: SqlType, dialect: Dialect) -> str:
    """An expression of that type that is safe anywhere in a query."""
    if type.kind is Kind.UNKNOWN:
        type = _type_of(value)
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        value = _keeping_fraction(value, type, dialect)
    text = stored_literal(value, type, dialect)
    if dialect == "postgres" and _needs_cast(value, type, text) and (name := _cast_name(type)):
        return f"CAST({text} AS {name})"
    if dialect == "mysql" and isinstance(value, datetime.date | datetime.time):
        return f"{_type_of(value).kind.name} {text}"
    if dialect == "mysql" and isinstance(value, float) and "e" not in text:
        text += "e0"
    return f"({text})" if text.startswith("-") else text


def argument_literal(argument: Argument, dialect: Dialect) -> str:
    """What takes the place of a placeholder."""
    if argument.is_list and isinstance(argument.value, tuple):
        items = argument.value or (None,)
        return ", ".join(literal(item, argument.type, dialect) for item in items)
    return literal(argument.value, argument.type, dialect)


def stored_literal(value: Cell, type: SqlType, dialect: Dialect) -> str:
    """The plainest spelling of a value in an INSERT, where the column gives the type."""
    if value is None:
        return "NULL"
    if isinstance(value, str):
        text = _string(value, dialect)
        return f"ST_GeomFromText({text})" if dialect == "mysql" and is_geometry(type) else text
    if isinstance(value, bool):
        return str(int(value)) if dialect != "postgres" else str(value).upper()
    if isinstance(value, int | Decimal | float):
        return _number(value, dialect)
    if isinstance(value, bytes) and dialect != "postgres":
        return f"X'{value.hex()}'"
    return _string(_input_text(value, type, dialect), dialect)


def _type_of(value: Cell) -> SqlType:
    kind = next((kind for cls, kind in _KINDS_OF_VALUES if isinstance(value, cls)), Kind.UNKNOWN)
    if isinstance(value, tuple):
        items = (_type_of(item) for item in value if item is not None)
        return SqlType(kind, element=next(items, UNKNOWN))
    return SqlType(kind)


def _keeping_fraction(value: int | Decimal, type: SqlType, dialect: Dialect) -> Cell:
    """A whole number of a fractional type must not divide like an integer."""
    if type.kind is Kind.FLOAT:
        return float(value)
    if type.kind is Kind.DECIMAL and dialect != "mysql":
        digits = format(Decimal(value), "f")
        return Decimal(f"{digits}.0") if digits.lstrip("-").isdigit() else value
    return value


def _needs_cast(value: Cell, type: SqlType, text: str) -> bool:
    if value is None:
        return True
    if type.kind in (Kind.BOOLEAN, Kind.INTEGER, Kind.DECIMAL):
        return text.endswith("'")
    return type.kind is not Kind.TEXT


def _cast_name(type: SqlType) -> str | None:
    """PostgreSQL's name for a type, without the modifiers that would round or cut a value."""
    written = type.text if _TYPE_NAME.fullmatch(type.text) and "--" not in type.text else None
    match type.kind:
        case Kind.ARRAY:
            return written or _array_name(type.element or UNKNOWN)
        case Kind.INTEGER if type.bounds and type.bounds[1] >= 2**31:
            return "bigint"
        case Kind.FLOAT if _SINGLE_PRECISION.fullmatch(type.text):
            return "real"
        case Kind.TIME | Kind.TIMESTAMP if _WITH_ZONE.search(type.text):
            return f"{type.kind.value}tz"
        case Kind.JSON:
            return written or "jsonb"
    return _POSTGRES_TYPES.get(type.kind, written)


def _array_name(element: SqlType) -> str | None:
    name = _cast_name(element)
    return name and f"{name}[]"


def _number(value: int | Decimal | float, dialect: Dialect) -> str:
    if isinstance(value, int):
        return str(value)
    if isinstance(value, Decimal) and value.is_finite():
        return format(value, "f")
    number = float(value)
    if math.isfinite(number):
        return repr(number)
    if dialect == "postgres":
        return f"'{Decimal(number)}'"
    return "NULL" if math.isnan(number) else "9e999" if number > 0 else "-9e999"


def _string(text: str, dialect: Dialect) -> str:
    if dialect == "mysql":
        return f"'{text.translate(_MYSQL_ESCAPES)}'"
    text = text.replace("'", "''")
    if not _CONTROL.search(text):
        return f"'{text}'"
    if dialect == "postgres":
        text = text.replace("\\", "\\\\").replace("\n", "\\n").replace("\t", "\\t")
        return "E'" + _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "'"
    parts = [
        f"char({ord(part)})" if index % 2 else f"'{part}'"
        for index, part in enumerate(_CONTROL.split(text))
        if part
    ]
    return f"({' || '.join(parts)})"


def _input_text(value: Cell, type: SqlType, dialect: Dialect) -> str:
    """The text that the engine reads as this value."""
    if isinstance(value, tuple):
        return "{" + ",".join(_array_item(item, type, dialect) for item in value) + "}"
    if isinstance(value, bytes):
        return f"\\x{value.hex()}"
    if isinstance(value, datetime.timedelta):
        return _duration(value, dialect)
    if isinstance(value, datetime.datetime | datetime.time) and dialect == "postgres":
        in_utc = value.tzinfo is None and _WITH_ZONE.search(type.text)
        return f"{value}+00" if in_utc else str(value)
    return str(value)


def _array_item(item: Cell, array: SqlType, dialect: Dialect) -> str:
    if item is None:
        return "NULL"
    text = _input_text(item, array.element or array, dialect)
    if isinstance(item, tuple) or (re.fullmatch(r"[\w.@-]+", text) and text.upper() != "NULL"):
        return text
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _duration(value: datetime.timedelta, dialect: Dialect) -> str:
    sign = "-" if value.days < 0 else ""
    value = abs(value)
    days = value.days if dialect == "postgres" else 0
    hours, seconds = divmod((value.days - days) * 86_400 + value.seconds, 3600)
    clock = f"{sign}{hours:02}:{seconds // 60:02}:{seconds % 60:02}"
    if value.microseconds:
        clock += f".{value.microseconds:06}"
    if not days:
        return clock
    return f"{sign}{days} days" + (f" {clock}" if value.seconds or value.microseconds else "")
