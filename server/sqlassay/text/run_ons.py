"""Parts statements that have no semicolon between them, where valid SQL could not go on."""

import re
from collections.abc import Iterator

from sqlassay.dialects import Dialect
from sqlassay.text.chunks import STARTERS
from sqlassay.text.kinds import created_object, kind_of
from sqlassay.text.sql import Span
from sqlassay.text.tokens import Token, code_tokens

_NAME = r"""(?:[\w.$]|"[^"]*"|`[^`]*`|\[[^\]]*\])+"""
_STARTER_ON_A_LINE = re.compile(rf"[\r\n][ \t]*+(?:{STARTERS})\b", re.IGNORECASE)
# Enough of each opening to tell it from a column, an alias or a clause with the same first word.
_OPENING = re.compile(
    rf"""SELECT\b
    | WITH\s+(?:RECURSIVE\s+)?(?!ORDINALITY\b){_NAME}\s*(?:\([^()]*\)\s*)?
        AS\s*(?:(?:NOT\s+)?MATERIALIZED\s*)?\(
    | INSERT\s+(?:OR\s+\w+\s+|IGNORE\s+)?INTO\b
    | UPDATE\s+(?!SET\b|OF\b){_NAME}(?:\s+(?:AS\s+)?\w+)?\s+SET\b
    | DELETE[ \t]+FROM\b
    | CREATE\s+(?:OR|TEMP|TEMPORARY|UNIQUE|MATERIALIZED|TABLE|VIEW|INDEX|TYPE|DOMAIN|SCHEMA
        |EXTENSION|SEQUENCE|FUNCTION|TRIGGER)\b
    | ALTER\s+TABLE\b
    | DROP\s+(?:TABLE\b|VIEW[ \t]+(?!CASCADE|RESTRICT)\w)""",
    re.VERBOSE | re.IGNORECASE,
)
_SET_OPERATORS = ("UNION", "INTERSECT", "EXCEPT", "MINUS", "ALL", "DISTINCT")
_VERBS = ("SELECT", "INSERT", "REPLACE", "UPDATE", "DELETE", "MERGE", "VALUES", "TABLE")
# Other statements, such as GRANT, EXPLAIN or CREATE SCHEMA, can hold these words anywhere.
_PLAIN_DEFINITION = re.compile(r"ALTER\s+TABLE\b|DROP\b", re.IGNORECASE)
_BLANK_LINE = re.compile(r"(?:\r\n|\r(?!\n)|\n)[ \t]*[\r\n]")


def statement_spans(text: str, dialect: Dialect) -> Iterator[Span]:
    """The statements in one chunk's text."""
    start = 0
    if _STARTER_ON_A_LINE.search(text) and (code := list(code_tokens(text, dialect))):
        unclosed = _unclosed_parentheses(code)
        head = _Head(text, code[0], dialect)
        for index, token in enumerate(code):
            previous = code[index - 1]
            if index and _opens_line(text, previous, token) and head.ends_before(previous, token):
                yield Span(start, previous.end)
                start, head = token.start, _Head(text, token, dialect)
            head.take(token, index in unclosed)
    yield Span(start, len(text))


def _unclosed_parentheses(code: list[Token]) -> set[int]:
    opened: list[int] = []
    for index, token in enumerate(code):
        if token.key == "(":
            opened.append(index)
        elif token.key == ")" and opened:
            opened.pop()
    return set(opened)


def _opens_line(text: str, previous: Token, token: Token) -> bool:
    if token.kind != "word":
        return False
    gap = text[previous.end : token.start]
    return ("\n" in gap or "\r" in gap) and bool(_OPENING.match(text, token.start))


class _Head:
    """What the statement so far still waits for."""

    def __init__(self, text: str, first: Token, dialect: Dialect) -> None:
        self._text = text
        self._first = first.key
        self._can_part = bool(
            kind_of(first.text, dialect) == "query"
            or _PLAIN_DEFINITION.match(text, first.start)
            or created_object(text, dialect, first.start) in ("TABLE", "VIEW", "INDEX", "TYPE")
        )
        self._depth = 0
        self._is_broken = False
        self._awaits_verb = first.key in ("WITH", "CREATE")
        self._awaits_rows = False
        self._dialect = dialect

    def take(self, token: Token, is_unclosed: bool) -> None:
        key = token.key
        if is_unclosed:
            self._is_broken = True
        elif key == "(":
            self._depth += 1
        elif key == ")":
            self._depth = max(0, self._depth - 1)
        elif self._depth == 0:
            if key in ("INSERT", "REPLACE") and (self._awaits_verb or key == self._first):
                self._awaits_verb, self._awaits_rows = False, True
            elif key in _VERBS and (key != "TABLE" or self._first != "CREATE"):
                self._awaits_verb = self._awaits_rows = False
            elif key == "AS" and self._first == "CREATE" and self._awaits_verb:
                self._awaits_rows = True
            elif key == "ENUM":
                self._awaits_rows = False

    def ends_before(self, previous: Token, token: Token) -> bool:
        if self._depth or not self._can_part:
            return False
        if self._is_broken:
            return bool(_BLANK_LINE.search(self._text, previous.end, token.start))
        if token.key in ("CREATE", "ALTER", "DROP"):
            return True
        if previous.key in (".", "AS", *_SET_OPERATORS):
            return False
        if self._first == "CREATE" and self._awaits_verb and not self._awaits_rows:
            # MySQL lets a query follow CREATE TABLE with no AS.
            return self._dialect != "mysql" or token.key not in ("SELECT", "WITH")
        if token.key == "DELETE" and previous.key in (",", "SELECT"):
            return False
        return not (self._awaits_verb or self._awaits_rows)
