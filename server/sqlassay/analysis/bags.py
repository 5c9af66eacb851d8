"""Comparison of results as bags of rows."""

from collections import Counter
from collections.abc import Hashable, Sequence
from decimal import Decimal

from sqlassay.schema.dataset import Row
from sqlassay.schema.types import Cell

# Floats differ in their last digits with the order of a sum, which is no difference in meaning.
_SIGNIFICANT_DIGITS = 9


def _comparable(value: Cell) -> Hashable:
    if isinstance(value, float | Decimal):
        number = float(value)
        if number != number:
            return ("NaN",)
        if number.is_integer():
            return int(value)
        return float(f"{number:.{_SIGNIFICANT_DIGITS}g}")
    if isinstance(value, tuple):
        return tuple(map(_comparable, value))
    return value


def _key(row: Row) -> Hashable:
    return tuple(map(_comparable, row))


def bag(rows: Sequence[Row]) -> Counter[Hashable]:
    return Counter(map(_key, rows))


def same_rows(first: Sequence[Row], second: Sequence[Row]) -> bool:
    return len(first) == len(second) and (first == second or bag(first) == bag(second))


def unmatched(first: Sequence[Row], second: Sequence[Row]) -> tuple[list[bool], list[bool]]:
    """For each row of each side, whether the other side lacks it. Copies are matched one to one."""
    return _lacking(first, bag(second)), _lacking(second, bag(first))


def _lacking(rows: Sequence[Row], available: Counter[Hashable]) -> list[bool]:
    marks = []
    for key in map(_key, rows):
        available[key] -= 1
        marks.append(available[key] < 0)
    return marks
