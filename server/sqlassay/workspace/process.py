"""The pool's handle on one worker process, and the limits that it holds a job to."""

import contextlib
import itertools
import logging
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from sqlassay import limits
from sqlassay.dialects import Dialect
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace import messages
from sqlassay.workspace.jobs import Job, Setback
from sqlassay.workspace.messages import Ending, Reply, Request

_SHELVES = 8
_POLL_SECONDS = 0.1
_START_SECONDS = 120.0
_CANCEL_SECONDS = 2.0
_EXIT_SECONDS = 3.0


class WorkerProcess:
    """One thread runs its jobs. Any thread may call `warm`, `interrupt` and `dismiss`."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self._process = process
        self._pid = self._process.pid
        self._requests: queue.SimpleQueue[Request | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        self._serials = itertools.count()
        self._serial = -1
        self._shelves: dict[Catalog, int] = {}
        self._first_size: int | None = None
        self._next_measurement = time.monotonic() + 1
        # A pipe to a frozen process blocks, so neither is touched by the thread that keeps time.
        threading.Thread(target=self._write, args=(process.stdin,), daemon=True).start()
        self._reader = threading.Thread(target=self._read, args=(process.stdout,), daemon=True)
        self._reader.start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def warm(self, dialect: Dialect) -> None:
        self._requests.put(messages.Warm(dialect))

    def interrupt(self) -> None:
        self._requests.put(messages.Stop(self._serial))

    def dismiss(self) -> None:
        self._requests.put(None)

    def close(self) -> None:
        self.dismiss()
        # The pipe closes as the worker ends, whereas `wait` looks ever more seldom.
        self._reader.join(_EXIT_SECONDS)
        try:
            self._process.wait(0 if self._reader.is_alive() else _EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            self._kill()

    def has_grown(self) -> bool:
        """Whether a fresh process would give back much memory."""
        if time.monotonic() < self._next_measurement:
            return False
        self._next_measurement = time.monotonic() + 1
        size = self._size()
        self._first_size = self._first_size or min(size, limits.WORKER_GROWTH_BYTES)
        return size > self._first_size + limits.WORKER_GROWTH_BYTES

    def begin(self, job: Job[Any], catalog: Catalog, timeout: float) -> None:
        # Catalogs go by identity: two with one fingerprint may differ in their origins.
        is_held = catalog in self._shelves
        if is_held or len(self._shelves) == _SHELVES:
            shelf = self._shelves.pop(catalog if is_held else next(iter(self._shelves)))
        else:
            shelf = len(self._shelves)
        self._shelves[catalog] = shelf
        self._serial = next(self._serials)
        # The copy leaves behind cached properties, which other threads may be adding to.
        shipped = None if is_held else replace(catalog)
        self._requests.put(messages.Run(self._serial, job, timeout, shelf, shipped))

    def finish(self, timeout: float, is_cancelled: Callable[[], bool]) -> Ending | Setback:
        """Wait for the job that was begun. Past a limit, the process is killed."""
        deadline = time.monotonic() + _START_SECONDS
        overrun = Setback("unknown", "The database engine did not start in time.", timed_out=True)
        started = False
        while time.monotonic() < deadline or not self._replies.empty():
            if started and is_cancelled():
                deadline = min(deadline, time.monotonic() + _CANCEL_SECONDS)
            try:
                reply = self._replies.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if self._size() > limits.WORKER_MEMORY_BYTES:
                    self._kill()
                    return _out_of_memory()
                continue
            if reply is None:
                self.close()
                reply = messages.Lost(f"the worker ended with status {self._process.returncode}")
            if isinstance(reply, messages.Lost):
                return replace(reply, had_started=started)
            if isinstance(reply, Ending):
                return reply
            if isinstance(reply, messages.Started):
                started, self._pid = True, reply.pid
                deadline = time.monotonic() + messages.hard_limit(timeout)
                overrun = _out_of_time(timeout)
        self._kill()
        return overrun

    def _kill(self) -> None:
        self.dismiss()
        self._process.kill()
        self._process.wait()

    def _size(self) -> int:
        import psutil  # A short run never gets here, and is spared the import.

        try:
            return int(psutil.Process(self._pid).memory_info().rss)
        except psutil.Error:
            return 0

    def _write(self, stream: IO[bytes]) -> None:
        with contextlib.suppress(OSError), stream:
            while request := self._requests.get():
                messages.send(stream, request)

    def _read(self, stream: IO[bytes]) -> None:
        try:
            for reply in messages.receive(stream):
                if isinstance(reply, messages.Logged):
                    logging.getLogger(reply.logger).log(reply.level, "%s", reply.text)
                else:
                    self._replies.put(reply)
        finally:
            stream.close()
            self._replies.put(None)


def _out_of_time(timeout: float) -> Setback:
    reason = f"The analysis overran its time limit of {timeout:g} s and was ended."
    return Setback("unknown", reason, timed_out=True)


def _out_of_memory() -> Setback:
    megabytes = limits.WORKER_MEMORY_BYTES // 2**20
    return Setback("unknown", f"The analysis needed over {megabytes} MB of memory and was ended.")
