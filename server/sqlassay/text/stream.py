"""The statements of a file too large to hold, such as a dump with its rows."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.text.chunks import pass_inserts
from sqlassay.text.split import END_OF_ROWS, end_of_rows, resume_point, statements_from
from sqlassay.text.statement import Statement

_ROW_CHARACTERS = 100_000


class Placed(NamedTuple):
    statement: Statement
    """Its span means nothing outside the stream."""
    line: int
    column: int
    rows: str = ""
    """The first rows after a COPY, from the end of its own line."""


class LineCounter:
    """Lines and columns, from 0, of offsets that only move forwards."""

    def __init__(self) -> None:
        self.offset = 0
        self._line = self._column = 0

    def advance(self, text: str, offset: int) -> tuple[int, int]:
        start = self.offset
        last_end = max(text.rfind("\n", start, offset), text.rfind("\r", start, offset))
        if last_end < 0:
            self._column += offset - start
        else:
            self._line += text.count("\n", start, offset)
            if text.find("\r", start, offset) >= 0:
                self._line += text.count("\r", start, offset) - text.count("\r\n", start, offset)
            self._column = offset - last_end - 1
        self.offset = offset
        return self._line, self._column


def stream_statements(
    blocks: Iterable[str], dialect: Dialect, with_rows: bool = False
) -> Iterator[Placed]:
    """Unless rows are wanted, plain INSERTs are passed over unread."""
    source = iter(blocks)
    lines = LineCounter()
    text, start, delimiter = "", 0, ";"
    is_complete = False
    while True:
        if delimiter == END_OF_ROWS:
            end = end_of_rows(text, start)
            if end and (is_complete or end < len(text)):
                start, delimiter = end, ";"
            else:
                start = max(start, len(text) - len(END_OF_ROWS) - 1)
        if delimiter == ";" and not with_rows:
            start = pass_inserts(text, start, dialect)
        chunk = _next_chunk(text, start, dialect, delimiter)
        if chunk and (is_complete or _is_settled(chunk[-1], text)):
            start, delimiter = resume_point(chunk[-1])
            rows = ""
            if with_rows and delimiter == END_OF_ROWS:
                rows = text[start : start + _ROW_CHARACTERS]
                rows = rows[: end_of_rows(rows, 0)]
            for statement in chunk:
                yield Placed(statement, *lines.advance(text, statement.span.start), rows)
        elif is_complete:
            return
        else:
            lines.advance(text, start)
            text, is_complete = _extended(text[start:], source)
            start = lines.offset = 0


def _next_chunk(text: str, start: int, dialect: Dialect, delimiter: str) -> list[Statement]:
    chunk = []
    for statement in statements_from(text, start, dialect, delimiter):
        chunk.append(statement)
        if statement.resume:
            break
    return chunk


def _is_settled(statement: Statement, text: str) -> bool:
    assert statement.resume
    _, lookahead, delimiter = statement.resume
    rows = _ROW_CHARACTERS if delimiter == END_OF_ROWS else 0
    return statement.span.end + lookahead + rows < len(text)


def _extended(text: str, source: Iterator[str]) -> tuple[str, bool]:
    """At least twice as long, so that a huge statement is not scanned over and over."""
    pieces, added = [text], 0
    for block in source:
        pieces.append(block)
        if (added := added + len(block)) > len(text):
            return "".join(pieces), False
    return "".join(pieces), True
