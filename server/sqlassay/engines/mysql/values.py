"""Where PyMySQL's values are not yet Cells."""

import datetime
from typing import Any

from pymysql import converters
from pymysql.constants import FIELD_TYPE

from sqlassay.schema.types import Cell


def _time(text: str) -> Cell:
    """TIME holds both times of day and longer spans."""
    span = converters.convert_timedelta(text)
    if isinstance(span, datetime.timedelta) and span.days == 0:
        return (datetime.datetime.min + span).time()
    return span


def _bits(data: bytes | str) -> Cell:
    return int.from_bytes(data) if isinstance(data, bytes) else data


CONVERSIONS: dict[Any, Any] = {
    **converters.conversions,
    FIELD_TYPE.TIME: _time,
    FIELD_TYPE.BIT: _bits,
}
