"""What the verbs share: options, files, workers and errors."""

import argparse
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

from sqlassay.cli.progress import progress_for
from sqlassay.cli.terminal import tell
from sqlassay.cli.workers import overrides_of
from sqlassay.errors import SqlassayError
from sqlassay.workspace.findings import TEMPLATE
from sqlassay.workspace.jobs import Job, ResultT
from sqlassay.workspace.pool import WorkerPool, answered
from sqlassay.workspace.query_files import FileQuery, QueryFiles

_SubjectT = TypeVar("_SubjectT")
_REDRAW_SECONDS = 0.2


class Session:
    def __init__(self, options: argparse.Namespace, pool: WorkerPool) -> None:
        self.options = options
        self.errors: list[str] = []
        """Why parts of the run were left out."""
        self.files = QueryFiles(overrides_of(options), Path.cwd())
        self._progress = progress_for(options.format)
        self._pool = pool

    def report_error(self, error: SqlassayError | str) -> None:
        """Say it once, and go on with the rest."""
        message = str(error).replace(f"{Path.cwd()}{os.sep}", "")
        if message not in self.errors:
            self.errors.append(message)
            tell(message)

    def submit(self, job: Job[ResultT], query: FileQuery) -> Future[ResultT]:
        if query.statement.kind == "template":
            return answered(job.give_up(TEMPLATE))
        return self._pool.submit(job, query.catalog, query.timeout)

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
