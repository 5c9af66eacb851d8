"""Statements that create a table without beginning with CREATE."""

import re

from sqlassay.dialects import Dialect
from sqlassay.schema.cursor import Cursor
from sqlassay.text.tokens import unquoted

_INTO = re.compile(r"\binto\b", re.IGNORECASE)
_SQLITE_CATALOG = re.compile(r"INSERT INTO sqlite_(?:master|schema)\b")


def hidden_creation(text: str, first_word: str, dialect: Dialect) -> str | None:
    """The CREATE statement that does the same."""
    if dialect == "postgres" and first_word in ("SELECT", "WITH") and _INTO.search(text):
        return _select_into(Cursor.over(text, dialect))
    if dialect == "sqlite" and _SQLITE_CATALOG.match(text):  # how `.dump` writes a virtual table
        strings = [token for token in Cursor.over(text, dialect).tokens if token.kind == "string"]
        return unquoted(strings[-1], dialect) if strings else None
    return None


def _select_into(cursor: Cursor) -> str | None:
    before = cursor.until(("INTO", "INSERT", "MERGE"))
    if not cursor.accept("INTO"):
        return None
    modifier = cursor.accept("TEMPORARY", "TEMP", "UNLOGGED")
    cursor.accept("TABLE")
    start = cursor.index
    cursor.dotted_name()
    name = cursor.since(start).text()
    after = "" if cursor.done else cursor.rest().text()
    return f"CREATE {modifier} TABLE {name} AS {before.text()} {after}"
