"""How each dialect quotes and folds names."""

import string

from sqlassay.dialects import TRAITS, Dialect

POSTGRES_NAME_BYTES = 63
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def ascii_lower(name: str) -> str:
    """As PostgreSQL stores a name that is not quoted."""
    return name.lower() if name.isascii() else name.translate(_ASCII_LOWER)


def folded(name: str, dialect: Dialect) -> str:
    """Equal for stored names that the engine takes for the same."""
    return name if dialect == "postgres" else name.lower()


def quoted(name: str, dialect: Dialect) -> str:
    quote = TRAITS[dialect].quote
    return quote + name.replace(quote, quote * 2) + quote
