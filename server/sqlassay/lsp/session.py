"""Everything that the server holds, and what each event from the editor does to it."""

import asyncio
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from lsprotocol import types

from sqlassay.errors import SqlassayError
from sqlassay.lsp.background import Chore, Debounce, in_thread, spawn
from sqlassay.lsp.buffer import DEBOUNCE_SECONDS, Buffer
from sqlassay.lsp.client import Client, path_of, uri_of
from sqlassay.lsp.folders import Folders
from sqlassay.lsp.publisher import Publisher
from sqlassay.lsp.query import LiveQuery
from sqlassay.lsp.scheduler import Scheduler, Work
from sqlassay.lsp.sources import Membership, SavedShelf, load_membership, saved_root
from sqlassay.lsp.text import Text
from sqlassay.workspace.pool import WorkerPool
from sqlassay.workspace.saved import Saved, is_saved_text
from sqlassay.workspace.settings import SETTINGS_FILE, default_jobs, load_settings
from sqlassay.workspace.sql_files import path_from

_MOST_WORKERS = 2
"""Each, with its engine, may grow to some 250 MB, and the server runs all day."""
_RELOAD_SECONDS = 3 * DEBOUNCE_SECONDS
_POLL_SECONDS = 1.0
_WATCHED_POLL_SECONDS = 5.0
"""Editors do not watch outside their folders."""
_NOT_SQL = {"toml", "yaml", "yml", "json", "csv", "tsv", "md", "markdown"}


