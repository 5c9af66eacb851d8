"""`sqlassay test`."""

from collections.abc import Iterator
from pathlib import Path

from sqlassay.cli.formats.json import Document, coverage_json, outcome_json
from sqlassay.cli.formats.junit import junit_report
from sqlassay.cli.inputs import expanded
from sqlassay.cli.invocation import Invocation
from sqlassay.cli.saved_run import QueryRun, SavedRun
from sqlassay.errors import SqlassayError
from sqlassay.workspace.saved import Outcome, load_saved
from sqlassay.workspace.saved.load import with_neighbours
from sqlassay.workspace.saved.selection import Selection, select_tests
from sqlassay.workspace.saved.update import accept
from sqlassay.workspace.settings import absolute


def run(invocation: Invocation) -> bool:
    options = invocation.options
    selection = _select(invocation)
    whole = SavedRun(selection.settled, selection.untested, options.min_coverage)
    runs = _runs(invocation, selection)
    if options.format == "text":
        from sqlassay.cli.display.saved import show_query_run, show_summary

        for each in runs:
            whole.queries.append(each)
            show_query_run(each)
        show_summary(whole)
    elif options.format == "junit":
        whole.queries.extend(runs)
        print(junit_report(whole, invocation.errors))
    else:
        whole.queries.extend(runs)
        document = Document("tests")
        for outcome, query in whole.outcomes():
            document.add(outcome_json(outcome, query))
        coverage = None if options.no_coverage else coverage_json(whole)
        document.print(invocation.errors, {"coverage": coverage})
    return not whole.passed


def _select(invocation: Invocation) -> Selection:
    """The datasets that lie under a PATH, and those in the project whose query does."""
    given = list(expanded(invocation.options.paths))
    present = [absolute(path) for path in given if path.exists()]
    saved = load_saved({folder for path in present for folder in _surroundings(invocation, path)})
    wanted: set[Path] = set()
    for path in given:
        place = absolute(path)
        found = {each for each in saved.paths if each.is_relative_to(place)}
        found |= {file.path for file in saved.files if file.query_file.is_relative_to(place)}
        if not path.exists():
            invocation.report_error(f"{path}: there is no such file or folder.")
        elif not found:
            invocation.report_error(
                f"{path}: no saved tests were found. `sqlassay generate --save` makes some."
            )
        wanted |= found
    selection = select_tests(with_neighbours(saved), wanted, invocation.files)
    for error in selection.errors:
        invocation.report_error(error)
    return selection


def _surroundings(invocation: Invocation, path: Path) -> list[Path]:
    return [invocation.files.settings_at(path).root, path if path.is_dir() else path.parent]


def _runs(invocation: Invocation, selection: Selection) -> Iterator[QueryRun]:
    options = invocation.options
    work = (
        (tests, invocation.submit(tests.job(not options.no_coverage), tests.query))
        for tests in selection.tests
    )
    for tests, report in invocation.in_order(work):
        run = QueryRun(tests.query, tests.outcomes(report), report.report)
        if options.update:
            accepted = [_accepted(invocation, run, outcome) for outcome in run.outcomes]
            run = QueryRun(run.query, accepted, run.coverage)
        yield run


def _accepted(invocation: Invocation, run: QueryRun, outcome: Outcome) -> Outcome:
    try:
        return accept(outcome, run.query.statement, run.coverage, invocation.options.force)
    except SqlassayError as error:
        invocation.report_error(error)
        return outcome
