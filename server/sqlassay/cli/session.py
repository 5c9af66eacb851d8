"""What the verbs share: options, files, workers and errors."""

import argparse
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Self, TypeVar

from sqlassay.cli.progress import progress_for
from sqlassay.cli.terminal import tell
from sqlassay.errors import SqlassayError
from sqlassay.workspace.findings import TEMPLATE
from sqlassay.workspace.jobs import Job, ResultT
from sqlassay.workspace.pool import WorkerPool
from sqlassay.workspace.query_files import FileQuery, QueryFiles
from sqlassay.workspace.settings import absolute

_SubjectT = TypeVar("_SubjectT")
_REDRAW_SECONDS = 0.2


class Session:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.errors: list[str] = []
        """Why parts of the run were left out."""
        self.files = QueryFiles(_overrides(options), Path.cwd())
        self._progress = progress_for(options.format)
        self._pool: WorkerPool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._pool:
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
        if self._pool is None:
            self._pool = WorkerPool(query.file.project.settings.jobs)
        return self._pool.submit(job, query.catalog, query.timeout)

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


def answered(result: ResultT) -> Future[ResultT]:
    future: Future[ResultT] = Future()
    future.set_result(result)
    return future


def shown_path(path: Path | str) -> str:
    """Relative to the current folder, for what lies inside it."""
    whole, here = absolute(Path(path)), Path.cwd()
    return str(whole.relative_to(here) if whole.is_relative_to(here) else path)


def _overrides(options: argparse.Namespace) -> dict[str, object]:
    return {
        "schema": _absolute_paths(options.schema or ()),
        "samples": _absolute_paths(options.samples or ()),
        "dialect": options.dialect,
        "timeout": options.timeout,
        "jobs": options.jobs,
    }


def _absolute_paths(paths: Sequence[str]) -> list[Path]:
    return [absolute(Path(os.path.expanduser(path))) for path in paths]
