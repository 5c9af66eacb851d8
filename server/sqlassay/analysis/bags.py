"""Comparison of results as bags of rows."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from decimal import Decimal

from sqlassay.schema.dataset import Row
from sqlassay.schema.types import Cell

# Floats differ in their last digits with the order of a sum, which is no difference in meaning.
_FLOATS_REACH = 300
_SIGNIFICANT_DIGITS = 9
_EXACT_FRACTION_DIGITS = 4


def _comparable(value: Cell, exact: bool) -> Hashable:
    if isinstance(value, float | Decimal) or (isinstance(value, int) and not exact):
        if isinstance(value, int | Decimal) and Decimal(value).adjusted() > _FLOATS_REACH:
            return value
        number = float(value)
        if number != number:
            return ("NaN",)
        if number.is_integer():
            return int(value if exact else number)
        if exact and number == round(number, _EXACT_FRACTION_DIGITS):
            return number
        return float(f"{number:.{_SIGNIFICANT_DIGITS}g}")
    if isinstance(value, tuple):
        return _key(value, exact)
    return value


def _key(row: Row, exact: bool = True) -> Hashable:
    return tuple(_comparable(value, exact) for value in row)


def plainest_spelling(cell: Cell) -> Cell:
    """Without the case, accents and trailing spaces that a collation may ignore."""
    if not isinstance(cell, str):
        return cell
    letters = unicodedata.normalize("NFKD", cell.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each)).rstrip(" ")


def bag(rows: Sequence[Row]) -> Counter[Hashable]:
    return Counter(map(_key, rows))


def same_rows(first: Sequence[Row], second: Sequence[Row]) -> bool:
    return len(first) == len(second) and (first == second or bag(first) == bag(second))


def distinct_rows(rows: Sequence[Row]) -> tuple[Row, ...]:
    return tuple({_key(row): row for row in rows}.values())


def clearly_differ(first: Sequence[Row], second: Sequence[Row]) -> bool:
    """Whether they differ by more than rounding could explain, on any version of an engine."""
    if len(first) != len(second):
        return True
    return first != second and (
        Counter(_key(row, False) for row in first) != Counter(_key(row, False) for row in second)
    )


def unmatched(first: Sequence[Row], second: Sequence[Row]) -> tuple[list[bool], list[bool]]:
    """For each row of each side, whether the other side lacks it. Copies are matched one to one."""
    return _lacking(first, bag(second)), _lacking(second, bag(first))


def _lacking(rows: Sequence[Row], available: Counter[Hashable]) -> list[bool]:
    marks = []
    for key in map(_key, rows):
        available[key] -= 1
        marks.append(available[key] < 0)
    return marks
