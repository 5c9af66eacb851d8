"""Reports as HTML, for the editor's panel and for a page that stands alone.

Everything that comes from a user is escaped. An element with `data-start` and `data-end` is about
those code points of the query.
"""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from html import escape
from importlib.resources import files

from sqlassay.analysis.results import (
    Comparison,
    DatasetReport,
    MutantReport,
    QueryReport,
    QueryStatus,
    Verdict,
)
from sqlassay.report.html_sql import edit_diff, marked_query, query_block, sentence
from sqlassay.report.html_tables import given_rows, result_table, side_by_side
from sqlassay.report.kills import best_shown_by, equivalents, killed_by, survivors
from sqlassay.report.wording import VERDICTS, counted, does
from sqlassay.schema.dataset import Result

_STATUS_HEADLINES: dict[QueryStatus, tuple[str, str]] = {
    "empty": ("bad", "This query is always empty."),
    "unknown": ("warning", "No rows were found that satisfy this query."),
    "unsupported": ("warning", "This query could not be analysed."),
    "invalid": ("bad", "This query is not valid."),
}
_VERDICT_TONES: dict[Verdict, str] = {"different": "bad", "invalid": "bad", "equivalent": "good"}
_TIMED_OUT = "The time limit cut the search short. A longer one may find more."


@cache
def stylesheet() -> str:
    """Takes the editor's colours where it has them, else the reader's light or dark scheme."""
    return files(__package__).joinpath("report.css").read_text(encoding="utf-8")


def page(bodies: Sequence[str], title: str) -> str:
    """One file that runs no script and loads nothing."""
    digest = base64.b64encode(hashlib.sha256(stylesheet().encode()).digest()).decode()
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy"'
        f" content=\"default-src 'none'; style-src 'sha256-{digest}'\">\n"
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{stylesheet()}</style>\n</head>\n"
        '<body class="page">\n'
        + ("\n".join(bodies) or "<p>There are no queries to report on.</p>")
        + "\n</body>\n</html>\n"
    )


def query_body(report: QueryReport, title: str, dataset: str | None = None) -> str:
    """The whole report or, given a dataset's name, that dataset and every mutant that it kills."""
    parts = [
        _header(title, _facts(report)),
        marked_query(report.sql, report.span),
        _status_notice(report, lists_survivors=dataset is None),
    ]
    if dataset is not None:
        parts += [
            _dataset(report, chosen, killed_by(report, chosen), unfolded=len(report.mutants))
            for chosen in report.datasets
            if chosen.name == dataset
        ]
    else:
        parts += [_datasets(report), _survivors(report), _equivalents(report)]
    return _article(parts)


def comparison_body(
    first: str,
    second: str,
    comparison: Comparison,
    names: tuple[str, str] = ("First query", "Second query"),
) -> str:
    """The verdict on two queries and, if they differ, the rows on which they do."""
    dataset, other = comparison.dataset, comparison.other_result
    confirmed = [f"Confirmed on {comparison.engine}"] if dataset and comparison.engine else []
    tone = _VERDICT_TONES.get(comparison.verdict, "warning")
    parts = [
        _header("Comparison", confirmed),
        _notice(tone, f"{VERDICTS[comparison.verdict]}.", comparison.reason),
        '<div class="pair">',
        query_block(names[0], first, second),
        query_block(names[1], second, first),
        "</div>",
    ]
    if dataset and other:
        parts += [
            '<section class="dataset"><h3>Where they differ</h3>',
            given_rows(dataset),
            _contrast(dataset, other, names),
            "</section>",
        ]
    return _article(parts)


def _contrast(dataset: DatasetReport, other: Result, names: tuple[str, str]) -> str:
    first, second = (f"{name} {does(dataset)}" for name in names)
    return side_by_side((first, dataset.result), (second, other))


def _article(parts: Sequence[str]) -> str:
    return "\n".join(['<article class="report">', *filter(None, parts), "</article>"])


def _header(title: str, facts: Sequence[str]) -> str:
    line = f'<p class="facts">{escape(" · ".join(facts))}</p>' if facts else ""
    return f"<header><h1>{escape(title)}</h1>{line}</header>"


