"""One version of a buffer's text, and positions in the units that the client counts.

pygls has its own, but it splits the whole text for each position, and takes form feeds and
U+2028 for line ends.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from lsprotocol import types

from sqlassay.schema.catalog import Origin
from sqlassay.text.lines import LineIndex, with_plain_line_ends
from sqlassay.text.sql import Span

# The codec whose units a client counts, and the bytes in a unit.
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


@dataclass(frozen=True, eq=False)
class Text:
    value: str
    encoding: str

    @cached_property
    def _lines(self) -> LineIndex:
        return LineIndex(self.value)

    @cached_property
    def as_read(self) -> str:
        """As it would be read from disk."""
        return with_plain_line_ends(self.value)

    def _width(self, text: str) -> int:
        if text.isascii():
            return len(text)
        codec, size = _UNITS[self.encoding]
        return len(text.encode(codec, "surrogatepass")) // size

    def position(self, offset: int) -> types.Position:
        line, column = self._lines.position(offset)
        return types.Position(line, self._width(self.value[offset - column : offset]))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.start), self.position(span.end))

    def offset(self, position: types.Position) -> int:
        """A position past the end of its line, or inside a character, falls back."""
        start = self._lines.offset(position.line, 0)
        # A code point is at least one unit, so the position lies within this many.
        head = self.value[start : self._lines.offset(position.line, position.character)]
        excess = self._width(head) - position.character
        length = len(head)
        while excess > 0:
            length -= 1
            excess -= self._width(head[length])
        return start + length

    def span(self, range: types.Range) -> Span:
        return Span(*sorted((self.offset(range.start), self.offset(range.end))))

    def origin_range(self, origin: Origin) -> types.Range:
        start = self._lines.offset(origin.line - 1, origin.column - 1)
        end = self._lines.offset(origin.end_line - 1, origin.end_column - 1)
        return self.range(Span(start, end))

    def line_range(self, line: int) -> types.Range:
        """Lines count from 0."""
        return self.range(Span(*(self._lines.offset(line, at) for at in (0, len(self.value)))))

    def changed(self, change: types.TextDocumentContentChangeEvent) -> "Text":
        if not isinstance(change, types.TextDocumentContentChangePartial):
            return Text(change.text, self.encoding)
        start, end = self.span(change.range)
        return Text(self.value[:start] + change.text + self.value[end:], self.encoding)


def difference(old: str, new: str) -> tuple[Span, int]:
    """The one range of `old` that differs, and the length of what stands there in `new`."""
    most = min(len(old), len(new))
    prefix = _longest(most, lambda low, high: old[low:high] == new[low:high])
    suffix = _longest(
        most - prefix,
        lambda low, high: old[-high : len(old) - low] == new[-high : len(new) - low],
    )
    return Span(prefix, len(old) - suffix), len(new) - suffix - prefix


def _longest(most: int, agree: Callable[[int, int], bool]) -> int:
    """How far two texts agree. By bisection, so that the comparing is done in C."""
    low, high = 0, most
    while low < high:
        middle = (low + high + 1) // 2
        if agree(low, middle):
            low = middle
        else:
            high = middle - 1
    return low
