"""Reports as Markdown, for hovers and for editors that have no report panel."""

from collections.abc import Sequence

from sqlassay.analysis.results import (
    Comparison,
    DatasetReport,
    Finding,
    MutantReport,
    QueryReport,
)
from sqlassay.report.kills import best_shown_by, equivalents, killed_by, survivors
from sqlassay.report.markdown_tables import contrast, dataset_tables, escaped_name, given_rows
from sqlassay.report.markdown_text import block, escaped, grid, paragraphs, sentence
from sqlassay.report.wording import VERDICTS, coverage_text, does, listed

HOVER_ROWS = 8
PAGE_ROWS = 50
_HOVER_MUTANTS = 12
_FATES = {
    "equivalent": "proved equivalent",
    "indistinguishable": "**survived**",
    "undecided": "**undecided**",
}


def _confirmed(heading: str, engine: str | None) -> str:
    return f"{heading} · confirmed on {escaped(engine)}" if engine else heading


def witness_markdown(report: QueryReport, limit: int = HOVER_ROWS) -> str:
    """The witness, or why there is none."""
    if report.status != "witnessed" or not report.datasets:
        return paragraphs([f"**{coverage_text(report)}**", sentence(report.reason)])
    heading = _confirmed("**Witness**", report.engine)
    return paragraphs([heading, dataset_tables(report.datasets[0], limit)])


def finding_markdown(finding: Finding, dataset: DatasetReport, engine: str | None) -> str:
    heading = _confirmed(f"**Dataset that shows {escaped(finding.code)}**", engine)
    return paragraphs([heading, dataset_tables(dataset, HOVER_ROWS)])


def _fate(mutant: MutantReport) -> str:
    if mutant.status == "killed":
        return f"killed by *{listed([escaped_name(name) for name in mutant.killed_by], 2)}*"
    return _FATES[mutant.status]


def fates_markdown(mutants: Sequence[MutantReport]) -> str:
    """What became of the mutants of one part of a query, survivors first."""
    ordered = sorted(mutants, key=lambda mutant: mutant.status in ("killed", "equivalent"))
    rows = [(escaped(mutant.description), _fate(mutant)) for mutant in ordered[:_HOVER_MUTANTS]]
    left_out = len(ordered) - len(rows)
    return paragraphs(
        [grid(("Mutants here", "Outcome"), rows), f"… and {left_out} more" if left_out else None]
    )


def _diff(sql: str, mutant: MutantReport) -> str:
    """The lines that the mutant changes."""
    start = sql.rfind("\n", 0, mutant.span.start) + 1
    end = (sql + "\n").find("\n", mutant.span.end)
    after = sql[start : mutant.span.start] + mutant.replacement + sql[mutant.span.end : end]
    lines = [f"- {line}" for line in sql[start:end].splitlines()]
    lines += [f"+ {line}" for line in after.splitlines() if line.strip()]
    return block("\n".join(lines), "diff")


def _kill(sql: str, mutant: MutantReport, dataset: DatasetReport) -> str:
    parts = [f"### Kills: {sentence(mutant.description)}", _diff(sql, mutant)]
    if (result := mutant.results.get(dataset.name)) is not None:
        own = f"The query {does(dataset)}", dataset.result
        parts.append(contrast(own, (f"The mutant {does(dataset)}", result), PAGE_ROWS))
    return paragraphs(parts)


def _kills(report: QueryReport, dataset: DatasetReport, is_alone: bool) -> list[str]:
    """Among other datasets, each mutant stands only once."""
    killed = killed_by(report, dataset) if is_alone else best_shown_by(report, dataset)
    return [
        f"## Dataset {escaped(dataset.name)}",
        dataset_tables(dataset, PAGE_ROWS),
        *(_kill(report.sql, mutant, dataset) for mutant in killed),
        "It kills no mutant." if is_alone and not killed else "",
    ]


def _unkilled(heading: str, sql: str, mutants: Sequence[MutantReport]) -> list[str]:
    parts = [f"## {heading}"] if mutants else []
    for mutant in mutants:
        title = f"### {sentence(mutant.description)}"
        parts += [title, _diff(sql, mutant), sentence(mutant.reason)]
    return parts


def report_markdown(report: QueryReport, title: str, dataset: str | None = None) -> str:
    """The whole report or, given a dataset's name, that dataset and every mutant that it kills."""
    parts = [f"# {escaped(title)}", block(report.sql, "sql")]
    if not report.datasets or not report.mutants:
        return paragraphs([*parts, witness_markdown(report, PAGE_ROWS)]) + "\n"
    parts += [_confirmed(coverage_text(report), report.engine), sentence(report.reason)]
    for shown in report.datasets:
        if dataset in (None, shown.name):
            parts += _kills(report, shown, is_alone=dataset is not None)
    if dataset is None:
        parts += _unkilled("Survivors", report.sql, survivors(report))
        parts += _unkilled("Proved equivalent", report.sql, equivalents(report))
    return paragraphs(parts) + "\n"


def comparison_markdown(
    first: str, second: str, comparison: Comparison, names: tuple[str, str]
) -> str:
    parts = [f"# {VERDICTS[comparison.verdict]}", sentence(comparison.reason)]
    parts += [names[0], block(first, "sql"), names[1], block(second, "sql")]
    dataset, other = comparison.dataset, comparison.other_result
    if dataset is not None and other is not None:
        own = f"{names[0]} {does(dataset)}", dataset.result
        parts += [
            _confirmed("## Counterexample", comparison.engine),
            given_rows(dataset, PAGE_ROWS),
            contrast(own, (f"{names[1]} {does(dataset)}", other), PAGE_ROWS),
        ]
    return paragraphs(parts) + "\n"
