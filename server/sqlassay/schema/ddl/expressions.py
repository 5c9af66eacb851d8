"""Finds and replaces the names in the text of a CHECK, an index or a generated column."""

from collections.abc import Callable, Iterator

from sqlassay.dialects import Dialect
from sqlassay.schema.cursor import Cursor, joined, name_of
from sqlassay.text.names import folded, quoted
from sqlassay.text.sql import Edit, Span, Sql
from sqlassay.text.tokens import Token, code_tokens

_NEVER_BEFORE_A_COLUMN = ("::", "COLLATE", "AS", "WITH", "WITHOUT", "AT", "USING", "IS")


def row_expression(cursor: Cursor, table: str) -> str:
    """The text without the table's name before its columns, so that the table can be renamed."""
    text = cursor.text()
    if "." not in text:
        return text
    code = list(code_tokens(text, cursor.dialect))
    qualifiers = [
        Span(token.start, code[index + 2].start)
        for index, token in enumerate(code[:-2])
        if code[index + 1].key == "."
        and _is_name(token, table, cursor.dialect)
        and (index == 0 or code[index - 1].key not in ("::", "."))
        and joined(code[index + 3 : index + 4]) != "("
    ]
    return edited(text, [(span, "") for span in qualifiers])


def edited(text: str, changes: list[tuple[Span, str]]) -> str:
    return Sql(text).edited(Edit(span, (new,)) for span, new in changes).text


def _is_name(token: Token, name: str, dialect: Dialect) -> bool:
    is_name = token.kind in ("word", "name")
    return is_name and folded(name_of(token, dialect), dialect) == folded(name, dialect)


def _column_tokens(text: str, dialect: Dialect) -> Iterator[Token]:
    """The names that are no function, type, collation or date part. Keywords are among them."""
    cursor = Cursor.over(f"( ( {text}", dialect)
    code = cursor.tokens
    for index in range(2, len(code)):
        token, following = code[index], cursor.peek(index + 1)
        if (
            token.kind in ("word", "name")
            and following.key not in ("(", ".")
            and not (following.kind == "string" and token.kind == "word")
            and code[index - 1].key not in (*_NEVER_BEFORE_A_COLUMN, ".")
            and code[index - 2].key not in ("EXTRACT", "INTERVAL")
        ):
            yield token._replace(start=token.start - 4, end=token.end - 4)


def names_in(text: str, dialect: Dialect) -> list[str]:
    return [folded(name_of(token, dialect), dialect) for token in _column_tokens(text, dialect)]


def reads_column(text: str | None, column: str, dialect: Dialect) -> bool:
    return bool(text) and folded(column, dialect) in names_in(text or "", dialect)


def mentions_type(text: str, name: str) -> bool:
    """Whether the name stands anywhere but in a column's place."""
    if name.lower() not in text.lower():
        return False
    count = sum(_is_name(token, name, "postgres") for token in code_tokens(text, "postgres"))
    return count > names_in(text, "postgres").count(name)


def with_column_renamed(text: str, old: str, new: str, dialect: Dialect) -> str:
    found = (token for token in _column_tokens(text, dialect) if _is_name(token, old, dialect))
    return edited(text, [(Span(token.start, token.end), quoted(new, dialect)) for token in found])


def with_type_renamed(text: str, is_old: Callable[[str | None, str], bool], new: str) -> str:
    """Follow a PostgreSQL type's new name in casts."""
    cursor = Cursor.over(text, "postgres")
    changes = []
    while not cursor.done:
        cast = cursor.take().key
        if cast in ("::", "AS") and cursor.peek().kind in ("word", "name"):
            start = cursor.take()
            last, schema = start, None
            if cursor.at(".") and cursor.peek(1).kind in ("word", "name"):
                cursor.take()
                last, schema = cursor.take(), name_of(start, "postgres")
            if is_old(schema, name_of(last, "postgres")) and (cast == "::" or cursor.at(")")):
                changes.append((Span(start.start, last.end), new))
    return edited(text, changes)
