"""The Python API. Import its names from `sqlassay`."""

import os
import threading
import weakref
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Self

from sqlassay.analysis.results import (
    CheckReport,
    Comparison,
    DatasetReport,
    Finding,
    MutantReport,
    QueryReport,
)
from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.dataset import Result
from sqlassay.schema.load import catalog_from_text
from sqlassay.schema.samples import with_samples
from sqlassay.text.split import split_statements
from sqlassay.text.sql import Span
from sqlassay.text.statement import Statement
from sqlassay.workspace.findings import TEMPLATE, shown_findings
from sqlassay.workspace.jobs import CheckJob, CompareJob, GenerateJob, Job, ResultT, Setback
from sqlassay.workspace.pool import WorkerPool, answered
from sqlassay.workspace.project import open_project
from sqlassay.workspace.settings import Settings, load_settings, settings_from

__all__ = [
    "Assay",
    "CheckReport",
    "Comparison",
    "DatasetReport",
    "Finding",
    "MutantReport",
    "QueryReport",
    "Result",
    "SqlassayError",
]

_Path = str | os.PathLike[str]
_WAKE_SECONDS = 0.2


class Assay:
    """Tests queries against one schema, in worker processes. Threads may share it.

    Give `schema` (files, folders or globs) or `ddl` (text). With neither, settings and schema
    are found from the current folder, as the command line finds them.

    Raises SqlassayError when the settings or the schema cannot be read, or no engine starts.
    Whatever is wrong with a query is told in its result.
    """

    def __init__(
        self,
        schema: _Path | Sequence[_Path] | None = None,
        *,
        ddl: str | None = None,
        dialect: Dialect | None = None,
        samples: _Path | Sequence[_Path] | None = None,
        timeout: float | None = None,
        jobs: int | None = None,
    ) -> None:
        if schema and ddl is not None:
            raise SqlassayError("Give either `schema` or `ddl`, not both.")
        given = {
            "schema": schema,
            "dialect": dialect,
            "samples": samples,
            "timeout": timeout,
            "jobs": jobs,
        }
        is_given = bool(schema) or ddl is not None
        settings = (settings_from if is_given else load_settings)(Path.cwd(), given)
        self._timeout = settings.timeout
        self._catalog = _catalog(settings, ddl)
        self._pool = WorkerPool(settings.jobs)
        # The collector may run on one of the pool's own threads, which must not wait for the rest.
        weakref.finalize(self, threading.Thread(target=self._pool.close).start).atexit = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the workers and their engines. They also stop when the program ends."""
        self._pool.close()

    @property
    def dialect(self) -> Dialect:
        return self._catalog.dialect

    def generate(self, sql: str) -> QueryReport:
        """A witness for one query, its mutants, and datasets that kill them."""
        statement, setback = self._statement(sql)
        return self._results([(GenerateJob(statement.text), setback)])[0]

    def check(self, sql: str) -> CheckReport:
        """A witness and diagnostics for one query."""
        statement, setback = self._statement(sql)
        checked = self._results([(CheckJob(statement.text), setback)])[0]
        return CheckReport(checked.report, tuple(shown_findings(statement, checked.findings)))

    def compare(self, first: str, second: str, *, as_set: bool = False) -> Comparison:
        """A dataset on which two queries differ, or a proof that there is none.

        With `as_set`, duplicate rows make no difference.
        """
        return self.compare_many([(first, second)], as_set=as_set)[0]

    def compare_many(
        self, pairs: Iterable[tuple[str, str]], *, as_set: bool = False
    ) -> list[Comparison]:
        """Compare each pair, in parallel. The results are in the order of the pairs."""
        work: list[tuple[Job[Comparison], Setback | None]] = []
        for pair in pairs:
            (first, setback), (second, other_setback) = map(self._statement, pair)
            work.append((CompareJob(first.text, second.text, as_set), setback or other_setback))
        return self._results(work)

    def _statement(self, sql: str) -> tuple[Statement, Setback | None]:
        """The one query in a text, or else the whole text and why it is not analysed."""
        match split_statements(sql, self.dialect):
            case [Statement(kind="query" | "view") as statement]:
                return statement, None
            case [Statement(kind="template") as statement]:
                return statement, TEMPLATE
            case [statement]:
                return statement, Setback("unsupported", "This statement holds no query.")
            case statements:
                reason = f"One query was expected, and the text has {len(statements)} statements."
                return Statement(sql, Span(0, len(sql)), "other"), Setback("unsupported", reason)

    def _results(self, work: Sequence[tuple[Job[ResultT], Setback | None]]) -> list[ResultT]:
        futures = [
            answered(job.give_up(setback))
            if setback
            else self._pool.submit(job, self._catalog, self._timeout)
            for job, setback in work
        ]
        try:
            return [_awaited(future) for future in futures]
        finally:
            for future in futures:
                future.cancel()


def _catalog(settings: Settings, ddl: str | None) -> Catalog:
    if ddl is None:
        return open_project(settings).catalog
    return with_samples(catalog_from_text(ddl, settings.dialect or "postgres"), settings.samples)


def _awaited(future: Future[ResultT]) -> ResultT:
    # A wait without a time limit would not notice Ctrl-C on Windows.
    while not future.done():
        wait([future], _WAKE_SECONDS)
    return future.result()
