"""Reports as Markdown, for hovers and for editors that have no report panel."""

import re
from collections.abc import Iterable, Sequence

from sqlassay.analysis.bags import unmatched
from sqlassay.analysis.results import (
    Comparison,
    DatasetReport,
    Finding,
    MutantReport,
    QueryReport,
)
from sqlassay.report.cells import cell_text
from sqlassay.schema.dataset import Result, Row, TableRows

HOVER_ROWS = 8
PAGE_ROWS = 50
_COLUMNS = 12
_CELL_CHARACTERS = 48
_NAMES = 6
_HOVER_MUTANTS = 12

# No more is escaped than must be, since some editors show the backslashes.
_ACTIVE = re.compile(
    r"""[\\`*\[\]|~&#$]
      | <(?=[a-z/!?])                   # a tag
      | (?<![^\W_])_ | _(?![^\W_])      # emphasis, which cannot start inside a word
      | ^[-+>] | (?<=\d)[.)](?=\s)      # a list or a quotation
      | @ | :(?=//) | (?<=www)\.        # what renderers turn into links
    """,
    re.IGNORECASE | re.VERBOSE,
)
_FATES = {
    "equivalent": "proved equivalent",
    "indistinguishable": "survived",
    "undecided": "undecided",
}
_VERDICTS = {
    "different": "The queries differ",
    "equivalent": "The queries are equivalent",
    "indistinguishable": "No difference was found",
    "undecided": "Undecided",
    "unsupported": "The queries could not be compared",
    "invalid": "A query is not valid",
}


def escaped(text: str) -> str:
    """Text on one line that no renderer takes for markup."""
    return _ACTIVE.sub(r"\\\g<0>", re.sub(r"\s*[\r\n]\s*", " ", text))


def _sentence(text: str) -> str:
    """One of our messages, in which backticks quote SQL."""
    parts = text.split("`")
    if len(parts) % 2 == 0:
        return escaped(text)
    return "".join(_code(part) if index % 2 else escaped(part) for index, part in enumerate(parts))


def _code(text: str) -> str:
    text = " ".join(text.split())
    fence = _fence(text, 1)
    padding = " " if "`" in text or not text else ""
    return f"{fence}{padding}{text}{padding}{fence}"


def _block(text: str, language: str) -> str:
    fence = _fence(text, 3)
    return f"{fence}{language}\n{text}\n{fence}"


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _name(name: str) -> str:
    return escaped(_cut(cell_text(name)))


def _names(names: Sequence[str], most: int = _NAMES) -> str:
    shown = ", ".join(map(_name, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def _cut(text: str) -> str:
    return text if len(text) <= _CELL_CHARACTERS else text[: _CELL_CHARACTERS - 1] + "…"


def _paragraphs(parts: Iterable[str | None]) -> str:
    return "\n\n".join(part for part in parts if part)


def _table(columns: Sequence[str], rows: Sequence[Row], limit: int) -> str:
    """Padded, since some editors show Markdown as it is written."""
    texts = [columns, *([cell_text(value) for value in row] for row in rows[:limit])]
    cells = [[escaped(_cut(text)) for text in line[:_COLUMNS]] for line in texts]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, [":" + "-" * (width - 1) for width in widths])
    lines = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in cells]
    left_out = [
        counted(count, f"more {noun}")
        for count, noun in ((len(rows) - limit, "row"), (len(columns) - _COLUMNS, "column"))
        if count > 0
    ]
    return _paragraphs(["\n".join(lines), f"… and {', '.join(left_out)}" if left_out else None])


def _input_table(table: TableRows, read: Sequence[str], limit: int) -> str:
    shown = [name for name in read if name in table.columns] or list(table.columns[:1])
    folded = [name for name in table.columns if name not in shown]
    positions = [table.columns.index(name) for name in shown]
    rows = [tuple(row[position] for position in positions) for row in table.rows]
    heading = f"**{_name(table.table.name)}**"
    if folded:
        heading += f" · *not shown: {_names(folded)}*"
    return _paragraphs([heading, _table(shown, rows, limit) if shown else None])


def _result(heading: str, result: Result, limit: int) -> str:
    if not result.rows:
        return f"**{heading}** no rows"
    table = _table(result.columns, result.rows, limit) if result.columns else None
    return _paragraphs([f"**{heading}** {counted(len(result.rows), 'row')}", table])


def _inputs(dataset: DatasetReport, limit: int) -> str:
    filled = {table.table: table for table in dataset.tables if table.rows}
    parts = [
        _input_table(filled[name], read, limit)
        if name in filled
        else f"**{_name(name.name)}** is empty"
        for name, read in dataset.columns_read.items()
    ]
    if filler := [name.name for name in filled if name not in dataset.columns_read]:
        parts.append(f"*Filled only to satisfy the schema: {_names(filler)}*")
    if dataset.literals:
        values = (
            f"{_code(f'${key}' if key.isdigit() else key)} = {_code(_cut(literal))}"
            for key, literal in dataset.literals.items()
        )
        parts.append("**Placeholders** " + ", ".join(values))
    return _paragraphs(parts)


def _dataset(dataset: DatasetReport, limit: int) -> str:
    if dataset.error is not None:
        return _paragraphs([_inputs(dataset, limit), f"**Raises** {escaped(dataset.error)}"])
    return _paragraphs([_inputs(dataset, limit), _result("Returns", dataset.result, limit)])


def _confirmed(heading: str, engine: str | None) -> str:
    return f"{heading} · confirmed on {escaped(engine)}" if engine else heading