def _facts(report: QueryReport) -> list[str]:
    facts = []
    if report.killable:
        facts.append(f"Mutation coverage {report.killed}/{report.killable}")
    if report.sampled_from:
        facts.append(f"{len(report.mutants)} of {report.sampled_from} mutants tried")
    if report.mutants and report.datasets:
        facts.append(counted(len(report.datasets), "dataset"))
    if report.datasets and report.engine:
        facts.append(f"Confirmed on {report.engine}")
    return facts


def _notice(tone: str, headline: str, detail: str | None) -> str:
    return f'<p class="notice {tone}"><strong>{headline}</strong> {sentence(detail)}</p>'


def _status_notice(report: QueryReport, lists_survivors: bool) -> str:
    if report.status != "witnessed":
        return _notice(*_STATUS_HEADLINES[report.status], report.reason)
    notices = []
    if lists_survivors and (alive := survivors(report)):
        headline = f"{counted(len(alive), 'mutant')} survived."
        notices.append(_notice("warning", headline, "See Survivors, below the datasets."))
    if report.timed_out:
        notices.append(_notice("warning", "Out of time.", _TIMED_OUT))
    return "".join(notices)


def _datasets(report: QueryReport) -> str:
    """Each killed mutant stands once."""
    if not report.datasets:
        return ""
    advice = "Read the rows, then the result: is it the answer you meant?"
    if report.killed:
        advice += (
            " A mutant is your query with one small change, and a dataset kills it when the two"
            " give different answers. If you meant the mutant's answer, make its change."
        )
    parts = ["<h2>Datasets</h2>", f'<p class="advice">{advice}</p>']
    parts += [
        _dataset(report, each, best_shown_by(report, each), unfolded=1) for each in report.datasets
    ]
    return "\n".join(parts)


def _dataset(
    report: QueryReport, dataset: DatasetReport, mutants: Sequence[MutantReport], unfolded: int
) -> str:
    heading = f"<h3>Dataset <code>{escape(dataset.name)}</code></h3>"
    parts = ['<section class="dataset">', heading, given_rows(dataset)]
    if dataset.error:
        parts.append(_notice("bad", "The query fails.", dataset.error))
    else:
        parts.append(result_table(f"Your query {does(dataset)}", dataset.result))
    if kills := len(killed_by(report, dataset)):
        apart = f" ({kills - len(mutants)} shown elsewhere)" if kills > len(mutants) else ""
        parts.append(f"<h4>Kills {counted(kills, 'mutant')}{apart}</h4>")
    parts += [
        _killed(report.sql, mutant, dataset, is_open=index < unfolded)
        for index, mutant in enumerate(mutants)
    ]
    return "\n".join([*parts, "</section>"])


def _killed(sql: str, mutant: MutantReport, dataset: DatasetReport, is_open: bool) -> str:
    result = mutant.results.get(dataset.name)
    results = _contrast(dataset, result, ("Your query", "The mutant")) if result else ""
    return (
        f'<details class="mutant killed"{" open" if is_open else ""}>'
        f"<summary>{_label(mutant)}</summary>{_diff(sql, mutant)}{results}</details>"
    )


def _label(mutant: MutantReport) -> str:
    return f'{sentence(mutant.description)} <span class="kind">{escape(mutant.kind)}</span>'


def _diff(sql: str, mutant: MutantReport) -> str:
    return edit_diff(sql, mutant.span, mutant.replacement)


def _unkilled(sql: str, mutants: Sequence[MutantReport]) -> str:
    return "\n".join(
        f'<div class="mutant {mutant.status}"><p>{_label(mutant)}</p>{_diff(sql, mutant)}'
        f'<p class="reason">{sentence(mutant.reason)}</p></div>'
        for mutant in mutants
    )


def _survivors(report: QueryReport) -> str:
    mutants = survivors(report)
    if not mutants:
        return ""
    return (
        f'<section class="survivors"><h2>Survivors ({len(mutants)})</h2>'
        '<p class="advice">No dataset tells these changes from your query, and they were not'
        " proved harmless. Check these parts of the query by eye.</p>"
        f"{_unkilled(report.sql, mutants)}</section>"
    )


def _equivalents(report: QueryReport) -> str:
    mutants = equivalents(report)
    if not mutants:
        return ""
    return (
        f'<details class="equivalents"><summary>Proved equivalent ({len(mutants)})</summary>'
        '<p class="advice">These changes make no difference on any database that the schema'
        " allows, so coverage does not count them.</p>"
        f"{_unkilled(report.sql, mutants)}</details>"
    )
