"""Keeps the workers on what the open files need most, and remembers what they found."""

import asyncio
import contextlib
import weakref
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future
from enum import IntEnum
from typing import Any, Generic

from cachetools import LRUCache

from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace.jobs import Job, ResultT
from sqlassay.workspace.pool import WorkerPool

REMEMBERED = 256
"""Results that no open file uses. Those in use are kept by their statements."""


class Priority(IntEnum):
    COMMAND = 0
    FOCUSED_CHECK = 1
    CHECK = 2
    REPLAY = 3
    FOCUSED_KILL_LOOP = 4
    KILL_LOOP = 5


class Work(Generic[ResultT]):
    """A job, shared by every statement that asks the same question, and then its answer."""

    def __init__(
        self, key: Hashable, job: Job[ResultT], sql: str, catalog: Catalog, timeout: float
    ) -> None:
        self.key = key
        self.job = job
        self.sql = sql
        self.timeout = timeout
        self.catalog: Catalog | None = catalog
        """Let go once answered, so that old results do not keep old schemas in memory."""
        self.solved_in = weakref.ref(catalog)
        self.result: ResultT | None = None
        self.error: str | None = None
        self.waiters: list[asyncio.Future[None]] = []

    @property
    def is_done(self) -> bool:
        return self.catalog is None


class Scheduler:
    def __init__(self, pool: WorkerPool, size: int, on_done: Callable[[Work[Any]], None]) -> None:
        self._pool = pool
        self._size = size
        self._on_done = on_done
        self._loop = asyncio.get_running_loop()
        self._known: weakref.WeakValueDictionary[Hashable, Work[Any]] = (
            weakref.WeakValueDictionary()
        )
        self._recent: LRUCache[Hashable, Work[Any]] = LRUCache(REMEMBERED)
        self._needs: dict[Hashable, Mapping[Work[Any], Priority]] = {}
        self._futures: dict[Work[Any], Future[Any]] = {}
        self._priorities: dict[Work[Any], Priority] = {}

    def work(
        self, key: Hashable, job: Job[ResultT], sql: str, catalog: Catalog, timeout: float
    ) -> Work[ResultT]:
        """The work under this key, which may be done already. Nothing starts until required."""
        key = (type(job), key, catalog.fingerprint, timeout)
        work = self._known.get(key)
        if work is None:
            work = self._known[key] = Work(key, job, sql, catalog, timeout)
        elif work.is_done:
            self._recent[key] = work
        return work

    def is_submitted(self, work: Work[Any]) -> bool:
        return work in self._futures

    def require(self, owner: Hashable, needs: Mapping[Work[Any], Priority]) -> None:
        """Replace what `owner` needs. Work that nobody needs any longer is cancelled."""
        before = self._needs.pop(owner, {})
        if needs:
            self._needs[owner] = needs
        changed = [work for work, priority in needs.items() if before.get(work) != priority]
        # In order of priority: a free worker takes the first job that it sees.
        for work in sorted(changed, key=needs.__getitem__):
            self._place(work)
        for work in before.keys() - needs.keys():
            self._place(work)
        urgent = [work for work in changed if needs[work] <= Priority.CHECK]
        if waiting := [work for work in urgent if self._is_waiting(work)]:
            self._make_room(min(self._priorities[work] for work in waiting))

    async def hurry(self, work: Work[Any]) -> None:
        """Wait for work, ahead of all else: the user has asked for it."""
        if not work.is_done:
            waiter: asyncio.Future[None] = self._loop.create_future()
            work.waiters.append(waiter)
            self.require(waiter, {work: Priority.COMMAND})
            try:
                await waiter
            finally:
                self.require(waiter, {})

    async def run(self, job: Job[ResultT], sql: str, catalog: Catalog, timeout: float) -> ResultT:
        """A command's own job, which nothing else shares."""
        work = self.work(object(), job, sql, catalog, timeout)
        await self.hurry(work)
        if work.result is None:
            raise SqlassayError(work.error)
        return work.result

    def _is_waiting(self, work: Work[Any]) -> bool:
        future = self._futures.get(work)
        return future is not None and not future.running() and not future.done()

    def _place(self, work: Work[Any]) -> None:
        if work.is_done:
            return
        wanted = [needs[work] for needs in self._needs.values() if work in needs]
        if not wanted:
            del self._priorities[work]
            self._futures.pop(work).cancel()
            return
        self._priorities[work] = min(wanted)
        if work in self._futures:
            self._pool.prioritise(self._futures[work], min(wanted))
        else:
            self._submit(work)

    def _submit(self, work: Work[Any]) -> None:
        assert work.catalog is not None
        future = self._pool.submit(work.job, work.catalog, work.timeout, self._priorities[work])
        self._futures[work] = future

        def hand_over(future: Future[Any]) -> None:
            if not future.cancelled():
                with contextlib.suppress(RuntimeError):  # The loop has closed.
                    self._loop.call_soon_threadsafe(self._finish, work, future)

        future.add_done_callback(hand_over)

    def _make_room(self, priority: Priority) -> None:
        """If every worker is busy, send the least urgent job back to the queue."""
        running = [work for work, future in self._futures.items() if future.running()]
        if len(running) < self._size:
            return
        victim = max(reversed(running), key=self._priorities.__getitem__)
        if self._priorities[victim] > priority and self._futures[victim].cancel():
            self._submit(victim)

    def _finish(self, work: Work[Any], future: Future[Any]) -> None:
        if work.is_done:
            return
        try:
            work.result = future.result()
            self._recent[work.key] = work
        except SqlassayError as error:
            work.error = str(error)
            del self._known[work.key]  # The next statement to ask tries again.
        work.catalog = None
        self._priorities.pop(work, None)
        if later := self._futures.pop(work, None):
            later.cancel()
        for waiter in work.waiters:
            if not waiter.done():
                waiter.set_result(None)
        work.waiters.clear()
        self._on_done(work)
