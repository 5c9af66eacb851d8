"""`sqlassay generate`."""

from collections import Counter
from pathlib import Path

from sqlassay.analysis.results import QueryReport
from sqlassay.cli.formats.json import Document, plan_json, query_json
from sqlassay.cli.inputs import read_inputs
from sqlassay.cli.invocation import Invocation
from sqlassay.cli.terminal import tell
from sqlassay.errors import SqlassayError
from sqlassay.report.html import page, query_body
from sqlassay.workspace.jobs import GenerateJob
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.saved import (
    SavePlan,
    SavePlanner,
    carry_out,
    load_saved,
    write_atomically,
)
from sqlassay.workspace.sql_files import shown_path


def run(invocation: Invocation) -> bool:
    options = invocation.options
    _check_destinations(options.out, options.html)
    queries = read_inputs(invocation).queries
    saver, document = _Saver(invocation), Document("queries")
    bodies: list[str] = []
    totals: Counter[str] = Counter()
    is_faulty = False
    if options.format == "text":  # Loaded here, while the worker is still starting.
        from sqlassay.cli.display.generate import show_report, show_totals
    for query, report in invocation.answers(GenerateJob, queries):
        plan = saver.save(query, report)
        if options.format == "text":
            show_report(query, report, plan)
        else:
            document.add({**query_json(query, report), "saved": plan and plan_json(plan)})
        if options.html:
            bodies.append(query_body(report, query.title))
        totals.update({report.status: 1, "killed": report.killed, "killable": report.killable})
        is_faulty |= _is_faulty(query, report)
    if bodies:
        _write_page(invocation, bodies)
    if options.format == "json":
        document.print(invocation.errors)
    elif queries:
        show_totals(queries, totals)
    return is_faulty


def _is_faulty(query: FileQuery, report: QueryReport) -> bool:
    if report.status == "empty":
        return "always-empty" not in query.statement.ignored
    return report.status == "invalid"


def _check_destinations(out: Path | None, html: Path | None) -> None:
    """Before the work, not after it."""
    if out and out.exists() and not out.is_dir():
        raise SqlassayError(f"{out}: --out needs a folder, and this is a file.")
    if html and html.is_dir():
        raise SqlassayError(f"{html}: --html needs a file, and this is a folder.")
    if html and html.suffix.lower() == ".sql":
        raise SqlassayError(f"{html}: --html takes the page to write, such as report.html.")


def _write_page(invocation: Invocation, bodies: list[str]) -> None:
    title = ", ".join(path.name or Path.cwd().name for path in invocation.options.paths[:3])
    try:
        write_atomically(invocation.options.html, page(bodies, f"sqlassay: {title}"))
        tell(f"wrote {invocation.options.html}")
    except SqlassayError as error:
        invocation.report_error(error)


class _Saver:
    def __init__(self, invocation: Invocation) -> None:
        self._invocation = invocation
        self._planners: dict[Path, SavePlanner] = {}

    def save(self, query: FileQuery, report: QueryReport) -> SavePlan | None:
        options, file = self._invocation.options, query.file
        if not (options.out or options.save) or not report.datasets:
            return None
        home = options.out or self._invocation.files.settings_at(file.path).root
        if home not in self._planners:
            self._planners[home] = SavePlanner(load_saved([home]), options.out)
        planner = self._planners[home]
        plan = planner.plan(file.path, file.statements, query.statement, report, file.dialect)
        try:
            plan = carry_out(plan, options.force)
        except SqlassayError as error:
            self._invocation.report_error(error)
            return None
        for path in plan.edited:
            tell(f"{shown_path(path)} was edited, so it is kept. --force overwrites it.")
        return plan
