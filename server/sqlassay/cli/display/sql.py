"""Queries, parts of files and mutants."""

import re
from collections.abc import Sequence

from rich.cells import cell_len
from rich.text import Text

from sqlassay.analysis.results import MutantReport
from sqlassay.cli.display.screen import room, say, shortened, symbol
from sqlassay.cli.terminal import printable
from sqlassay.schema.catalog import Origin
from sqlassay.text.tokens import tokens
from sqlassay.workspace.query_files import FileQuery

_QUERY_LINES = 40
_LONGEST_LINE = 1000
_EXCERPT_LINES = 4
_LEAD_IN = 30
_DESCRIPTION = 36
_FRAGMENT = 36
_AROUND = 22
_LEAST_CONTEXT = 20
_BLANKS = re.compile(r"\s+")
_STYLES = {"string": "green", "number": "magenta", "comment": "dim"}


def show_query(query: FileQuery, depth: int = 1) -> None:
    lines = query.statement.text.split("\n")
    sql = "\n".join(shortened(line, _LONGEST_LINE) for line in lines[:_QUERY_LINES])
    sql = printable(sql)
    text = Text(sql, "cyan")
    for token in tokens(sql, query.file.dialect):
        if token.kind in _STYLES:
            text.stylize(_STYLES[token.kind], token.start, token.end)
    for line in text.split(allow_blank=True):
        say(line, depth=depth)
    if len(lines) > _QUERY_LINES:
        say((f"and {len(lines) - _QUERY_LINES} more lines", "dim"), depth=depth)


def show_excerpt(lines: Sequence[str], at: Origin, style: str, depth: int = 0) -> None:
    """The lines of a file at a place, underlined."""
    last = min(at.end_line, at.line + _EXCERPT_LINES - 1, len(lines))
    bar = symbol("│", "|")
    for number in range(at.line, last + 1):
        line = lines[number - 1].replace("\t", " ").rstrip()
        start = at.column - 1 if number == at.line else len(line) - len(line.lstrip())
        end = at.end_column - 1 if number == at.end_line else len(line)
        before, marked, after = _window(line, start, end, max(room(depth) - 10, 2 * _LEAD_IN))
        say((f"{number:>5} {bar} ", "dim"), before, marked, after, depth=depth)
        if marked or at.line == at.end_line:
            underline = " " * cell_len(before) + "^" * max(cell_len(marked), 1)
            say((f"{'':>5} {bar} ", "dim"), (underline, style), depth=depth)


def _window(line: str, start: int, end: int, width: int) -> tuple[str, str, str]:
    """The part of a long line around what is marked."""
    before, marked, after = map(printable, (line[:start], line[start:end], line[end:]))
    if len(before) > _LEAD_IN and len(before) + len(marked) > width:
        before = _tail(before, _LEAD_IN)
    if len(before) + len(marked) > width - 4:
        return before, shortened(marked, width - len(before)), ""
    return before, marked, shortened(after, width - len(before) - len(marked))


def show_mutant(mark: tuple[str, str], sql: str, mutant: MutantReport, depth: int) -> None:
    """The mistake, then as much of the mutant around its place as the line has room for."""
    start, end = mutant.span
    before = sql[sql.rfind("\n", 0, start) + 1 : start].lstrip()
    after = sql[end:].partition("\n")[0].rstrip()
    before, new, after = (_BLANKS.sub(" ", part) for part in (before, mutant.replacement, after))
    description = _BLANKS.sub(" ", mutant.description)
    label = f"{description.ljust(_DESCRIPTION)}  "
    width = room(depth) - cell_len(mark[0] + label) - 1
    if not new.strip() or width < _LEAST_CONTEXT:  # What is left around a gap says nothing.
        say(mark, description, depth=depth)
        return
    if len(new) > (most := min(_FRAGMENT, width * 2 // 3)):
        new, after = shortened(new, most), ""
    before = _tail(before, min(_AROUND, max((width - len(new)) // 2, width - len(new + after))))
    after = shortened(after, min(_AROUND, width - len(before + new)))
    say(mark, label, (before, "dim"), (new, "cyan"), (after, "dim"), depth=depth)


def _tail(text: str, length: int) -> str:
    return shortened(text[::-1], length)[::-1]
