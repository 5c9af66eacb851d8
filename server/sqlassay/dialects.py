"""The dialects, and those of their differences that several layers need."""

from dataclasses import dataclass
from typing import Literal

Dialect = Literal["postgres", "mysql", "sqlite"]


@dataclass(frozen=True)
class Traits:
    quote: str
    """The character that quotes a name."""
    integer_division: bool
    """Whether `/` on two integers drops the fraction."""
    zero_divisor_raises: bool
    """Otherwise a division by zero is NULL."""
    second_scalar_row_raises: bool
    """Otherwise a scalar subquery yields its first row."""
    enforces_types: bool
    """Otherwise a column holds values of any type and length."""


TRAITS: dict[Dialect, Traits] = {
    "postgres": Traits(
        quote='"',
        integer_division=True,
        zero_divisor_raises=True,
        second_scalar_row_raises=True,
        enforces_types=True,
    ),
    "mysql": Traits(
        quote="`",
        integer_division=False,
        zero_divisor_raises=False,
        second_scalar_row_raises=True,
        enforces_types=True,
    ),
    "sqlite": Traits(
        quote='"',
        integer_division=True,
        zero_divisor_raises=False,
        second_scalar_row_raises=False,
        enforces_types=False,
    ),
}
