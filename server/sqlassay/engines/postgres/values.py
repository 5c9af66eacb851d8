"""PostgreSQL's text output as Cells. What Python cannot hold stays text."""

import datetime
import re
from collections.abc import Callable
from decimal import Decimal

from sqlassay.schema.types import Cell

Reader = Callable[[bytes], Cell]

_ARRAY_PART = re.compile(rb'[{}]|"((?:[^"\\]|\\.)*)"|[^,{}]+', re.DOTALL)
_ESCAPE = re.compile(rb"\\(.)", re.DOTALL)
_DAYS_AND_CLOCK = re.compile(rb"(?:(-?\d+) days? ?)?(?:([-+]?)(\d+):(\d+):([\d.]+))?")


def decoded(data: bytes) -> str:
    return data.decode(errors="replace")


def _float(data: bytes) -> Cell:
    return "NaN" if data == b"NaN" else float(data)  # a NaN would differ from itself


def _decimal(data: bytes) -> Cell:
    text = data.decode()
    return Decimal(text) if text[-1].isdigit() else text


def _temporal(parse: Callable[[str], Cell]) -> Reader:
    def read(data: bytes) -> Cell:
        text = data.decode()
        try:
            value = parse(text.removesuffix("+00"))
        except ValueError:
            return text
        return text if getattr(value, "tzinfo", None) or text.startswith("24:") else value

    return read


def _interval(data: bytes) -> Cell:
    """A month has no fixed length, so an interval that has any stays text."""
    parts = _DAYS_AND_CLOCK.fullmatch(data)
    if not parts:
        return data.decode()
    days, sign, hours, minutes, seconds = parts.groups(b"0")
    try:
        clock = datetime.timedelta(hours=int(hours), minutes=int(minutes), seconds=float(seconds))
        return datetime.timedelta(days=int(days)) + (-clock if sign == b"-" else clock)
    except OverflowError:
        return data.decode()


def array_reader(read_item: Reader) -> Reader:
    def read(data: bytes) -> Cell:
        if not data.startswith(b"{"):  # it has bounds of its own
            return decoded(data)
        open_arrays: list[list[Cell]] = [[]]
        for part in _ARRAY_PART.finditer(data):
            if part[0] == b"{":
                open_arrays.append([])
            elif part[0] == b"}":
                items = tuple(open_arrays.pop())
                open_arrays[-1].append(items)
            elif part[1] is not None:
                open_arrays[-1].append(read_item(_ESCAPE.sub(rb"\1", part[1])))
            else:
                open_arrays[-1].append(None if part[0] == b"NULL" else read_item(part[0]))
        return open_arrays[0][0]

    return read


READERS: dict[int, Reader] = {
    16: lambda data: data == b"t",
    17: lambda data: bytes.fromhex(data[2:].decode()),
    **dict.fromkeys((20, 21, 23), int),
    **dict.fromkeys((25, 114, 1042, 1043, 2950, 3802), decoded),
    **dict.fromkeys((700, 701), _float),
    1700: _decimal,
    1082: _temporal(datetime.date.fromisoformat),
    **dict.fromkeys((1083, 1266), _temporal(datetime.time.fromisoformat)),
    **dict.fromkeys((1114, 1184), _temporal(datetime.datetime.fromisoformat)),
    1186: _interval,
}
"""By the OID of the type. Other types are looked up when a result first has them."""
