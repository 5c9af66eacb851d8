"""The text of `sqlassay test`."""

from collections import Counter

from sqlassay.analysis.results import QueryReport
from sqlassay.cli.display.screen import joined, say
from sqlassay.cli.display.sql import show_mutant
from sqlassay.cli.saved_run import QueryRun, SavedRun
from sqlassay.report.kills import survivors
from sqlassay.report.wording import counted
from sqlassay.workspace.saved import Outcome
from sqlassay.workspace.sql_files import shown_path

_LISTED_SURVIVORS = 5
_SIGNS = {"-": "red", "+": "green"}
_TOTALS = {
    "passed": "passed",
    "updated": "updated",
    "different": "failed",
    "unrecorded": "without expected rows",
    "rejected": "not admitted by the schema",
    "error": "could not run",
    "gone": "without a query",
    "unreadable": "unreadable",
}


def show_query_run(run: QueryRun) -> None:
    passed = all(outcome.passed for outcome in run.outcomes)
    report = run.coverage
    coverage = f"coverage {report.killed}/{report.killable}" if report and report.mutants else None
    facts = joined(counted(len(run.outcomes), "dataset"), coverage)
    mark = ("ok    ", "bold green") if passed else ("FAIL  ", "bold red")
    say(mark, run.query.title, (f"  {facts}", "dim"))
    for outcome in run.outcomes:
        if outcome.status != "passed":
            _show_outcome(outcome)
    if passed and report:
        _show_survivors(report)


def _show_outcome(outcome: Outcome) -> None:
    say((f"{shown_path(outcome.path)}:{outcome.line}: ", "bold"), outcome.message, depth=3)
    for line in outcome.difference():
        say((line, _SIGNS.get(line[0], "dim")), depth=4)


def _show_survivors(report: QueryReport) -> None:
    alive = survivors(report)
    for mutant in alive[:_LISTED_SURVIVORS]:
        show_mutant(("survives: ", "yellow"), report.sql, mutant, depth=3)
    if len(alive) > _LISTED_SURVIVORS:
        say((f"and {len(alive) - _LISTED_SURVIVORS} more", "dim"), depth=3)
    if report.timed_out:
        say(("Time ran out. A larger --timeout may find more kills.", "yellow"), depth=3)
    if not report.mutants and report.reason:
        say((f"coverage not measured: {report.reason}", "dim"), depth=3)


def show_summary(run: SavedRun) -> None:
    for outcome in run.settled:
        place = f"{shown_path(outcome.path)}:{outcome.line}: "
        say(("FAIL  ", "bold red"), (place, "bold"), outcome.message)
    counts = Counter[str](outcome.status for outcome, _ in run.outcomes())
    if not counts:
        return
    say()
    parts = ", ".join(f"{counts[key]} {text}" for key, text in _TOTALS.items() if counts[key])
    style = "bold green" if run.passed else "bold red"
    say((f"{counted(counts.total(), 'dataset')}: {parts}", style))
    if run.killable and run.percent is not None:
        say(f"Mutation coverage {run.killed}/{run.killable} ({run.percent:g}%)")
    if run.shortfall:
        say((run.shortfall, "bold red"))
    if run.untested:
        queries = counted(
            len(run.untested), "query in these files has", "queries in these files have"
        )
        say((f"{queries} no saved test.", "dim"))
    if counts["different"] or counts["unrecorded"]:
        say(("- expected, + returned. If today's rows are right, --update accepts them.", "dim"))
    if counts["rejected"]:
        say(("Correct the rows that the schema rejects, or generate the datasets again.", "dim"))
