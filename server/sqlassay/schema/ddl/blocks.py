"""The DDL inside a DO block or a MySQL routine, and whether it is sure to take effect."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from sqlassay.schema.cursor import Cursor, NotUnderstoodError, name_of
from sqlassay.schema.ddl.state import Source
from sqlassay.text.tokens import unquoted

_CATALOGS = ("PG_CONSTRAINT", "PG_TYPE", "PG_CLASS", "PG_INDEXES", "PG_TABLES", "PG_ATTRIBUTE")
_HARMLESS_ERRORS = ("DUPLICATE_", "UNDEFINED_")
_DEFINITION = re.compile(
    r"\s*(?:(?:ALTER|CREATE|DROP|RENAME)\s+TABLE|(?:CREATE(?:\s+UNIQUE)?|DROP)\s+INDEX)\s", re.I
)


class Step(NamedTuple):
    source: Source
    is_certain: bool
    is_guarded: bool
    is_dynamic: bool
    """It builds SQL from strings, or calls a routine."""


def block_steps(source: Source, cursor: Cursor) -> Iterator[Step]:
    literal = next((token for token in cursor.tokens if token.kind == "string"), None)
    if literal is None:
        return
    text = unquoted(literal, "postgres")
    start = source.text.find(text, literal.start)
    body = source.part(start, start + len(text)) if start >= 0 else source.in_place(text)
    code = Cursor.over(text, "postgres")
    has_handler = code.holds("EXCEPTION WHEN")
    swallows_errors = has_handler and _swallows_errors(code)
    guards: list[Cursor | None] = []
    while not code.done:
        statement = code.until((";",))
        code.accept(";")
        _pass_control_words(statement, guards)
        rest = statement.rest()
        if not rest.tokens:
            continue
        step = body.part(rest.tokens[0].start, rest.tokens[-1].end)
        if rest.at("EXECUTE") and len(rest.tokens) == 2 and rest.peek(1).kind == "string":
            step = step.in_place(unquoted(rest.peek(1), "postgres").strip().rstrip(";"))
            rest = Cursor.over(step.text, "postgres")
        is_certain = not swallows_errors and all(_only_avoids_repeat(g, rest) for g in guards)
        yield Step(
            step, is_certain, has_handler or bool(guards), not rest.at("CREATE", "ALTER", "DROP")
        )
        if rest.at("RETURN"):
            guards.insert(0, None)


def mysql_definitions(text: str) -> Iterator[str]:
    """DDL that is written out in a procedure, or in a string to be prepared.

    MySQL has no IF NOT EXISTS for columns, so migrations guard their changes in these ways.
    """
    code = Cursor.over(text, "mysql")
    before = ""
    while not code.done:
        token = code.peek()
        if before in (";", "BEGIN", "THEN", "ELSE") and _DEFINITION.match(text, token.start):
            yield code.until((";",)).text()
            continue
        before = code.take().key
        if before == "CONCAT" and code.at("("):
            code.skip()
        elif token.kind == "string" and _DEFINITION.match(inner := unquoted(token, "mysql")):
            yield inner.strip().rstrip(";")


def _swallows_errors(code: Cursor) -> bool:
    """A handler of "already exists" leaves the schema as meant. Any other may hide a failure."""
    keys = [token.key for token in code.tokens]
    handlers = keys[keys.index("EXCEPTION") :]
    errors = (error for word, error in pairwise(handlers) if word == "WHEN")
    return not all(error.startswith(_HARMLESS_ERRORS) for error in errors)


def _pass_control_words(statement: Cursor, guards: list[Cursor | None]) -> None:
    """Each open IF, CASE and LOOP has a guard: the condition of a first branch, or None."""
    while word := statement.accept(
        *("BEGIN", "DECLARE", "EXCEPTION", "IF", "ELSIF", "ELSEIF", "ELSE", "WHEN", "CASE", "LOOP"),
        *("FOR", "FOREACH", "WHILE", "END IF", "END LOOP", "END CASE", "END", "< <"),
    ):
        if word in ("IF", "CASE"):
            condition = statement.until(("THEN",))
            guards.append(condition if word == "IF" else None)
        elif word in ("FOR", "FOREACH", "WHILE"):
            statement.until(("LOOP",))
        elif word == "LOOP":
            guards.append(None)
        elif word == "< <":
            statement.until((">",))
            statement.accept("> >")
        elif word.startswith(("END ", "ELS")):
            if not guards:
                raise NotUnderstoodError(f"its {word} has no beginning")
            guards[-1:] = [] if word.startswith("END") else [None]
        if word in ("ELSIF", "ELSEIF", "WHEN"):
            statement.until(("THEN",))
        statement.accept("THEN")


def _only_avoids_repeat(guard: Cursor | None, statement: Cursor) -> bool:
    """Whether the guard asks the catalog if what the statement adds or drops is there already."""
    if guard is None:
        return False
    guard = Cursor(guard.tokens, "postgres")
    test = guard.accept("NOT EXISTS", "EXISTS")
    if not test or not any(map(guard.holds, (*_CATALOGS, "INFORMATION_SCHEMA", "PG_ENUM"))):
        return False
    guard.skip()
    asked = {unquoted(token, "postgres") for token in guard.tokens if token.kind == "string"}
    named = {name_of(token, "postgres") for token in statement.tokens}
    removes = statement.holds("DROP") or statement.holds("RENAME")
    return guard.done and bool(asked & named) and removes == (test == "EXISTS")
