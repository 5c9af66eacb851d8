"""Types of columns and expressions, and the Python values that stand for SQL values."""

import datetime
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from typing import TypeAlias

_Temporal: TypeAlias = datetime.date | datetime.time | datetime.timedelta
Cell: TypeAlias = bool | int | Decimal | float | str | bytes | _Temporal | tuple["Cell", ...] | None
"""Enum labels, UUIDs, JSON and OTHER are `str`; arrays are tuples; timestamps are naive, in UTC."""


class Kind(Enum):
    BOOLEAN = "boolean"
    INTEGER = "integer"
    DECIMAL = "decimal"
    FLOAT = "float"
    TEXT = "text"
    ENUM = "enum"
    DATE = "date"
    TIME = "time"
    TIMESTAMP = "timestamp"
    INTERVAL = "interval"
    UUID = "uuid"
    JSON = "json"
    ARRAY = "array"
    BINARY = "binary"
    OTHER = "other"
    """A named type with no model here, such as inet, tsvector or SET."""
    UNKNOWN = "unknown"
    """The type of NULL, of an unknown function, or of an SQLite column that declares none."""

    # Enum's own hash is written in Python, and kinds are looked up all the time.
    __hash__ = object.__hash__


NUMBER_KINDS = frozenset({Kind.INTEGER, Kind.DECIMAL, Kind.FLOAT})
TEMPORAL_KINDS = frozenset({Kind.DATE, Kind.TIME, Kind.TIMESTAMP, Kind.INTERVAL})


class Collation(Enum):
    """When two strings are equal. No proof rests on their order."""

    EXACT = "exact"
    """When they have the same characters."""
    IGNORES_CASE = "ignores case"
    """At least when they differ only in ASCII case; perhaps in accents and padding too."""
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class SqlType:
    kind: Kind
    text: str = ""
    """The type as DDL spells it, domains resolved; empty for most computed values."""
    length: int | None = None
    """The most characters or bytes that the engine accepts."""
    precision: int | None = None
    scale: int | None = None
    bounds: tuple[int, int] | None = None
    """The least and greatest integer that the engine accepts."""
    labels: tuple[str, ...] = ()
    """Of an enum or a MySQL SET, in order."""
    collation: Collation = Collation.EXACT
    padded: bool = False
    """Comparison ignores trailing spaces, as for char(n)."""
    element: "SqlType | None" = None
    fields: tuple["SqlType", ...] = ()
    """Of a composite type."""


BOOLEAN = SqlType(Kind.BOOLEAN)
INTEGER = SqlType(Kind.INTEGER)
DECIMAL = SqlType(Kind.DECIMAL)
FLOAT = SqlType(Kind.FLOAT)
TEXT = SqlType(Kind.TEXT)
DATE = SqlType(Kind.DATE)
TIMESTAMP = SqlType(Kind.TIMESTAMP)
INTERVAL = SqlType(Kind.INTERVAL)
UNKNOWN = SqlType(Kind.UNKNOWN)


TRUTH_WORDS = {
    **dict.fromkeys(("t", "true", "y", "yes", "on", "1"), True),
    **dict.fromkeys(("f", "false", "n", "no", "off", "0"), False),
}
"""How a boolean may be spelled as text."""
