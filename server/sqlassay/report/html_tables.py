"""Datasets and results as HTML tables."""

from collections.abc import Collection, Sequence
from html import escape

from sqlassay.analysis.bags import unmatched
from sqlassay.analysis.results import DatasetReport
from sqlassay.report.cells import cell_text, is_number
from sqlassay.report.tables import rows_under, shown_columns, shown_rows, table_label
from sqlassay.report.wording import counted
from sqlassay.schema.dataset import Result, Row, TableRows
from sqlassay.schema.types import Cell

_ROWS_SHOWN = 50


def given_rows(dataset: DatasetReport) -> str:
    """The tables that the query reads, then the filler, which a checkbox unfolds."""
    loaded = {table.table: table for table in dataset.tables if table.rows}
    names = [*dataset.columns_read, *(name for name in loaded if name not in dataset.columns_read)]
    figures, has_filler = [], False
    for name in names:
        table = loaded.get(name) or TableRows(name, dataset.columns_read[name], ())
        read = dataset.columns_read.get(name)
        figures.append(_input_table(table_label(name, names), table, read))
        has_filler |= read is None or len(shown_columns(table, read)) < len(table.columns)
    if dataset.parameters:
        values = _table(list(dataset.parameters), [tuple(dataset.parameters.values())])
        figures.append(f"<figure><figcaption>Placeholders</figcaption>{values}</figure>")
    toggle = '<label><input type="checkbox"> Show what the query does not read</label>'
    return (
        f'<div class="given"><div class="heading"><h4>Given</h4>{toggle if has_filler else ""}'
        f'</div><div class="tables">{"".join(figures) or "Any database"}</div></div>'
    )


def result_table(heading: str, result: Result, differs: Sequence[bool] = ()) -> str:
    return (
        f'<div class="result"><h4>{escape(heading)} {counted(len(result.rows), "row")}</h4>'
        f"{_table(result.columns, result.rows, differs=differs)}</div>"
    )


def side_by_side(left: tuple[str, Result], right: tuple[str, Result]) -> str:
    """Two results under their headings, each marked where it has a row that the other lacks."""
    only_left, only_right = unmatched(left[1].rows, right[1].rows)
    tables = result_table(*left, only_left) + result_table(*right, only_right)
    return f'<div class="pair results">{tables}</div>'


def _input_table(label: str, table: TableRows, read: Sequence[str] | None) -> str:
    leading = list(table.columns) if read is None else shown_columns(table, read)
    order = leading + [name for name in table.columns if name not in leading]
    body = _table(order, rows_under(table, order), filler=range(len(leading), len(order)))
    return (
        f"<figure{_classes(filler=read is None)}><figcaption>{escape(label)}</figcaption>"
        f"{body}</figure>"
    )


def _table(
    columns: Sequence[str],
    rows: Sequence[Row],
    filler: Collection[int] = (),
    differs: Sequence[bool] = (),
) -> str:
    head = "".join(
        f"<th{_classes(filler=position in filler)}>{escape(name)}</th>"
        for position, name in enumerate(columns)
    )
    marks = differs or [False] * len(rows)
    shown = shown_rows(marks, _ROWS_SHOWN)
    body = "".join(_row(rows[index], filler, marks[index]) for index in shown)
    left_out = len(rows) - len(shown)
    if left_out or not rows:
        note = f"and {counted(left_out, 'more row')}" if rows else "no rows"
        body += f'<tr><td class="note" colspan="{max(len(columns), 1)}">{note}</td></tr>'
    return (
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        "</div>"
    )


def _row(row: Row, filler: Collection[int], differs: bool) -> str:
    cells = "".join(_cell(value, position in filler) for position, value in enumerate(row))
    mark = ' class="differs" title="The other result lacks this row"' if differs else ""
    return f"<tr{mark}>{cells}</tr>"


def _cell(value: Cell, is_filler: bool) -> str:
    classes = _classes(filler=is_filler, null=value is None, number=is_number(value))
    return f"<td{classes}>{escape(cell_text(value))}</td>"


def _classes(**applies: bool) -> str:
    names = " ".join(name for name, is_on in applies.items() if is_on)
    return f' class="{names}"' if names else ""
