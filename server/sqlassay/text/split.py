"""A file's text to its statements, afresh or after an edit."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.text.chunks import read_chunk
from sqlassay.text.comments import header_name, ignored_codes, makes_template
from sqlassay.text.kinds import kind_of
from sqlassay.text.run_ons import statement_spans
from sqlassay.text.sql import Span
from sqlassay.text.statement import Resume, Statement
from sqlassay.text.tokens import tokens

END_OF_ROWS = "\\."
"""The delimiter in force between `COPY ... FROM stdin;` and the end of its rows."""

_COPY = re.compile(r"COPY\s[^;]*\bFROM\s+STDIN\b", re.IGNORECASE)
_END_OF_ROWS = re.compile(r"\\\.(?<=[\r\n]..)(?![^\r\n])")
_DELIMITER = re.compile(r"DELIMITER[ \t]+(\S+)[^\r\n]*", re.IGNORECASE)
_CLIENT_COMMAND = re.compile(r"(?:\\|\.(?=[a-z]))[^\r\n]*")
_PREFIX_LOOKAHEAD = 16


class _Lead(NamedTuple):
    """What stands between two statements."""

    end: int
    delimiter: str
    name: str | None
    ignored: frozenset[str]
    is_snippet: bool = False


def split_statements(text: str, dialect: Dialect) -> list[Statement]:
    return list(statements_from(text, 0, dialect, ";"))


def resplit(
    old: list[Statement], text: str, change: Span, inserted: int, dialect: Dialect
) -> list[Statement]:
    """Equals a fresh split of `text`, in which `inserted` characters have replaced `change`."""
    statements = old[: _unaffected(old, change.start)]
    start, delimiter = resume_point(statements[-1]) if statements else (0, ";")
    shift = inserted - (change.end - change.start)
    for statement in statements_from(text, start, dialect, delimiter):
        statements.append(statement)
        # Two characters of slack: the patterns look behind them.
        if statement.resume and statement.span.end > change.start + inserted + 2:
            index = bisect_left(old, statement.span.end - shift, key=lambda each: each.span.end)
            if index < len(old) and ends_alike(old[index], statement, shift):
                return statements + _shifted(old[index + 1 :], shift)
    return statements


def statements_from(text: str, start: int, dialect: Dialect, delimiter: str) -> Iterator[Statement]:
    """The statements after `start`, which is 0 or where an earlier one says to resume."""
    while True:
        lead = _read_lead(text, start, dialect, delimiter)
        if lead.end == len(text):
            return
        chunk = read_chunk(text, lead.end, dialect, lead.delimiter)
        body = text[lead.end : chunk.end]
        delimiter = END_OF_ROWS if _COPY.match(body) else lead.delimiter
        is_template = chunk.has_template or lead.is_snippet
        spans = [Span(0, len(body))] if is_template else statement_spans(body, dialect)
        offset, start = lead.end, chunk.resume
        previous_end = None
        for local in spans:
            span = local.shifted(offset)
            if previous_end is not None:
                lead = _read_lead(text, previous_end, dialect, lead.delimiter)
            own_text = local.of(body)
            kind = "template" if is_template else kind_of(own_text, dialect)
            lookahead = chunk.reach + _PREFIX_LOOKAHEAD - span.end
            resume = Resume(start - span.end, lookahead, delimiter)
            is_last = span.end == chunk.end
            yield Statement(
                own_text, span, kind, lead.name, lead.ignored, resume if is_last else None
            )
            previous_end = span.end


def end_of_rows(text: str, start: int) -> int | None:
    """Just after the line that ends the rows of a COPY."""
    match = _END_OF_ROWS.search(text, start)
    return match and match.end()


def _read_lead(text: str, start: int, dialect: Dialect, delimiter: str) -> _Lead:
    name, is_snippet = None, False
    ignored: list[str] = []
    position = start
    if delimiter == END_OF_ROWS:
        position, delimiter = end_of_rows(text, start) or len(text), ";"
    while token := next(tokens(text, dialect, position), None):
        if text.startswith(delimiter, token.start):
            position = token.start + len(delimiter)
        elif token.kind == "comment":
            if header := header_name(token.text):
                name, is_snippet = header, makes_template(token.text)
            if (codes := ignored_codes(token.text)) and _is_above(text, start, token.start):
                ignored += codes
            position = token.end
        elif token.key == "DELIMITER" and (command := _DELIMITER.match(text, token.start)):
            position, delimiter = command.end(), command[1].strip("'\"`\\") or ";"
        elif token.key in ("\\", ".") and (command := _CLIENT_COMMAND.match(text, token.start)):
            position = command.end()
        else:
            return _Lead(token.start, delimiter, name, frozenset(ignored), is_snippet)
    return _Lead(len(text), delimiter, None, frozenset())


def _is_above(text: str, previous_end: int, comment: int) -> bool:
    """A comment on the last line of one statement is not about the next."""
    return previous_end == 0 or any(end in text[previous_end:comment] for end in "\r\n")


def _unaffected(old: list[Statement], offset: int) -> int:
    """How many statements were settled by text before `offset` alone."""
    count = 0
    for index, statement in enumerate(old):
        if resume := statement.resume:
            if statement.span.end + resume.lookahead >= offset:
                break
            count = index + 1
    return count


def resume_point(statement: Statement) -> tuple[int, str]:
    assert statement.resume
    return statement.span.end + statement.resume.distance, statement.resume.delimiter


def ends_alike(old: Statement, new: Statement, shift: int) -> bool:
    return old.span.end + shift == new.span.end and old.resume == new.resume


def _shifted(statements: list[Statement], shift: int) -> list[Statement]:
    if not shift:
        return statements
    moved = []
    for statement in statements:
        # A frozen dataclass's own constructor would be most of the cost of an edit.
        copy = object.__new__(Statement)
        start, end = statement.span
        copy.__dict__.update(statement.__dict__, span=Span(start + shift, end + shift))
        moved.append(copy)
    return moved
