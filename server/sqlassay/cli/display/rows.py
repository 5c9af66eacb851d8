"""Datasets and results as tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from rich import box
from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from sqlassay.analysis.results import DatasetReport
from sqlassay.cli.display.screen import draw, joined, plain, room, say, shortened, symbol
from sqlassay.cli.terminal import counted
from sqlassay.report.cells import cell_text
from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Result, Row, TableRows
from sqlassay.schema.types import Cell

_ROWS = 12
_CELL_CHARACTERS = 40
_NAMES = 6
_CELL_FRAME = 3


@dataclass(frozen=True)
class Grid:
    title: Text
    columns: Sequence[str] = ()
    rows: Sequence[Row] = ()
    marks: Sequence[bool] = ()
    """The rows to point out."""
    note: str | None = None


def result_grid(title: str, result: Result, marks: Sequence[bool] = ()) -> Grid:
    size = counted(len(result.rows), "row") if result.rows else "no rows"
    return Grid(plain((f"{title} {size}", "bold green")), result.columns, result.rows, marks)


def show_dataset(dataset: DatasetReport, results: Sequence[Grid], depth: int) -> None:
    """The tables that the query reads, beside the results. Filler is only named."""
    filled = {table.table: table for table in dataset.tables if table.rows}
    grids = [
        _input_grid(_label(name, list(dataset.columns_read)), filled.get(name), read)
        for name, read in dataset.columns_read.items()
    ]
    if dataset.literals:
        values = (
            f"{'$' if key.isdigit() else ':'}{key} = {shortened(literal, 2 * _CELL_CHARACTERS)}"
            for key, literal in dataset.literals.items()
        )
        say(("with ", "dim"), ", ".join(values), depth=depth)
    if parts := [part for grid in (*grids, *results) for part in _parts(grid, room(depth))]:
        draw(Columns(parts, padding=(0, 2)), depth)
    if filler := [name.name for name in filled if name not in dataset.columns_read]:
        say((f"also filled, to satisfy the schema: {_names(filler)}", "dim"), depth=depth)


def _label(name: Name, among: Sequence[Name]) -> str:
    is_ambiguous = sum(other.name == name.name for other in among) > 1
    return ".".join(name) if is_ambiguous else name.name


def _names(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_NAMES])
    return shown if len(names) <= _NAMES else f"{shown} and {len(names) - _NAMES} more"


def _input_grid(label: str, table: TableRows | None, read: Sequence[str]) -> Grid:
    if table is None:
        return Grid(plain((label, "bold"), (" is empty", "dim")))
    shown = [name for name in read if name in table.columns] or list(table.columns[:1])
    positions = [table.columns.index(name) for name in shown]
    rows = [tuple(row[position] for position in positions) for row in table.rows]
    folded = len(table.columns) - len(shown)
    note = f"+{counted(folded, 'column')}" if folded else None
    return Grid(plain((label, "bold")), shown, rows, note=note)


def _parts(grid: Grid, width: int) -> Iterator[RenderableType]:
    """A grid that is too wide is cut between columns, so that no value is squeezed."""
    if not grid.rows or not grid.columns:
        yield grid.title
        return
    marks = grid.marks or [False] * len(grid.rows)
    # Where rows must be left out, those that are pointed out are the last to go.
    kept = sorted(sorted(range(len(marks)), key=lambda index: not marks[index])[:_ROWS])
    columns = [
        [plain(shortened(name, _CELL_CHARACTERS)), *(_cell(grid.rows[i][at]) for i in kept)]
        for at, name in enumerate(grid.columns)
    ]
    if any(marks):
        columns.insert(0, [Text(), *(Text(symbol("≠", "!") * marks[index]) for index in kept)])
    left_out = len(marks) - len(kept)
    note = joined(f"+{counted(left_out, 'row')}" if left_out else None, grid.note)
    title = plain(grid.title, (f" {note}" if note else "", "dim"))
    for run in _runs_that_fit(columns, width):
        yield Group(title, _table(run, [marks[index] for index in kept]))
        title = plain(grid.title, (" continued", "dim"))


def _runs_that_fit(columns: Sequence[list[Text]], width: int) -> Iterator[list[list[Text]]]:
    run: list[list[Text]] = []
    used = 1
    for column in columns:
        needed = max(cell.cell_len for cell in column) + _CELL_FRAME
        if run and used + needed > width:
            yield run
            run, used = [], 1
        run.append(column)
        used += needed
    yield run


def _table(columns: Sequence[list[Text]], marks: Sequence[bool]) -> Table:
    table = Table(box=box.ROUNDED, border_style="dim")
    for header, *cells in columns:
        # With its width given, rich need not measure a column again.
        table.add_column(header, width=max(1, *(text.cell_len for text in (header, *cells))))
    rows = zip(*(column[1:] for column in columns), strict=True)
    for row, is_marked in zip(rows, marks, strict=True):
        table.add_row(*row, style="yellow" if is_marked else None)
    return table


def _cell(value: Cell) -> Text:
    text = plain((shortened(cell_text(value), _CELL_CHARACTERS), "dim" if value is None else ""))
    if type(value) in (int, float, Decimal):
        text.justify = "right"
    return text
