"""The text of `sqlassay generate`."""

from collections import Counter
from collections.abc import Sequence

from sqlassay.analysis.results import DatasetReport, MutantReport, QueryReport
from sqlassay.cli.diagnostics import place_of
from sqlassay.cli.display.rows import result_grid, show_dataset
from sqlassay.cli.display.schemas import show_found_schemas
from sqlassay.cli.display.screen import heading, joined, say, symbol
from sqlassay.cli.display.sql import show_excerpt, show_mutant, show_query
from sqlassay.report.kills import equivalents, killed_by, survivors
from sqlassay.report.wording import counted, coverage_text, does
from sqlassay.text.sql import Span
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.saved import SavePlan
from sqlassay.workspace.sql_files import shown_path

_STYLES = {"empty": "bold yellow", "invalid": "bold red", "unknown": "bold", "unsupported": "bold"}
_TOTALS = {
    "witnessed": "with a witness",
    "empty": "always empty",
    "unknown": "with no witness found",
    "unsupported": "not analysed",
    "invalid": "not valid",
}


def show_report(query: FileQuery, report: QueryReport, saved: SavePlan | None) -> None:
    heading(query.title)
    show_query(query)
    say()
    if report.status != "witnessed":
        _show_reason(query, report)
    _show_datasets(report)
    _show_unkilled("Survivors", "yellow", report.sql, survivors(report))
    _show_unkilled("Proved equivalent, so not counted", "", report.sql, equivalents(report))
    if report.status == "witnessed":
        is_covered = report.killed == report.killable and not report.timed_out
        style = "bold green" if is_covered else "bold yellow"
        engine = report.engine and f"confirmed on {report.engine}"
        say((joined(*coverage_text(report).split(" · "), engine), style), depth=1)
    if report.timed_out:
        say(("Time ran out. A larger --timeout may find more.", "yellow"), depth=1)
    if saved:
        _show_saved(saved)
    if report.status == "witnessed" or report.timed_out or saved or not report.mutants:
        say()


def _show_reason(query: FileQuery, report: QueryReport) -> None:
    style = _STYLES[report.status]
    headline, reason = coverage_text(report), report.reason or ""
    if reason.startswith(" ".join(headline.split()[:2])):
        say((reason, style), depth=1)
    else:
        say((f"{headline}. ", style), reason, depth=1)
    if report.span and report.span != Span(0, len(report.sql)):
        at = place_of(query, report.span)
        say((f"{at.path}:{at.line}:{at.column}", "dim"), depth=1)
        show_excerpt(query.file.text_lines, at, style)
    if report.datasets or report.mutants:
        say()


def _show_datasets(report: QueryReport) -> None:
    shown = {"witness", *(mutant.killed_by[0] for mutant in report.mutants if mutant.killed_by)}
    for dataset in report.datasets:
        if dataset.name in shown:
            _show_dataset(report, dataset)
    if others := [dataset.name for dataset in report.datasets if dataset.name not in shown]:
        say((f"Also made, for mistakes that no mutant shows: {', '.join(others)}", "blue"), depth=1)
        say(("--save and --html write these too.", "dim"), depth=2)
        say()


def _show_dataset(report: QueryReport, dataset: DatasetReport) -> None:
    killed = killed_by(report, dataset)
    first = [mutant for mutant in killed if mutant.killed_by[0] == dataset.name]
    kills = f" kills {counted(len(killed), 'mutant')}" if killed else ""
    say((f"Dataset {dataset.name}", "bold blue"), kills, depth=1)
    show_dataset(dataset, [result_grid(does(dataset), dataset.result)], depth=2)
    for mutant in first:
        show_mutant((symbol("✓ ", "+ "), "green"), report.sql, mutant, depth=2)
    if 0 < len(first) < len(killed):
        say((f"and {len(killed) - len(first)} that an earlier dataset kills too", "dim"), depth=2)
    say()


def _show_unkilled(title: str, style: str, sql: str, mutants: Sequence[MutantReport]) -> None:
    if not mutants:
        return
    say((title, f"bold {style}"), depth=1)
    for reason in dict.fromkeys(mutant.reason for mutant in mutants):
        for mutant in (each for each in mutants if each.reason == reason):
            mark = symbol("≡ ", "~ ") if mutant.status == "equivalent" else "? "
            show_mutant((mark, style), sql, mutant, depth=2)
        if reason:
            say((reason, "italic"), depth=3)
    say()


def _show_saved(plan: SavePlan) -> None:
    counts = {
        "written": len(plan.write),
        "unchanged": len(plan.unchanged),
        "kept as edited": len(plan.edited),
        "removed as no longer needed": len(plan.stale),
    }
    done = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    say(f"Saved in {shown_path(plan.folder)}: {done}", depth=1)


def show_totals(queries: Sequence[FileQuery], totals: Counter[str]) -> None:
    statuses = ", ".join(f"{totals[key]} {text}" for key, text in _TOTALS.items() if totals[key])
    killed = f"{totals['killed']}/{totals['killable']} mutants killed"
    dialects = " and ".join(dict.fromkeys(query.file.dialect for query in queries))
    size = counted(len(queries), f"{dialects} query", f"{dialects} queries")
    show_found_schemas(queries)
    say((joined(f"{size}: {statuses}", killed if totals["killable"] else None), "bold"))
    if totals["empty"]:
        say(("`sqlassay check` shows why a query is always empty.", "dim"))
