"""An open file, from each edit to the work that it needs."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from sqlassay.lsp.background import Chore, Debounce, Throttle, in_thread
from sqlassay.lsp.options import Options
from sqlassay.lsp.query import LiveQuery
from sqlassay.lsp.saved_tests import Owner, Suite, match_suites
from sqlassay.lsp.scheduler import Priority, Scheduler, Work
from sqlassay.lsp.snapshot import Snapshot, take_snapshot
from sqlassay.lsp.sources import Membership
from sqlassay.lsp.text import Text
from sqlassay.workspace.jobs import CheckJob
from sqlassay.workspace.saved import SavedFile

DEBOUNCE_SECONDS = 0.1
_REVIEW_SECONDS = 0.05
WORK_AHEAD = 100
"""Jobs of each kind to queue: enough to keep the workers busy, and quick to look through."""
_FOCUSED = {Priority.CHECK: Priority.FOCUSED_CHECK, Priority.KILL_LOOP: Priority.FOCUSED_KILL_LOOP}


class Buffer:
    def __init__(
        self,
        uri: str,
        path: Path,
        text: Text,
        version: int,
        scheduler: Scheduler,
        on_change: Callable[["Buffer"], None],
    ) -> None:
        self.uri = uri
        self.path = path
        """Made up for a buffer that has no file."""
        self.text = text
        self.version = version
        self.is_sql = True
        """Settings files are open only so that their unsaved edits count."""
        self.options = Options()
        self.snapshot: Snapshot | None = None
        """It lags a moment behind the text; see `current`."""
        self.suites: dict[Owner, Suite] = {}
        self.pending = 0
        """How many statements have work outstanding."""
        self.lens_titles: list[str] = []
        """As the editor was last given them."""
        self.focus: LiveQuery | None = None
        self.membership: Membership | None = None
        self.typing = Debounce(DEBOUNCE_SECONDS, self._typing_stopped)
        self._scheduler = scheduler
        self._on_change = on_change
        self._saved_files: Sequence[SavedFile] = ()
        self._is_closed = False
        self._splitting = Chore(self._split)
        self._matching = Chore(self._match)
        self._reviewing = Throttle(_REVIEW_SECONDS, self._review)

    @property
    def current(self) -> Snapshot | None:
        """The snapshot, if it is of the present text and schema."""
        snapshot = self.snapshot
        if snapshot and snapshot.text is self.text and snapshot.membership is self.membership:
            return snapshot
        return None

    async def split(self, timeout: float | None = None) -> Snapshot | None:
        """Waits for the statements to be found, and never for the solver."""
        await self._splitting.settled(timeout)
        return self.current

    def edit(self, text: Text, version: int) -> None:
        self.text, self.version = text, version
        self.typing.request()
        self._splitting.request()

    def use_membership(self, membership: Membership) -> None:
        if membership != self.membership:
            self.membership = membership
            self._splitting.request()

    def use_options(self, options: Options) -> None:
        if options != self.options:
            self.options = options
            self.review()

    def use_saved(self, files: Sequence[SavedFile]) -> None:
        if files != self._saved_files:
            self._saved_files = files
            self._matching.request()

    def focus_on(self, query: LiveQuery | None) -> None:
        if query is not self.focus:
            self.focus = query
            self.review()

    def review(self, at_once: bool = False) -> None:
        """Take in the answers that have come, and ask for what is needed next."""
        if at_once:
            self._reviewing.fire()
        else:
            self._reviewing.request()

    def close(self) -> None:
        self._is_closed = True
        self.typing.cancel()
        self._reviewing.cancel()
        self._scheduler.require(self, {})

    def _typing_stopped(self) -> None:
        self.review(at_once=True)
        if self._saved_files:
            self._matching.request()

    async def _split(self) -> None:
        previous, text, version, membership = (
            self.snapshot,
            self.text,
            self.version,
            self.membership,
        )
        if membership is None:
            return
        snapshot = self.snapshot = await in_thread(
            lambda: take_snapshot(previous, self.path, text, version, membership)
        )
        if previous and previous.text is not text:
            self.focus = snapshot.edited
        elif self.focus not in snapshot.queries.values():
            self.focus = None
        # Before `previous` goes: it may be all that keeps a result that is still of use.
        for query in snapshot.added:
            query.advance(self._scheduler)
        if self.typing.waiting:
            # A review reads every statement, and must not hold up a request about the edit.
            self._reviewing.postpone()
        else:
            self.review(at_once=True)
        if self._saved_files and not self.typing.waiting:
            self._matching.request()

    async def _match(self) -> None:
        if (snapshot := self.snapshot) is not None:
            files, earlier = self._saved_files, self.suites
            self.suites = await in_thread(lambda: match_suites(snapshot, files, earlier))
            self.review()

    def _review(self) -> None:
        if self._is_closed or self.snapshot is None:
            return
        needs, self.pending = self._needs_of(self.snapshot.queries.values())
        for suite in self.suites.values():
            if replay := suite.advance(self._scheduler):
                needs[replay] = Priority.REPLAY
                self.pending = self.pending or 1
        if self.typing.waiting:
            needs = {work: needs[work] for work in needs if self._scheduler.is_submitted(work)}
        self._scheduler.require(self, needs)
        self._on_change(self)

    def _needs_of(self, queries: Iterable[LiveQuery]) -> tuple[dict[Work[Any], Priority], int]:
        """The work to do next, and how many queries have any left."""
        options, scheduler = self.options, self._scheduler
        needs: dict[Work[Any], Priority] = {}

        def require_first(waiting: list[LiveQuery], priority: Priority) -> None:
            works = (work for query in waiting if (work := query.advance(scheduler)))
            wanted = (work for work in works if _stage(work) == priority)
            needs.update(dict.fromkeys(islice(wanted, WORK_AHEAD), priority))

        # Work whose answer nothing would show is done only for the statement in focus.
        waiting = [query for query in queries if query.report is None]
        unchecked = [query for query in waiting if query.check is None]
        if options.code_lens or options.diagnostics or options.saved_tests:
            require_first(unchecked, Priority.CHECK)
        if options.code_lens:
            require_first([query for query in waiting if query.check], Priority.KILL_LOOP)
        left = [q for q in (waiting if options.code_lens else unchecked) if q.report is None]
        if self.focus and (work := self.focus.advance(scheduler)):
            needs[work] = _FOCUSED[_stage(work)]
        return needs, len(left) if needs else 0


def _stage(work: Work[Any]) -> Priority:
    return Priority.CHECK if isinstance(work.job, CheckJob) else Priority.KILL_LOOP
