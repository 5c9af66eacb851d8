"""Dates and times worth trying, given a column's clues."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sqlassay.plan.constants import DAY
from sqlassay.schema.types import NUMBER_KINDS, Cell
from sqlassay.solver.encoding.values import EPOCH, kind_of, number_of
from sqlassay.solver.search.clues import Clue

FAR_FROM_NOW = tuple(
    datetime.datetime(year, month, day)
    for year, month, day in (
        (2001, 3, 1),
        (2099, 3, 1),
        (2002, 4, 5),
        (2099, 4, 5),
        (2003, 5, 9),
        (2099, 5, 9),
        (1931, 6, 2),
    )
)
"""On the same side of the clock for decades, so a dataset made of them does not go stale."""

_DATE = re.compile(r"((?:19|20)\d\d)(?:[-/]?(\d\d?)(?:[-/]?(\d\d?))?)?(?!\d)")
_CALENDAR_FUNCTION = re.compile(
    r"date|time|year|month|week|day|quarter|hour|minute|extract|to_char|^age$|unixepoch"
)


def uses_calendar(clue: Clue) -> bool:
    return any(_CALENDAR_FUNCTION.search(step.name) for step in clue.steps)


def as_moment(cell: Cell) -> datetime.datetime | None:
    if isinstance(cell, datetime.datetime):
        return cell
    if isinstance(cell, datetime.date):
        return datetime.datetime(cell.year, cell.month, cell.day)
    if isinstance(cell, str) and re.match(r"\d{4}-\d\d-\d\d", cell):
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(cell).replace(tzinfo=None)
    return None


def around(moment: datetime.datetime) -> list[datetime.datetime]:
    if not datetime.MINYEAR < moment.year < datetime.MAXYEAR:
        return [moment]
    return [moment, moment - DAY, moment + DAY]


def near_clock(moment: datetime.datetime) -> list[datetime.datetime]:
    """Midnights, which stay on the same side of a moving moment until the day ends."""
    return around(moment.replace(hour=0, minute=0, second=0, microsecond=0))


def _dated(year: int, month: int, day: int = 1, hour: int = 0) -> Iterator[datetime.datetime]:
    with suppress(ValueError):
        yield datetime.datetime(year + (month - 1) // 12, (month - 1) % 12 + 1, day, hour)


def calendar_moments(clues: Sequence[Clue]) -> list[datetime.datetime]:
    """Moments whose years, months, days or distances are the constants met through functions."""
    periods: dict[tuple[int, int | None], None] = {}
    parts: dict[int, None] = {}
    found: list[datetime.datetime] = []
    for clue in clues:
        for constant in clue.constants:
            if clue.moving:
                continue
            text = str(number_of(constant) if kind_of(constant) in NUMBER_KINDS else constant)
            if moment := as_moment(constant):
                found += around(moment)
            if match := _DATE.match(text):
                periods[int(match[1]), int(match[2]) if match[2] else None] = None
            elif text.isdecimal() and len(text) < 4 and uses_calendar(clue):
                parts[int(text)] = None
        if clue.pattern and (match := _DATE.search(clue.pattern[0])):
            periods[int(match[1]), int(match[2]) if match[2] else None] = None

    for year, month in list(periods)[:4] or [(EPOCH.year, None)]:
        first, after = (month, month + 1) if month else (1, 13)
        found += _dated(year, month or 6, 15)
        for edge in (*_dated(year, first), *_dated(year, after)):
            found += [edge, edge - DAY]
    years = list(dict.fromkeys(year for year, _ in periods))[:2] or [EPOCH.year]
    for part in list(parts)[:4]:
        for year in years:
            if 1 <= part <= 12:
                found += [*_dated(year, part, 15), *_dated(year, part + 1)]
                found += [m for day in list(parts)[:3] for m in _dated(year, part, day)]
            found += [*_dated(year, 3, part), *_dated(year, 3, 4, part)]
        found += [*_dated(years[0], 3 * part)] if part <= 4 else []
        for distance in (part - 1, part, part + 1):
            found += [EPOCH + distance * DAY, *_dated(years[0] - distance, 6, 15)]
    if any(map(uses_calendar, clues)):
        found += [EPOCH + day * DAY for day in range(7 if parts else 2)]
    return list(dict.fromkeys(found))