class Session:
    def __init__(self, client: Client, folder_uris: Iterable[str]) -> None:
        self.client = client
        self.folders = Folders(client, folder_uris)
        self.buffers: dict[str, Buffer] = {}
        """By URI, the one last touched at the end."""
        self.publisher = Publisher(client, self.folders, self.buffers)
        size = min(_jobs_in(self.folders.default), _MOST_WORKERS)
        self._pool = WorkerPool(size, low_priority=True)
        self.scheduler = Scheduler(self._pool, size, self._work_done)
        self._shelf = SavedShelf()
        self._said: set[object] = set()
        self._loading = Chore(self._load_memberships)
        self._loading_saved = Chore(self._load_saved)
        self._reloading = Debounce(_RELOAD_SECONDS, self.reload)
        self._tasks: list[asyncio.Task[None]] = []
        self._pool.warm()

    def start(self) -> None:
        self._tasks += [spawn(self.client.watch_configuration()), spawn(self._watch())]

    async def _watch(self) -> None:
        interval = _WATCHED_POLL_SECONDS if await self.client.watch_files() else _POLL_SECONDS
        await self._loading.repeat(interval)

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        for buffer in self.buffers.values():
            buffer.close()
        self.buffers.clear()
        self._reloading.cancel()
        self.publisher.stop()
        self._pool.close()

    def buffer(self, uri: str) -> Buffer | None:
        """Editors differ in what they escape, even from one message to the next."""
        if uri in self.buffers:
            return self.buffers[uri]
        return self.buffer_at(path) if (path := path_of(uri)) else None

    def buffer_at(self, path: Path) -> Buffer | None:
        return next((buffer for buffer in self.buffers.values() if buffer.path == path), None)

    def unsaved(self) -> dict[Path, str]:
        return {b.path: b.text.as_read for b in self.buffers.values() if path_of(b.uri)}

    def open(self, item: types.TextDocumentItem) -> None:
        self.close(item.uri)
        path = path_of(item.uri) or self.folders.default / re.sub(r"\W+", "-", item.uri)
        text = Text(item.text, self.client.encoding)
        buffer = Buffer(item.uri, path, text, item.version, self.scheduler, self.publisher.changed)
        buffer.is_sql = not {path.suffix[1:].lower(), item.language_id} & _NOT_SQL
        self.buffers[item.uri] = buffer
        self.reload()

    def edit(
        self, uri: str, version: int, changes: Sequence[types.TextDocumentContentChangeEvent]
    ) -> None:
        if (buffer := self.buffer(uri)) is None:
            return
        text = buffer.text
        for change in changes:
            text = text.changed(change)
        buffer.edit(text, version)
        self.touch(buffer)
        self.publisher.edited(buffer)
        if buffer.membership and buffer.membership.is_schema:
            self.publisher.outdated.add(buffer)
        if self._may_be_a_source(buffer):
            self._reloading.request()

    def close(self, uri: str) -> None:
        if buffer := self.buffer(uri):
            del self.buffers[buffer.uri]
            buffer.close()
            self.publisher.closed(buffer)
            self._reloading.request()  # Its unsaved edits no longer count.

    def touch(self, buffer: Buffer, query: LiveQuery | None = None) -> None:
        """The user's attention is on this buffer, and perhaps on one query in it."""
        self.buffers[buffer.uri] = self.buffers.pop(buffer.uri)
        for other in self.buffers.values():
            if other is not buffer:
                other.focus_on(None)
        if query is not None:
            buffer.focus_on(query)

    def reload(self) -> None:
        self._loading.request()

    def files_changed(self) -> None:
        self._reloading.request()

    async def loaded(self, timeout: float | None = None) -> None:
        await self._loading.settled(timeout)

    async def membership_of(self, path: Path, text: str, unsaved: Mapping[Path, str]) -> Membership:
        overrides = (await self.folders.options_for(path)).overrides
        load = partial(load_membership, path, text, self.folders.folder_of(path), unsaved=unsaved)
        membership = await in_thread(partial(load, overrides))
        if membership.candidates is not None and (picked := self.folders.picked_for(path)):
            return await in_thread(partial(load, {**overrides, "schema": [picked]}))
        return membership

    async def saved_now(self) -> Saved:
        """Every saved dataset near the open files, as it stands this moment."""
        roots = [
            saved_root(buffer.path, self.folders.folder_of(buffer.path), project)
            for buffer in self.buffers.values()
            if buffer.membership and (project := buffer.membership.project)
        ]
        return await in_thread(partial(self._shelf.load, roots, self.unsaved()))

    def _may_be_a_source(self, buffer: Buffer) -> bool:
        """Whether an edit here may change a schema, a setting or a saved test."""
        project = buffer.membership.project if buffer.membership else None
        return (
            project is None
            or not project.schema_files
            or buffer in self.publisher.outdated
            or buffer.path in self.publisher.saved.paths
            or is_saved_text(buffer.text.value)
        )

    async def _load_memberships(self) -> None:
        buffers = [buffer for buffer in reversed(self.buffers.values()) if buffer.is_sql]
        texts, unsaved = {buffer: buffer.text for buffer in buffers}, self.unsaved()
        memberships = {
            b: await self.membership_of(b.path, texts[b].value, unsaved) for b in buffers
        }
        for buffer, membership in _with_schema_files_claimed(memberships).items():
            options = await self.folders.options_for(buffer.path)
            if self.buffers.get(buffer.uri) is not buffer:
                continue
            if membership.project and membership != buffer.membership:
                self._pool.warm(membership.project.catalog.dialect)
            buffer.use_options(options)
            buffer.use_membership(membership)
            if buffer in self.publisher.outdated and buffer.text is texts[buffer]:
                self.publisher.outdated.remove(buffer)
                buffer.review()
            self._offer_a_schema(buffer, membership)
        self._loading_saved.request()

    async def _load_saved(self) -> None:
        is_wanted = any(buffer.options.saved_tests for buffer in self.buffers.values())
        before, saved = self.publisher.saved, await self.saved_now() if is_wanted else Saved()
        self.publisher.saved = saved
        for buffer in self.buffers.values():
            buffer.use_saved(saved.of(buffer.path) if buffer.options.saved_tests else [])
            if saved is not before and buffer.path in saved.paths | before.paths:
                buffer.review()

    def _offer_a_schema(self, buffer: Buffer, membership: Membership) -> None:
        home, uri = self.folders.home_of(buffer.path)
        if membership.problem is None or membership.candidates is None or home in self._said:
            return
        self._said.add(home)
        names = [path_from(path, home) for path in membership.candidates]
        if self.client.has_extension:
            missing = {"folder": uri, "message": membership.problem, "candidates": names}
            self.client.notify("sqlassay/schemaMissing", dict(missing))
        else:
            spawn(self._ask_for_a_schema(home, membership.problem, names))

    async def _ask_for_a_schema(self, home: Path, problem: str, names: list[str]) -> None:
        problem += f" Name one in {SETTINGS_FILE}."
        chosen = await self.client.ask(problem, names or [f"Create {SETTINGS_FILE}"])
        if chosen in names:
            self.folders.pick_schema(home, home / chosen)
            self.reload()
        elif chosen is not None:
            path = home / SETTINGS_FILE
            try:
                with path.open("a", encoding="utf-8") as file:
                    file.write('\n# A file, a folder of migrations or a glob:\n# schema = ""\n')
            except OSError as error:
                self.client.tell(f"{path} cannot be written: {error.strerror}.")
                return
            if not await self.client.show(uri_of(path)):
                self.client.tell(f"Name the schema in {path}.")

    def _work_done(self, work: Work[Any]) -> None:
        if work.error is not None and work.error not in self._said:
            self._said.add(work.error)
            self.client.tell(work.error, types.MessageType.Error)
        for buffer in self.buffers.values():
            if buffer.pending:
                buffer.review(at_once=buffer.focus is not None and buffer.focus.sql == work.sql)


def _jobs_in(folder: Path) -> int:
    try:
        return load_settings(folder, root=folder).jobs
    except SqlassayError:  # Each open file says what is wrong with its settings.
        return default_jobs()


def _with_schema_files_claimed(
    memberships: Mapping[Buffer, Membership],
) -> dict[Buffer, Membership]:
    """A file of one buffer's schema belongs to it, whatever is found from the file's own folder."""
    projects = {
        membership.project: None for membership in memberships.values() if membership.project
    }
    claimed = dict(memberships)
    for buffer, membership in memberships.items():
        if not membership.is_schema:
            owner = next((project for project in projects if project.holds(buffer.path)), None)
            claimed[buffer] = Membership(owner, is_schema=True) if owner else membership
    return claimed
