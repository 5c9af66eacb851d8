"""Work that is put off, repeated, or kept off the event loop."""

import asyncio
import logging
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")

_REST_FACTOR = 20
_LONGEST_REST = 30.0

_log = logging.getLogger(__name__)
_running: set[asyncio.Task[Any]] = set()


def spawn(coroutine: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
    """Start a task that nobody need wait for. The loop itself holds tasks only weakly."""
    task = asyncio.ensure_future(coroutine)
    _running.add(task)
    task.add_done_callback(_finished)
    return task


def _finished(task: asyncio.Task[Any]) -> None:
    _running.discard(task)
    if not task.cancelled() and task.exception() is not None:
        _log.error("A background task failed", exc_info=task.exception())


def in_thread(call: Callable[[], T]) -> asyncio.Future[T]:
    """On a daemon thread: unlike an executor's, it does not hold up the server's exit."""
    future: Future[T] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(call())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(future)


class Chore:
    """Runs one at a time. Any number of requests during a run lead to one more run."""

    def __init__(self, run: Callable[[], Awaitable[None]]) -> None:
        self._run = run
        self._task: asyncio.Task[None] | None = None
        self._is_wanted = False

    def request(self) -> None:
        self._is_wanted = True
        if self._task is None or self._task.done():
            self._task = spawn(self._drain())

    async def settled(self, timeout: float | None = None) -> None:
        if self._task is not None and not self._task.done():
            await asyncio.wait([self._task], timeout=timeout)

    async def repeat(self, interval: float) -> None:
        """For ever, and more rarely if it is slow, so that it never takes much of a core."""
        while True:
            await self.settled()
            await asyncio.sleep(interval)
            started = time.monotonic()
            self.request()
            await self.settled()
            await asyncio.sleep(min(_REST_FACTOR * (time.monotonic() - started), _LONGEST_REST))

    async def _drain(self) -> None:
        while self._is_wanted:
            self._is_wanted = False
            await self._run()


class Debounce:
    """Makes the call once it has not been asked for during a whole delay."""

    def __init__(self, delay: float, call: Callable[[], None]) -> None:
        self._delay = delay
        self._call = call
        self._timer: asyncio.TimerHandle | None = None

    @property
    def waiting(self) -> bool:
        return self._timer is not None

    def request(self) -> None:
        self.cancel()
        self._timer = asyncio.get_running_loop().call_later(self._delay, self.fire)

    def fire(self) -> None:
        self.cancel()
        self._call()

    def cancel(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None


class Throttle(Debounce):
    """Makes the call at once, and then at most once in each delay."""

    _earliest = 0.0

    def request(self) -> None:
        if not self.waiting:
            self._timer = asyncio.get_running_loop().call_at(self._earliest, self.fire)

    def postpone(self) -> None:
        """Makes the call a whole delay from now."""
        self._earliest = asyncio.get_running_loop().time() + self._delay
        super().request()

    def fire(self) -> None:
        self._earliest = asyncio.get_running_loop().time() + self._delay
        super().fire()
