"""Constants as they are written, to typed values."""

import datetime
import re
import struct
import uuid
from decimal import Decimal, InvalidOperation

from sqlassay.dialects import Dialect
from sqlassay.plan.expressions import Literal
from sqlassay.schema.types import DECIMAL, FLOAT, INTEGER, TRUTH_WORDS, Cell, Kind, SqlType

_NUMBER = re.compile(r"[-+]?(?:\d{1,60}(?:\.\d{0,60})?|\.\d{1,60})(?:[eE][-+]?\d{1,2})?", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_LOOSE_TIMESTAMP = re.compile(
    r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,6}))?)?)?", re.ASCII
)
_TIME = re.compile(r"\d\d:\d\d(?::\d\d)?", re.ASCII)
_UUID = re.compile(r"[0-9a-fA-F]{8}(?:-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}")
_DURATION_PART = re.compile(r"\s*([-+]?\d{1,7})\s*([a-z]+?)s?\b\s*", re.ASCII)
CANONICAL_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
DAY = datetime.timedelta(days=1)
FIXED_UNITS = {
    "week": 7 * DAY,
    "day": DAY,
    "hour": datetime.timedelta(hours=1),
    "minute": datetime.timedelta(minutes=1),
    "min": datetime.timedelta(minutes=1),
    "second": datetime.timedelta(seconds=1),
    "sec": datetime.timedelta(seconds=1),
}


def read_number(text: str, dialect: Dialect) -> Literal | None:
    if not _NUMBER.fullmatch(text):
        return None
    if text.lstrip("+-").isdigit() and abs(int(text)) < 2**63:
        return Literal(int(text), type=INTEGER)
    if dialect == "sqlite" or (dialect == "mysql" and "e" in text.lower()):
        return Literal(float(text), type=FLOAT)
    return Literal(Decimal(text), type=DECIMAL)


def read_timestamp(text: str) -> datetime.datetime | None:
    found = _LOOSE_TIMESTAMP.fullmatch(text)
    if not found:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
    try:
        fraction = int((found[7] or "").ljust(6, "0"))
        return datetime.datetime(year, month, day, hour, minute, second, fraction)
    except ValueError:
        return None


def read_duration(text: str) -> datetime.timedelta | None:
    """An interval of a fixed length; months and years have none.

    Nor is "24 hours" one: PostgreSQL keeps it apart from "1 day", which a timedelta cannot.
    """
    total = days = datetime.timedelta()
    position = 0
    text = text.lower()
    while position < len(text) < 60:
        found = _DURATION_PART.match(text, position)
        if not found or found[2] not in FIXED_UNITS:
            return None
        part = int(found[1]) * FIXED_UNITS[found[2]]
        total += part
        days += part * (FIXED_UNITS[found[2]] >= DAY)
        position = found.end()
    is_usual_split = abs(total - days) < DAY and abs(days) <= abs(total)
    return total if position and is_usual_split else None


def read_as(text: str, target: SqlType, dialect: Dialect) -> Cell:
    """The value that a string certainly has in a type, or None."""
    try:
        value = _read(text, target, dialect)
    except (ValueError, InvalidOperation, OverflowError):
        return None
    # SQLite compares the text itself, so only the spelling that datasets use stands for a value.
    return value if dialect != "sqlite" or str(value) == text else None


def _read(text: str, target: SqlType, dialect: Dialect) -> Cell:
    match target.kind:
        case Kind.TEXT:
            return text
        case Kind.ENUM if text in target.labels:
            return text
        case Kind.BOOLEAN if dialect == "postgres":
            return TRUTH_WORDS.get(text.strip().lower())
        case Kind.INTEGER if _NUMBER.fullmatch(text):
            return int(text)
        case Kind.DECIMAL if _NUMBER.fullmatch(text):
            return Decimal(text)
        case Kind.FLOAT if _NUMBER.fullmatch(text):
            (in_single_precision,) = struct.unpack("f", struct.pack("f", float(text)))
            return float(text) if in_single_precision == float(text) else None
        case Kind.DATE if ":" not in text:
            moment = read_timestamp(text)
            return moment and moment.date()
        case Kind.TIMESTAMP:
            return read_timestamp(text)
        case Kind.TIME if _TIME.fullmatch(text) and not has_zone(target):
            return datetime.time.fromisoformat(text)
        case Kind.INTERVAL:
            return read_duration(text)
        case Kind.UUID if _UUID.fullmatch(text):
            return str(uuid.UUID(text))
    return None


def has_zone(type: SqlType) -> bool:
    text = type.text.lower()
    return "tz" in text or "with time zone" in text


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text)) and read_timestamp(text) is not None
