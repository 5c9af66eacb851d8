"""The DDL inside a DO block or a MySQL routine, and whether it is sure to take effect."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.ddl.state import Source
from sqlassay.text.tokens import unquoted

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
    may_fail_unseen: bool
    """A handler would catch its error, and the steps around it would then be undone."""


def block_steps(source: Source, cursor: Cursor, holds: Callable[[Cursor], bool]) -> Iterator[Step]:
    """`holds` says if a condition is sure to be true after the steps that were yielded so far."""
    literal = next((token for token in cursor.tokens if token.kind == "string"), None)
    if literal is None:
        return
    text = unquoted(literal, "postgres")
    start = source.text.find(text, literal.start)
    body = source.part(start, start + len(text)) if start >= 0 else source.in_place(text)
    code = Cursor.over(text, "postgres")
    has_handler = code.holds("EXCEPTION WHEN")
    swallows_errors = has_handler and _swallows_errors(code)
    levels: list[bool] = []
    while not code.done:
        statement = code.until((";",))
        code.accept(";")
        _pass_control_words(statement, levels, holds)
        rest = statement.rest()
        if not rest.tokens:
            continue
        step = body.part(rest.tokens[0].start, rest.tokens[-1].end)
        if rest.at("EXECUTE") and len(rest.tokens) == 2 and rest.peek(1).kind == "string":
            step = step.in_place(unquoted(rest.peek(1), "postgres").strip().rstrip(";"))
            rest = Cursor.over(step.text, "postgres")
        is_definition = rest.at("CREATE", "ALTER", "DROP")
        yield Step(
            step,
            is_certain=not swallows_errors and all(levels),
            is_guarded=has_handler or len(levels) > 1,
            is_dynamic=not is_definition,
            may_fail_unseen=has_handler
            and (is_definition or rest.at("EXECUTE", "CALL", "PERFORM")),
        )
        if rest.at("RETURN"):
            levels.insert(0, False)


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
    errors = (error for word, error in pairwise(handlers) if word in ("WHEN", "OR"))
    return not all(error.startswith(_HARMLESS_ERRORS) for error in errors)


def _pass_control_words(
    statement: Cursor, levels: list[bool], holds: Callable[[Cursor], bool]
) -> None:
    """For each open BEGIN, IF, CASE and LOOP, `levels` has whether this part is sure to run."""
    while word := statement.accept(
        *("BEGIN", "DECLARE", "EXCEPTION", "IF", "ELSIF", "ELSEIF", "ELSE", "WHEN", "CASE", "LOOP"),
        *("FOR", "FOREACH", "WHILE", "END IF", "END LOOP", "END CASE", "END", "< <"),
    ):
        if word in ("IF", "CASE"):
            condition = statement.until(("THEN",))
            levels.append(word == "IF" and holds(condition))
        elif word in ("FOR", "FOREACH", "WHILE"):
            statement.until(("LOOP",))
        elif word in ("BEGIN", "LOOP"):
            levels.append(word == "BEGIN")
        elif word == "< <":
            statement.until((">",))
            statement.accept("> >")
        elif word.startswith(("END", "ELS", "EXCEPTION")):
            if not levels:
                raise NotUnderstoodError(f"its {word} has no beginning")
            levels[-1:] = [] if word.startswith("END") else [False]
        if word in ("ELSIF", "ELSEIF", "WHEN"):
            statement.until(("THEN",))
        statement.accept("THEN")
