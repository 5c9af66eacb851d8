"""Tables, side by side. Laying them out with rich's own takes longer than finding their rows."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich import box
from rich.cells import cell_len

from sqlassay.cli.display.screen import Line, console

Block = list[Line]

_CELL_FRAME = 3
_GAP = 2


class Entry(NamedTuple):
    text: str
    style: str = ""
    is_number: bool = False


def framed(columns: Sequence[Sequence[Entry]], room: int) -> Iterator[Block]:
    """As many tables as the columns need. A column's first entry is its heading."""
    frame = box.ROUNDED.substitute(console().options)
    widths = [max(1, *(cell_len(entry.text) for entry in column)) for column in columns]
    for run in _runs([width + _CELL_FRAME for width in widths], room - 1):
        head, *rows = (_row(row, widths[run], frame) for row in zip(*columns[run], strict=True))
        padded = [width + 2 for width in widths[run]]
        rules = frame.get_top(padded), frame.get_row(padded, "head"), frame.get_bottom(padded)
        top, middle, bottom = ([(rule, "dim")] for rule in rules)
        yield [top, head, middle, *rows, bottom]


def side_by_side(blocks: Sequence[Block], room: int) -> Iterator[Line]:
    widths = [max(map(_width, block)) + _GAP for block in blocks]
    for run in _runs(widths, room + _GAP):
        for parts in zip_longest(*blocks[run]):
            line: Line = []
            blanks = 0
            for part, width in zip(parts, widths[run], strict=True):
                if part:
                    line += [(" " * blanks, ""), *part]
                    blanks = -_width(part)
                blanks += width
            yield line


def _runs(widths: Sequence[int], room: int) -> Iterator[slice]:
    start = used = 0
    for index, width in enumerate(widths):
        if used and used + width > room:
            yield slice(start, index)
            start, used = index, 0
        used += width
    yield slice(start, None)


def _row(entries: Sequence[Entry], widths: Sequence[int], frame: box.Box) -> Line:
    bar = frame.mid_vertical, "dim"
    line = [bar]
    for (text, style, is_number), width in zip(entries, widths, strict=True):
        blanks = " " * (width - cell_len(text))
        line += [(f" {blanks}{text} " if is_number else f" {text}{blanks} ", style), bar]
    return line


def _width(line: Line) -> int:
    return cell_len("".join(text for text, _ in line))
