"""The lines of a text: their ends, and offsets to lines and columns and back."""

import re
from bisect import bisect_right

from sqlassay.text.sql import Span

_LINE_END = re.compile(r"\r\n?|\n")
_LONE_RETURN = re.compile(r"\r(?!\n)")
_LINE_FEED = re.compile(r"\n")  # A search for one character is several times as fast.


class LineIndex:
    """Lines and columns count from 0, in code points."""

    def __init__(self, text: str) -> None:
        self._text = text
        ends = _LINE_END if _LONE_RETURN.search(text) else _LINE_FEED
        self._starts = [0, *map(re.Match.end, ends.finditer(text))]

    def position(self, offset: int) -> tuple[int, int]:
        offset = max(0, min(offset, len(self._text)))
        line = bisect_right(self._starts, offset) - 1
        return line, offset - self._starts[line]

    def offset(self, line: int, column: int) -> int:
        """A column past the end of its line means that end; a line past the last, the text's."""
        if line >= len(self._starts):
            return len(self._text)
        start = self._starts[max(line, 0)]
        line_end = _LINE_END.search(self._text, start)
        return min(start + max(column, 0), line_end.start() if line_end else len(self._text))


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def first_line(text: str) -> Span:
    return Span(0, len(text.partition("\n")[0].rstrip()))
