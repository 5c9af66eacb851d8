"""How a value reads in a table, on every front."""

import datetime
from decimal import Decimal

from sqlassay.schema.types import Cell


def cell_text(value: Cell) -> str:
    """Plain text on one line. The front escapes it for its own markup."""
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return _string_text(value)
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bytes):
        return "\\x" + value.hex()
    if isinstance(value, tuple):
        return "[" + ", ".join(cell_text(item) for item in value) + "]"
    if isinstance(value, datetime.timedelta) and value < datetime.timedelta(0):
        return f"-{-value}"  # Python would spell minus one hour "-1 day, 23:00:00".
    return str(value)


def _string_text(value: str) -> str:
    """Quoted only where it would pass for NULL, or its ends could not be seen."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in value)
    if not value or value != value.strip() or value.upper() == "NULL":
        return f"'{shown}'"
    return shown


def is_number(value: Cell) -> bool:
    """To Python a boolean is an int, but it is not aligned as one."""
    return type(value) in (int, float, Decimal)
