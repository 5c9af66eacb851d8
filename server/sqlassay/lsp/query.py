"""What is known so far about one statement's text under one schema."""

import weakref
from functools import cached_property

from sqlassay.analysis.results import CheckReport, QueryReport
from sqlassay.errors import SqlassayError
from sqlassay.lsp.scheduler import Scheduler, Work
from sqlassay.lsp.shape import Respelling, shape_of
from sqlassay.report.wording import coverage_text
from sqlassay.schema.catalog import Catalog, Origin
from sqlassay.workspace.jobs import CheckJob, GenerateJob


class LiveQuery:
    """It stays the same object while the statement moves about its file."""

    def __init__(self, sql: str, catalog: Catalog, timeout: float) -> None:
        self.sql = sql
        self.catalog = catalog
        self.timeout = timeout
        self.shape = shape_of(sql, catalog.dialect)
        self.check: CheckReport | None = None
        self.report: QueryReport | None = None
        """From the kill loop or, where there is no witness, from the check."""
        self.error: str | None = None
        """Why no job can run."""
        self._checking: Work[CheckReport] | None = None
        self._generating: Work[QueryReport] | None = None

    @property
    def is_finished(self) -> bool:
        return self.report is not None or self.error is not None

    @cached_property
    def coverage(self) -> str:
        """How it fared, once it is finished."""
        if self.report is None:
            return "Not analysed"
        if self.witnessed and self.report.status != "witnessed":
            return "Mutation coverage unknown"
        return coverage_text(self.report) + (" · out of time" if self.report.timed_out else "")

    @property
    def witnessed(self) -> QueryReport | None:
        """The fullest report that has a witness."""
        reports = (self.report, self.check and self.check.report)
        return next((each for each in reports if each and each.status == "witnessed"), None)

    @property
    def may_have_datasets(self) -> bool:
        """Even an empty query has them: those on which its mutants return something."""
        return self.check is None or self.check.report.status not in ("invalid", "unsupported")

    def advance(self, scheduler: Scheduler) -> Work[CheckReport] | Work[QueryReport] | None:
        """Take in the answers that have come, and return the work to wait for next."""
        if self.check is None and self.error is None and (work := self._take_check(scheduler)):
            return work
        if self.check is None or self.is_finished:
            return None
        if self.check.report.status != "witnessed":
            self.report = self.check.report
            return None
        return self._take_report(scheduler)

    async def checked(self, scheduler: Scheduler) -> CheckReport:
        while self.check is None:
            await self._step(scheduler)
        return self.check

    async def finished(self, scheduler: Scheduler) -> QueryReport:
        """With the kill loop's results, which without a witness are found only on request."""
        check = await self.checked(scheduler)
        if check.report.status != "witnessed" and self.may_have_datasets:
            return await scheduler.run(GenerateJob(self.sql), self.sql, self.catalog, self.timeout)
        while self.report is None:
            await self._step(scheduler)
        return self.report

    async def _step(self, scheduler: Scheduler) -> None:
        if self.error is not None:
            raise SqlassayError(self.error)
        had_check = self.check is not None
        # A check that was ready is a step of its own: its caller may not want the kill loop.
        if (work := self.advance(scheduler)) and had_check == (self.check is not None):
            await scheduler.hurry(work)

    def _take_check(self, scheduler: Scheduler) -> Work[CheckReport] | None:
        def work_for(key: object) -> Work[CheckReport]:
            return scheduler.work(key, CheckJob(self.sql), self.sql, self.catalog, self.timeout)

        work = self._checking = self._checking or work_for(self.shape)
        if work.result is not None:
            self.check = self._carried(work, work.result)
            if self.check is None:
                self._checking = work_for((self.sql, weakref.ref(self.catalog)))
                return self._take_check(scheduler)
        self.error = work.error
        return None if work.is_done else work

    def _carried(self, work: Work[CheckReport], check: CheckReport) -> CheckReport | None:
        """None if it points to places in another version of the schema, or has a stale fix."""
        places = [related.place for finding in check.findings for related in finding.related]
        if work.solved_in() is not self.catalog and any(isinstance(p, Origin) for p in places):
            return None
        if work.sql == self.sql:
            return check
        respelling = Respelling(work.sql, self.sql, self.catalog.dialect)
        fixes = [fix for finding in check.findings for fix in finding.fixes]
        return respelling.check(check) if all(map(respelling.keeps, fixes)) else None

    def _take_report(self, scheduler: Scheduler) -> Work[QueryReport] | None:
        work = self._generating = self._generating or scheduler.work(
            self.shape, GenerateJob(self.sql), self.sql, self.catalog, self.timeout
        )
        self.report, self.error = work.result, work.error
        if work.result is not None and work.sql != self.sql:
            self.report = Respelling(work.sql, self.sql, self.catalog.dialect).report(work.result)
        return None if work.is_done else work
