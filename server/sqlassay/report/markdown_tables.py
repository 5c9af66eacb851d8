"""Datasets and results as Markdown tables.

A hover is about twelve lines high, so a table's name stands in its corner and not above it.
"""

from collections.abc import Sequence

from sqlassay.analysis.bags import unmatched
from sqlassay.analysis.results import DatasetReport
from sqlassay.report.cells import cell_text
from sqlassay.report.markdown_text import code, escaped, grid, paragraphs
from sqlassay.report.tables import rows_under, shown_columns
from sqlassay.report.wording import counted, does, listed
from sqlassay.schema.dataset import Result, Row, TableRows

_COLUMNS = 12
_CELL_CHARACTERS = 48


def dataset_tables(dataset: DatasetReport, limit: int) -> str:
    """The rows that the query reads and what it makes of them, then the names of the filler."""
    if dataset.error is not None:
        outcome = f"**Raises** {escaped(dataset.error)}"
    else:
        outcome = _result(does(dataset).capitalize(), dataset.result, limit)
    return paragraphs([given_rows(dataset, limit), outcome, _filler(dataset)])


def given_rows(dataset: DatasetReport, limit: int) -> str:
    filled = {table.table: table for table in dataset.tables if table.rows}
    parts = [
        _input_table(filled[name], read, limit)
        if name in filled
        else f"**{escaped_name(name.name)}** is empty"
        for name, read in dataset.columns_read.items()
    ]
    if dataset.literals:
        values = (
            f"{code(f'${key}' if key.isdigit() else key)} = {code(_cut(literal))}"
            for key, literal in dataset.literals.items()
        )
        parts.append("**Placeholders** " + ", ".join(values))
    return paragraphs(parts)


def contrast(first: tuple[str, Result], second: tuple[str, Result], limit: int) -> str:
    """Two results under their headings, with ≠ on the rows that the other lacks."""
    only_first, only_second = unmatched(first[1].rows, second[1].rows)
    return paragraphs([_result(*first, limit, only_first), _result(*second, limit, only_second)])


def escaped_name(name: str) -> str:
    return escaped(_cut(cell_text(name)))


def _cut(text: str) -> str:
    return text if len(text) <= _CELL_CHARACTERS else text[: _CELL_CHARACTERS - 1] + "…"


def _input_table(table: TableRows, read: Sequence[str], limit: int) -> str:
    shown = shown_columns(table, read)
    return _table(escaped_name(table.table.name), shown, rows_under(table, shown), limit)


def _filler(dataset: DatasetReport) -> str:
    parts = []
    for table in filter(lambda each: each.rows, dataset.tables):
        if (read := dataset.columns_read.get(table.table)) is None:
            parts.append(escaped_name(table.table.name))
            continue
        shown = shown_columns(table, read)
        if folded := [name for name in table.columns if name not in shown]:
            names = listed([escaped_name(name) for name in folded])
            parts.append(f"{escaped_name(table.table.name)} ({names})")
    return f"*Not read, so not shown:* {', '.join(parts)}" if parts else ""


def _result(heading: str, result: Result, limit: int, differs: Sequence[bool] = ()) -> str:
    if not result.rows:
        return f"**{heading} no rows**"
    label = f"{heading} {counted(len(result.rows), 'row')}"
    return _table(label, result.columns, result.rows, limit, differs)


def _table(
    label: str,
    columns: Sequence[str],
    rows: Sequence[Row],
    limit: int,
    differs: Sequence[bool] = (),
) -> str:
    header = [f"*{label}*", *(escaped(_cut(name)) for name in columns[:_COLUMNS])]
    marks = ["≠" if mark else "" for mark in differs or [False] * len(rows)]
    body = (
        [mark, *(escaped(_cut(cell_text(value))) for value in row[:_COLUMNS])]
        for mark, row in zip(marks, rows[:limit], strict=False)
    )
    left_out = [
        counted(count, f"more {noun}")
        for count, noun in ((len(rows) - limit, "row"), (len(columns) - _COLUMNS, "column"))
        if count > 0
    ]
    return paragraphs([grid(header, body), f"… and {', '.join(left_out)}" if left_out else None])
