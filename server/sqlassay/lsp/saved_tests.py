"""The saved tests of the statements in a buffer, and how they fare."""

from collections.abc import Mapping, Sequence

from sqlassay.analysis.results import ReplayReport
from sqlassay.lsp.query import LiveQuery
from sqlassay.lsp.scheduler import Scheduler, Work
from sqlassay.lsp.snapshot import Snapshot
from sqlassay.workspace.saved import Outcome, SavedFile, judge, match_saved, replay_job

Owner = tuple[str | None, LiveQuery]
"""A statement's name and text, which unlike its place last through edits elsewhere."""


class Suite:
    """The saved tests of one query."""

    def __init__(self, query: LiveQuery, files: Sequence[SavedFile]) -> None:
        self.failures: list[Outcome] = []
        self._query = query
        self._files = files
        self._job = replay_job(query.sql, files, query.catalog.dialect)
        self._work: Work[ReplayReport] | None = None
        self._is_judged = False

    def holds(self, files: Sequence[SavedFile]) -> bool:
        return [(f.path, f.text) for f in files] == [(f.path, f.text) for f in self._files]

    def advance(self, scheduler: Scheduler) -> Work[ReplayReport] | None:
        """Take in the answer, or return the work to wait for."""
        query = self._query
        # A query that does not run has its own diagnostic, and one cause gives one diagnostic.
        if self._is_judged or query.check is None or query.check.report.status == "invalid":
            return None
        if self._work is None:
            rows = [(d.name, d.script, tuple(d.literals.items())) for d in self._job.datasets]
            key = (query.shape, *rows)
            self._work = scheduler.work(key, self._job, query.sql, query.catalog, query.timeout)
        if not self._work.is_done:
            return self._work
        if self._work.result is not None:
            outcomes = judge(query.sql, self._files, query.catalog.dialect, self._work.result)
            self.failures = [outcome for outcome in outcomes if not outcome.passed]
        self._is_judged = True
        return None


def match_suites(
    snapshot: Snapshot, files: Sequence[SavedFile], earlier: Mapping[Owner, Suite]
) -> dict[Owner, Suite]:
    """Reads every statement, so it is not for the event loop."""
    if snapshot.dialect is None or not files:
        return {}
    tests = match_saved(files, snapshot.statements, snapshot.dialect).tests
    suites = {}
    for statement, query in snapshot.entries():
        if own := tests.get(statement):
            old = earlier.get((statement.name, query))
            suites[statement.name, query] = old if old and old.holds(own) else Suite(query, own)
    return suites
