"""Dates and times as people and spreadsheets spell them."""

import datetime
import re
from collections.abc import Iterable

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERIC = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\b")
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)


def date_order(texts: Iterable[str]) -> str | None:
    """ "dmy" or "mdy" for a column's dates such as 01/02/2024. None if it could be either."""
    dates = list(filter(None, (_NUMERIC.match(text.strip()) for text in texts)))
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    return "dmy" if all(int(date[1]) == int(date[3]) for date in dates) else None


def parse_time(text: str) -> datetime.time:
    clock = _CLOCK.match(text)
    if not clock:
        raise ValueError(text)
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[5]:
        hour = hour % 12 + (12 if clock[5].lower() == "p" else 0)
    return datetime.time(hour, minute, second, int((clock[4] or "").ljust(6, "0")[:6]))


def parse_moment(text: str, order: str) -> datetime.datetime:
    """Naive, and in UTC if the text has an offset."""
    if re.fullmatch(r"[1-7]\d{4}(?:\.\d+)?", text):
        return _SPREADSHEET_EPOCH + datetime.timedelta(seconds=round(float(text) * 86_400))
    clock = _CLOCK.search(text)
    day = _parse_day(text[: clock.start()].rstrip("tT ,") if clock else text, order)
    moment = datetime.datetime.combine(day, parse_time(clock[0]) if clock else datetime.time())
    if clock and clock[6]:
        offset = datetime.timedelta(hours=int(clock[7]), minutes=int(clock[8] or 0))
        moment += -offset if clock[6] == "+" else offset
    return moment


def _parse_day(text: str, order: str) -> datetime.date:
    if re.fullmatch(r"\d{8}", text):
        return datetime.date.fromisoformat(text)
    numbers = re.findall(r"\d+", text)
    named = [word[:3] for word in re.findall("[a-z]+", text.lower()) if word[:3] in _MONTHS]
    if named:
        numbers.insert(1, str(_MONTHS.index(named[0]) + 1))
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return datetime.date(first, second, third)
    year = third if len(numbers[2]) > 2 else third + (2000 if third < 69 else 1900)
    if order == "mdy" and not named:
        return datetime.date(year, first, second)
    return datetime.date(year, second, first)
