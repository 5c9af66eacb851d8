"""Datasets and results as tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlassay.analysis.results import DatasetReport
from sqlassay.cli.display.layout import Block, Entry, framed, side_by_side
from sqlassay.cli.display.screen import Line, draw, joined, room, say, shortened, symbol
from sqlassay.cli.terminal import printable
from sqlassay.report.cells import cell_text, is_number
from sqlassay.report.tables import rows_under, shown_columns, shown_rows, table_label
from sqlassay.report.wording import counted, listed
from sqlassay.schema.dataset import Result, Row, TableRows
from sqlassay.schema.types import Cell

_ROWS = 12
_CELL_CHARACTERS = 40


@dataclass(frozen=True)
class Grid:
    title: Line
    columns: Sequence[str] = ()
    rows: Sequence[Row] = ()
    marks: Sequence[bool] = ()
    """The rows to point out."""
    note: str | None = None


def result_grid(title: str, result: Result, marks: Sequence[bool] = ()) -> Grid:
    size = counted(len(result.rows), "row") if result.rows else "no rows"
    return Grid([(f"{title} {size}", "bold green")], result.columns, result.rows, marks)


def show_dataset(dataset: DatasetReport, results: Sequence[Grid], depth: int) -> None:
    """The tables that the query reads, beside the results. Filler is only named."""
    filled = {table.table: table for table in dataset.tables if table.rows}
    among = list(dataset.columns_read)
    grids = [
        _input_grid(_fitted(table_label(name, among)), filled.get(name), read)
        for name, read in dataset.columns_read.items()
    ]
    if dataset.literals:
        values = (
            f"{'$' if key.isdigit() else ':'}{key} = {shortened(literal, 2 * _CELL_CHARACTERS)}"
            for key, literal in dataset.literals.items()
        )
        say(("with ", "dim"), ", ".join(values), depth=depth)
    blocks = [block for grid in (*grids, *results) for block in _blocks(grid, room(depth))]
    draw(side_by_side(blocks, room(depth)), depth)
    if filler := [name.name for name in filled if name not in dataset.columns_read]:
        say((f"also filled, to satisfy the schema: {listed(filler)}", "dim"), depth=depth)


def _input_grid(label: str, table: TableRows | None, read: Sequence[str]) -> Grid:
    if table is None:
        return Grid([(label, "bold"), (" is empty", "dim")])
    shown = shown_columns(table, read)
    folded = len(table.columns) - len(shown)
    note = f"+{counted(folded, 'column')}" if folded else None
    return Grid([(label, "bold")], shown, rows_under(table, shown), note=note)


def _blocks(grid: Grid, width: int) -> Iterator[Block]:
    """A grid that is too wide is cut between columns, so that no value is squeezed."""
    if not grid.rows or not grid.columns:
        yield [grid.title]
        return
    marks = grid.marks or [False] * len(grid.rows)
    kept = shown_rows(marks, _ROWS)
    columns = [
        [Entry(_fitted(name), "bold"), *(_entry(grid.rows[i][at], marks[i]) for i in kept)]
        for at, name in enumerate(grid.columns)
    ]
    if any(marks):
        signs = (Entry(symbol("≠", "!") * marks[index], "yellow") for index in kept)
        columns.insert(0, [Entry(""), *signs])
    left_out = len(marks) - len(kept)
    note = joined(f"+{counted(left_out, 'row')}" if left_out else None, grid.note)
    for table in framed(columns, width):
        yield [[*grid.title, (f" {note}" if note else "", "dim")], *table]
        note = "continued"


def _fitted(text: str) -> str:
    return shortened(printable(text).replace("\n", "\\n"), _CELL_CHARACTERS)


def _entry(value: Cell, is_marked: bool) -> Entry:
    style = "yellow" if is_marked else "dim" if value is None else ""
    return Entry(_fitted(cell_text(value)), style, is_number(value))
