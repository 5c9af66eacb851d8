"""The one console. All that it prints is made `printable`, so data is never markup or escapes."""

import sys
from collections.abc import Iterable
from functools import cache

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from sqlassay.cli.terminal import printable

_WIDTH_IN_A_PIPE = 110
_NARROWEST = 20
_INDENT = 2

Piece = str | tuple[str, str] | Text
"""Text, perhaps with a style."""
Line = list[tuple[str, str]]
"""Texts with their styles, laid out already."""


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError


@cache
def console() -> Console:
    width = None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
    return _Console(markup=False, emoji=False, highlight=False, width=width)


def symbol(fancy: str, fallback: str) -> str:
    return fancy if console().encoding.startswith("utf") else fallback


def plain(*pieces: Piece) -> Text:
    text = Text()
    for piece in pieces:
        if isinstance(piece, Text):
            text.append_text(piece)
        elif isinstance(piece, str):
            text.append(printable(piece))
        else:
            text.append(printable(piece[0]), piece[1])
    return text


def say(*pieces: Piece, depth: int = 0) -> None:
    """A line that the terminal wraps by itself, so that it can be searched and copied whole."""
    console().print(plain(" " * _INDENT * depth, *pieces), soft_wrap=True)


def draw(lines: Iterable[Line], depth: int = 0) -> None:
    drawn: list[Segment] = []
    for line in lines:
        pieces = (Segment(printable(text), Style.parse(style)) for text, style in line)
        drawn += [Segment(" " * _INDENT * depth), *pieces, Segment.line()]
    console().print(Segments(drawn), crop=False)


def room(depth: int) -> int:
    return max(console().width - _INDENT * depth, _NARROWEST)


def heading(title: str) -> None:
    line = symbol("─", "-")
    text = plain((line * 2, "dim"), " ", (title, "bold"), " ")
    say(text, (line * (console().width - text.cell_len - 1), "dim"))


def joined(*parts: str | None) -> str:
    return symbol(" · ", ", ").join(filter(None, parts))


def shortened(text: str, length: int) -> str:
    more = symbol("…", "...")
    return text if len(text) <= length else text[: length - len(more)] + more
