"""Values as a saved file spells them: on one line, in printable characters."""

import datetime
import json
import re
from collections.abc import Callable
from decimal import Decimal

from sqlassay.schema.types import Cell

_WORDS: dict[str, Cell] = {
    "null": None,
    "true": True,
    "false": False,
    "nan": float("nan"),
    "infinity": float("inf"),
    "-infinity": float("-inf"),
}
_CLOCK = r"\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:[-+]\d\d(?::\d\d){0,2})?"
_INTERVAL = re.compile(r"(?:(-?\d+) days?,? ?)?(?:(-?)(\d+):(\d\d):(\d\d)(?:\.(\d{1,6}))?)?", re.I)
_SPACE = re.compile(r"\s*")
_DEEPEST_ARRAY = 16


def quoted(text: str) -> str:
    """A JSON string in which only what cannot be seen is escaped."""
    escaped = (c if c.isprintable() and c not in '"\\' else json.dumps(c)[1:-1] for c in text)
    return '"' + "".join(escaped).replace("\x7f", "\\u007f") + '"'


def value_text(value: Cell) -> str:
    match value:
        case None:
            return "NULL"
        case bool():
            return "true" if value else "false"
        case str():
            return f"'{value}'" if value.isprintable() and "'" not in value else quoted(value)
        case bytes():
            return f"x'{value.hex()}'"
        case tuple():
            return "[" + ", ".join(map(value_text, value)) + "]"
        case datetime.timedelta():
            return f"interval '{_interval_text(value)}'"
        case Decimal():
            return "NaN" if value.is_nan() else format(value, "f")
        case float() if not Decimal(value).is_finite():
            return value_text(Decimal(value))
    return str(value)


def _interval_text(value: datetime.timedelta) -> str:
    size = abs(value)
    hours, rest = divmod(size.seconds, 3600)
    fraction = f".{size.microseconds:06}" if size.microseconds else ""
    clock = f"{rest // 60:02}:{rest % 60:02}{fraction}"
    if value != size:
        return f"-{size.days * 24 + hours:02}:{clock}"
    days = f"{size.days} day{'s' * (size.days > 1)} " if size.days else ""
    return f"{days}{hours:02}:{clock}"


def _interval(text: str) -> datetime.timedelta:
    if not (text and (match := _INTERVAL.fullmatch(text))):
        raise ValueError("write it like '2 days 03:00:00'")
    days, sign, hours, minutes, seconds, fraction = match.groups("0")
    clock = datetime.timedelta(
        hours=int(hours),
        minutes=int(minutes),
        seconds=int(seconds),
        microseconds=int(fraction.ljust(6, "0")),
    )
    return datetime.timedelta(int(days)) + (-clock if sign == "-" else clock)


_SPELLINGS: tuple[tuple[str, Callable[[str], Cell]], ...] = (
    (r"'((?>(?:[^']|'')*))'", lambda text: text.replace("''", "'")),
    (r'("(?>(?:[^"\\]|\\.)*)")', json.loads),
    (r"x'([^']*)'", bytes.fromhex),
    (r"interval\s*'([^']*)'", _interval),
    (rf"(\d{{4}}-\d\d-\d\d[ T]{_CLOCK})", datetime.datetime.fromisoformat),
    (r"(\d{4}-\d\d-\d\d)", datetime.date.fromisoformat),
    (f"({_CLOCK})", datetime.time.fromisoformat),
    (r"([-+]?(?:\d+\.?\d*|\.\d+)e[-+]?\d+)", float),
    (r"([-+]?(?:\d+\.\d*|\.\d+))", Decimal),
    (r"([-+]?\d+)", int),
    (rf"({'|'.join(_WORDS)})\b", lambda word: _WORDS[word.lower()]),
)
_READERS = [(re.compile(pattern, re.IGNORECASE), read) for pattern, read in _SPELLINGS]


def skip_space(text: str, start: int) -> int:
    match = _SPACE.match(text, start)
    return match.end() if match else start


def read_value(text: str, start: int, depth: int = 0) -> tuple[Cell, int]:
    """The value at `start`, and where the next thing after it starts. Raises ValueError."""
    start = skip_space(text, start)
    if text.startswith("[", start) and depth < _DEEPEST_ARRAY:
        return _read_array(text, start, depth + 1)
    for pattern, read in _READERS:
        if match := pattern.match(text, start):
            try:
                return read(match[1]), skip_space(text, match.end())
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{match[0]} is not a value: {error}") from None
    found = text[start:].partition("|")[0].strip()
    if not found:
        raise ValueError("a value is missing; write NULL, or '' for empty text")
    raise ValueError(f"{found} is not a value; text goes in 'quotes'")


def _read_array(text: str, start: int, depth: int) -> tuple[Cell, int]:
    items: list[Cell] = []
    position = skip_space(text, start + 1)
    while not text.startswith("]", position):
        if items and not text.startswith(",", position):
            raise ValueError("an array lacks a comma or its closing ]")
        item, position = read_value(text, position + bool(items), depth)
        items.append(item)
    return tuple(items), skip_space(text, position + 1)
