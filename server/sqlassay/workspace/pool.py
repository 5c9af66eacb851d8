"""Runs jobs in worker processes, the most urgent first."""

import atexit
import contextlib
import heapq
import itertools
import logging
import threading
from concurrent.futures import Future, InvalidStateError
from dataclasses import dataclass
from subprocess import Popen
from typing import Any, Self

from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace.jobs import Job, ResultT, Setback
from sqlassay.workspace.launch import launch
from sqlassay.workspace.messages import Answered, Ending, Lost, Refused
from sqlassay.workspace.process import WorkerProcess

_log = logging.getLogger(__name__)


class _Promise(Future[Any]):
    """Underneath it stays pending while its job runs, so `cancel` works at any time."""

    is_taken = False

    def running(self) -> bool:
        return self.is_taken and not self.done()


@dataclass
class _Task:
    job: Job[Any]
    catalog: Catalog
    timeout: float
    future: _Promise
    priority: float
    serial: int


@dataclass
class _Seat:
    """A thread, and the process that it looks after."""

    thread: threading.Thread | None = None
    process: WorkerProcess | None = None
    task: _Task | None = None


def answered(result: ResultT) -> Future[ResultT]:
    """A future for a job that needs no worker."""
    future: Future[ResultT] = Future()
    future.set_result(result)
    return future


class WorkerPool:
    """Up to `size` workers, each started when there is work for it. Safe to call from any thread.

    A future gives a result even when its job overruns or crashes, and raises SqlassayError only
    when no job can run.
    """

    def __init__(
        self, size: int, launched: Popen[bytes] | None = None, *, low_priority: bool = False
    ) -> None:
        """`launched` is a worker that the caller has started already.

        Workers of `low_priority` give way to an editor, and get little done on a busy machine.
        """
        self._low_priority = low_priority
        self._size = max(size, 1)
        self._changed = threading.Condition()
        self._seats: list[_Seat] = []
        self._waiting: dict[Future[Any], _Task] = {}
        self._heap: list[tuple[float, int, Future[Any]]] = []
        self._serials = itertools.count()
        self._closed = False
        if launched:
            self._add_seat(WorkerProcess(launched))
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def warm(self, dialect: Dialect | None = None) -> None:
        """Start a worker ahead of its job and, once the dialect is known, its engine."""
        with self._changed:
            if self._closed:
                return
            if not self._seats:
                self._add_seat()
            process = self._process_of(self._seats[0])
            if dialect:
                process.warm(dialect)

    def submit(
        self, job: Job[ResultT], catalog: Catalog, timeout: float, priority: float = 0
    ) -> Future[ResultT]:
        """Queue a job. Lower priority numbers go first, and equal ones in order of arrival."""
        future = _Promise()
        future.add_done_callback(self._withdraw)
        with self._changed:
            if self._closed:
                raise RuntimeError("The worker pool is closed.")
            task = _Task(job, catalog, timeout, future, priority, next(self._serials))
            self._waiting[future] = task
            self._push(task)
            idle = sum(seat.task is None or seat.task.future.done() for seat in self._seats)
            if len(self._waiting) > idle and len(self._seats) < self._size:
                self._add_seat()
            self._changed.notify()
        return future

    def prioritise(self, future: Future[Any], priority: float) -> None:
        """Move a job that is still waiting."""
        with self._changed:
            if (task := self._waiting.get(future)) and task.priority != priority:
                task.priority = priority
                self._push(task)

    def close(self) -> None:
        """Cancel what is left, and wait until the workers have gone."""
        atexit.unregister(self.close)
        with self._changed:
            self._closed = True
            running = [seat.task.future for seat in self._seats if seat.task]
            unfinished = [*self._waiting, *running]
            for seat in self._seats:
                if seat.process:
                    seat.process.dismiss()
            self._changed.notify_all()
        for future in unfinished:
            future.cancel()
        for seat in self._seats:
            if seat.thread and seat.thread is not threading.current_thread():
                seat.thread.join()

    def _push(self, task: _Task) -> None:
        """Outdated entries stay in the heap until they surface, or outnumber the others."""
        heapq.heappush(self._heap, (task.priority, task.serial, task.future))
        if len(self._heap) > 2 * len(self._waiting) + 64:
            self._heap = sorted(
                (task.priority, task.serial, task.future) for task in self._waiting.values()
            )

    def _withdraw(self, future: Future[Any]) -> None:
        if not future.cancelled():
            return
        future.set_running_or_notify_cancel()  # Wakes `wait` and `as_completed`.
        with self._changed:
            self._waiting.pop(future, None)
            for seat in self._seats:
                if seat.task and seat.task.future is future and seat.process:
                    seat.process.interrupt()

    def _add_seat(self, process: WorkerProcess | None = None) -> None:
        seat = _Seat(process=process)
        seat.thread = threading.Thread(target=self._serve, args=(seat,), daemon=True)
        self._seats.append(seat)
        seat.thread.start()

    def _process_of(self, seat: _Seat) -> WorkerProcess:
        if seat.process is None:
            seat.process = WorkerProcess(launch(self._low_priority))
        return seat.process

    def _retire(self, seat: _Seat) -> None:
        with self._changed:
            process, seat.process = seat.process, None
        if process:
            process.close()

    def _serve(self, seat: _Seat) -> None:
        while task := self._take(seat):
            with contextlib.suppress(InvalidStateError):  # It was cancelled meanwhile.
                try:
                    self._settle(task, self._outcome(seat, task))
                except SqlassayError as error:
                    task.future.set_exception(error)
            if seat.process and seat.process.has_grown():
                _log.debug("Replacing a worker that has grown.")
                self._retire(seat)
                with self._changed, contextlib.suppress(SqlassayError):
                    if not self._closed:
                        self._process_of(seat).warm(task.catalog.dialect)
        self._retire(seat)

    def _take(self, seat: _Seat) -> _Task | None:
        with self._changed:
            seat.task = None
            while not self._closed:
                while self._heap:
                    priority, _, future = heapq.heappop(self._heap)
                    if (task := self._waiting.get(future)) and task.priority == priority:
                        seat.task = self._waiting.pop(future)
                        task.future.is_taken = True
                        return task
                self._changed.wait()
        return None

    def _outcome(self, seat: _Seat, task: _Task) -> Ending | Setback | None:
        """One more try after a loss under way, and one after a loss before the job began."""
        losses: set[bool] = set()
        while isinstance(outcome := self._attempt(seat, task), Lost):
            if outcome.had_started not in losses:
                losses.add(outcome.had_started)
                _log.info("Trying a job again, because %s.", outcome.reason)
            elif any(losses):
                return Setback("unknown", f"The analysis was cut short twice: {outcome.reason}.")
            else:
                return Refused(f"The analysis cannot start: {outcome.reason}.")
        return outcome

    def _attempt(self, seat: _Seat, task: _Task) -> Ending | Setback | None:
        if seat.process and not seat.process.is_alive:
            self._retire(seat)
        with self._changed:
            if self._closed or task.future.cancelled():
                return None
            process = self._process_of(seat)
            process.begin(task.job, task.catalog, task.timeout)
        return process.finish(task.timeout, task.future.cancelled)

    @staticmethod
    def _settle(task: _Task, outcome: Ending | Setback | None) -> None:
        match outcome:
            case Answered(result):
                task.future.set_result(result)
            case Refused(message):
                raise SqlassayError(message)
            case Setback():
                task.future.set_result(task.job.give_up(outcome))
            case _:
                task.future.cancel()