def coverage_text(report: QueryReport) -> str:
    """One plain line on how a query fared."""
    match report.status:
        case "empty":
            return "Always empty"
        case "unknown":
            return "No witness found"
        case "unsupported":
            return "Not analysed"
        case "invalid":
            return "Not valid"
    text = f"Mutation coverage {report.killed}/{report.killable}"
    text += f" · {counted(len(report.datasets), 'dataset')}"
    if report.sampled_from is not None:
        text += f" · sampled from {report.sampled_from} mutants"
    return text


def witness_markdown(report: QueryReport, limit: int = HOVER_ROWS) -> str:
    """The witness, or why there is none."""
    if report.status != "witnessed" or not report.datasets:
        return _paragraphs([f"**{coverage_text(report)}**", _sentence(report.reason or "")])
    heading = _confirmed("**Witness**", report.engine)
    return _paragraphs([heading, _dataset(report.datasets[0], limit)])


def finding_markdown(finding: Finding, dataset: DatasetReport, engine: str | None) -> str:
    heading = _confirmed(f"**Dataset that shows {escaped(finding.code)}**", engine)
    return _paragraphs([heading, _dataset(dataset, HOVER_ROWS)])


def _fate(mutant: MutantReport) -> str:
    if mutant.status == "killed":
        return f"killed by {_names(mutant.killed_by, 2)}"
    return f"**{_FATES[mutant.status]}**"


def fates_markdown(mutants: Sequence[MutantReport]) -> str:
    """What became of the mutants of one part of a query, survivors first."""
    ordered = sorted(mutants, key=lambda mutant: mutant.status in ("killed", "equivalent"))
    lines = [f"- {_sentence(m.description)}: {_fate(m)}" for m in ordered[:_HOVER_MUTANTS]]
    if len(ordered) > _HOVER_MUTANTS:
        lines.append(f"- … and {len(ordered) - _HOVER_MUTANTS} more")
    return _paragraphs(["**Mutants here**", "\n".join(lines)])


def _diff(sql: str, mutant: MutantReport) -> str:
    """The lines that the mutant changes."""
    start = sql.rfind("\n", 0, mutant.span.start) + 1
    end = (sql + "\n").find("\n", mutant.span.end)
    after = sql[start : mutant.span.start] + mutant.replacement + sql[mutant.span.end : end]
    lines = [f"- {line}" for line in sql[start:end].splitlines()]
    lines += [f"+ {line}" for line in after.splitlines() if line.strip()]
    return _block("\n".join(lines), "diff")


def _marked(heading: str, result: Result, marks: Sequence[bool]) -> str:
    rows = tuple(("≠" if mark else "=", *row) for mark, row in zip(marks, result.rows, strict=True))
    return _result(heading, Result(("", *result.columns), rows), PAGE_ROWS)


def _contrast(first_heading: str, first: Result, second_heading: str, second: Result) -> str:
    """Two results, with ≠ on the rows that the other lacks."""
    first_marks, second_marks = unmatched(first.rows, second.rows)
    return _paragraphs(
        [_marked(first_heading, first, first_marks), _marked(second_heading, second, second_marks)]
    )


def _kill(sql: str, mutant: MutantReport, dataset: DatasetReport) -> str:
    parts = [f"### Kills: {_sentence(mutant.description)}", _diff(sql, mutant)]
    if (result := mutant.results.get(dataset.name)) is not None:
        parts.append(_contrast("The query returns", dataset.result, "The mutant returns", result))
    return _paragraphs(parts)


def _kills(report: QueryReport, dataset: DatasetReport, only_first: bool) -> list[str]:
    """With `only_first`, a mutant stands under the first dataset that kills it."""
    killers = slice(1 if only_first else None)
    killed = [mutant for mutant in report.mutants if dataset.name in mutant.killed_by[killers]]
    return [
        f"## Dataset {escaped(dataset.name)}",
        _dataset(dataset, PAGE_ROWS),
        *(_kill(report.sql, mutant, dataset) for mutant in killed),
        "" if killed or only_first else "It kills no mutant.",
    ]


def _survivors(heading: str, sql: str, mutants: Sequence[MutantReport]) -> list[str]:
    parts = [f"## {heading}"] if mutants else []
    for mutant in mutants:
        title = f"### {_sentence(mutant.description)}"
        parts += [title, _diff(sql, mutant), _sentence(mutant.reason or "")]
    return parts


def report_markdown(report: QueryReport, title: str, dataset: str | None = None) -> str:
    """The whole report or, given a dataset's name, that dataset and every mutant that it kills."""
    parts = [f"# {escaped(title)}", _block(report.sql, "sql")]
    if not report.datasets or not report.mutants:
        return _paragraphs([*parts, witness_markdown(report, PAGE_ROWS)]) + "\n"
    parts += [_confirmed(coverage_text(report), report.engine), _sentence(report.reason or "")]
    for shown in report.datasets:
        if dataset in (None, shown.name):
            parts += _kills(report, shown, only_first=dataset is None)
    if dataset is None:
        alive = [m for m in report.mutants if m.status not in ("killed", "equivalent")]
        proved = [m for m in report.mutants if m.status == "equivalent"]
        parts += _survivors("Survivors", report.sql, alive)
        parts += _survivors("Proved equivalent", report.sql, proved)
    return _paragraphs(parts) + "\n"


def comparison_markdown(
    first: str, second: str, comparison: Comparison, names: tuple[str, str]
) -> str:
    parts = [f"# {_VERDICTS[comparison.verdict]}", _sentence(comparison.reason or "")]
    parts += [names[0], _block(first, "sql"), names[1], _block(second, "sql")]
    dataset, other = comparison.dataset, comparison.other_result
    if dataset is not None and other is not None:
        parts += [
            _confirmed("## Counterexample", comparison.engine),
            _inputs(dataset, PAGE_ROWS),
            _contrast(f"{names[0]} returns", dataset.result, f"{names[1]} returns", other),
        ]
    return _paragraphs(parts) + "\n"
