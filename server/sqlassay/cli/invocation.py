"""What the verbs share: options, files, workers and errors."""

import argparse
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from subprocess import Popen
from typing import TypeVar

from sqlassay.cli.progress import progress_for
from sqlassay.cli.terminal import tell
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace.findings import TEMPLATE
from sqlassay.workspace.jobs import Job, ResultT
from sqlassay.workspace.pool import WorkerPool, answered
from sqlassay.workspace.query_files import FileQuery, QueryFiles
from sqlassay.workspace.settings import Settings, absolute, load_settings, settings_from

_SubjectT = TypeVar("_SubjectT")
_REDRAW_SECONDS = 0.2


class Invocation:
    def __init__(self, options: argparse.Namespace, first_worker: Popen[bytes]) -> None:
        self.options = options
        self.errors: list[str] = []
        """Why parts of the run were left out."""
        self.files = QueryFiles(_overrides(options), Path.cwd())
        self._progress = progress_for(options.format)
        self._catalogs: dict[Catalog, int] = {}
        self._pool = WorkerPool(_first_settings(options).jobs, first_worker)

    def close(self) -> None:
        self._pool.close()

    def report_error(self, error: SqlassayError | str) -> None:
        """Say it once, and go on with the rest."""
        message = str(error).replace(f"{Path.cwd()}{os.sep}", "")
        if message not in self.errors:
            self.errors.append(message)
            tell(message)

    def submit(self, job: Job[ResultT], query: FileQuery) -> Future[ResultT]:
        if query.statement.kind == "template":
            return answered(job.give_up(TEMPLATE))
        return self._pool.submit(job, query.catalog, query.timeout, self._priority(query))

    def _priority(self, query: FileQuery) -> float:
        """Long queries first, so that no worker is left alone with one at the end.

        Text is read as it comes, so it keeps its order. So do schemas, which an engine must build.
        """
        if self.options.format == "text":
            return 0
        turn = self._catalogs.setdefault(query.catalog, len(self._catalogs))
        return turn + 1 / (len(query.statement.text) + 1)

    def answers(
        self, job_for: Callable[[str], Job[ResultT]], queries: Iterable[FileQuery]
    ) -> Iterator[tuple[FileQuery, ResultT]]:
        return self.in_order(
            (query, self.submit(job_for(query.statement.text), query)) for query in queries
        )

    def in_order(
        self, work: Iterable[tuple[_SubjectT, Future[ResultT]]]
    ) -> Iterator[tuple[_SubjectT, ResultT]]:
        """Each result as soon as it and all before it are ready. None is held after its turn."""
        waiting = deque(work)
        total = len(waiting)
        finished: list[None] = []
        for _, future in waiting:
            future.add_done_callback(lambda _: finished.append(None))
        while waiting:
            subject, future = waiting.popleft()
            try:
                # A wait without a time limit would not notice Ctrl-C on Windows.
                while not future.done():
                    self._progress.show(len(finished), total)
                    wait([future], _REDRAW_SECONDS)
            finally:
                self._progress.hide()
            yield subject, future.result()


def _overrides(options: argparse.Namespace) -> dict[str, object]:
    def paths(given: Iterable[str] | None) -> list[Path]:
        return [absolute(Path(os.path.expanduser(path))) for path in given or ()]

    return {
        "schema": paths(options.schema),
        "samples": paths(options.samples),
        "dialect": options.dialect,
        "timeout": options.timeout,
        "jobs": options.jobs,
    }


def _first_settings(options: argparse.Namespace) -> Settings:
    first = options.first if options.verb == "compare" else options.paths[0]
    with suppress(SqlassayError):  # It is reported with the file that it concerns.
        return load_settings(first, _overrides(options))
    return settings_from(Path.cwd(), _overrides(options))
