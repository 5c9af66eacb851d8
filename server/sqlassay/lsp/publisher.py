"""Tells the editor what has changed: diagnostics, lenses, progress and status."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cachetools import LRUCache
from lsprotocol import types

from sqlassay.errors import SqlassayError
from sqlassay.lsp.background import Chore, Throttle
from sqlassay.lsp.buffer import Buffer
from sqlassay.lsp.client import Client, uri_of
from sqlassay.lsp.diagnostics import diagnostics_of
from sqlassay.lsp.folders import Folders
from sqlassay.lsp.lenses import lenses_are_stale
from sqlassay.lsp.text import Text
from sqlassay.report.wording import counted
from sqlassay.schema.catalog import Origin
from sqlassay.text.files import read_text
from sqlassay.workspace.saved import Saved
from sqlassay.workspace.sql_files import path_from
from sqlassay.workspace.stamps import stamp

_DIAGNOSTICS_SECONDS = 0.1
_LENS_SECONDS = 0.3
_QUIET_WORK_SECONDS = 0.5
"""Work that is over sooner than this shows no progress bar."""
_LOCATED_FILE_BYTES = 1 << 20


class Publisher:
    def __init__(self, client: Client, folders: Folders, buffers: Mapping[str, Buffer]) -> None:
        self.saved = Saved()
        self.outdated: set[Buffer] = set()
        """Schema files whose notes are of an earlier text."""
        self._client = client
        self._folders = folders
        self._buffers = buffers
        self._changed: set[Buffer] = set()
        self._published: dict[Buffer, object] = {}
        self._statuses: dict[str, dict[str, Any]] = {}
        self._schema_texts: LRUCache[object, Text] = LRUCache(8)
        self._busy_since: float | None = None
        self._most_pending = 0
        self._token: str | None = None
        self._publishing = Throttle(_DIAGNOSTICS_SECONDS, self._publish)
        self._summarising = Throttle(_LENS_SECONDS, self._summarise)
        self._refreshing = Chore(client.refresh_lenses)
        self._progressing = Chore(self._report_progress)

    def changed(self, buffer: Buffer) -> None:
        if not buffer.typing.waiting:
            self._changed.add(buffer)
            self._publishing.request()
            self._summarising.request()

    def edited(self, buffer: Buffer) -> None:
        """The editor has moved the marks, so even the same list must be sent again."""
        if self._published.get(buffer):
            del self._published[buffer]

    def closed(self, buffer: Buffer) -> None:
        self._changed.discard(buffer)
        self.outdated.discard(buffer)
        self._published.pop(buffer, None)
        self._client.publish(buffer.uri, None, [])
        self._summarising.request()

    def stop(self) -> None:
        self._publishing.cancel()
        self._summarising.cancel()

    def locate(self, origin: Origin) -> types.Location:
        path = Path(origin.path)
        for buffer in self._buffers.values():
            if buffer.path == path:
                return types.Location(buffer.uri, buffer.text.origin_range(origin))
        key = (path, stamp(path))
        try:
            if key not in self._schema_texts:
                text = read_text(path, _LOCATED_FILE_BYTES)
                self._schema_texts[key] = Text(text, self._client.encoding)
            where = self._schema_texts[key].origin_range(origin)
        except SqlassayError:  # Too large to read here, or a database: code points will do.
            start = types.Position(max(origin.line - 1, 0), max(origin.column - 1, 0))
            end = types.Position(max(origin.end_line - 1, 0), max(origin.end_column - 1, 0))
            where = types.Range(start, end)
        return types.Location(uri_of(path), where)

    def _publish(self) -> None:
        changed, self._changed = self._changed, set()
        for buffer in changed - self.outdated:
            if (snapshot := buffer.current) and not buffer.typing.waiting:
                found = diagnostics_of(buffer, snapshot, self.saved, self.locate)
                if self._published.get(buffer) != found:
                    self._published[buffer] = found
                    self._client.publish(buffer.uri, snapshot.version, found)

    def _summarise(self) -> None:
        if any(lenses_are_stale(buffer) for buffer in self._buffers.values()):
            self._refreshing.request()
        self._send_statuses()
        self._progressing.request()

    def _send_statuses(self) -> None:
        statuses: dict[str, dict[str, Any]] = {}
        pending: dict[str, int] = {}
        for buffer in self._buffers.values():  # The one last touched comes last, and wins.
            if buffer.snapshot is not None:
                folder, uri = self._folders.home_of(buffer.path)
                pending[uri] = pending.get(uri, 0) + buffer.pending
                statuses[uri] = _status(buffer, folder) | {"folder": uri, "pending": pending[uri]}
        for uri in self._statuses.keys() - statuses.keys():
            statuses[uri] = self._statuses[uri] | {"pending": 0}
        for uri, status in statuses.items():
            before = self._statuses.get(uri, {})
            if status != before and self._client.has_extension:
                self._client.notify("sqlassay/status", status)
            if status["dialect"] and any(status[k] != before.get(k) for k in ("dialect", "schema")):
                schema = ", ".join(status["schema"]) or "none"
                self._client.log(f"{uri}: {status['dialect']}, schema {schema}")
        self._statuses = statuses

    async def _report_progress(self) -> None:
        pending = sum(buffer.pending for buffer in self._buffers.values())
        if not pending:
            if self._token:
                self._client.progress(self._token, types.WorkDoneProgressEnd())
            self._token, self._busy_since, self._most_pending = None, None, 0
            return
        self._busy_since = self._busy_since or time.monotonic()
        self._most_pending = max(self._most_pending, pending)
        message = f"{counted(pending, 'query', 'queries')} left"
        percentage = 100 - 100 * pending // self._most_pending
        if self._token:
            report = types.WorkDoneProgressReport(message=message, percentage=percentage)
            self._client.progress(self._token, report)
        elif time.monotonic() - self._busy_since < _QUIET_WORK_SECONDS:
            self._summarising.request()
        elif token := await self._client.new_progress_token():
            self._token = token
            begin = types.WorkDoneProgressBegin("Solving", message=message, percentage=percentage)
            self._client.progress(token, begin)


def _status(buffer: Buffer, folder: Path) -> dict[str, object]:
    assert buffer.snapshot is not None
    membership = buffer.snapshot.membership
    project = membership.project
    errors = (query.error for query in buffer.snapshot.queries.values())
    return {
        "dialect": project.catalog.dialect if project else None,
        "schema": [path_from(path, folder) for path in (project.schema_paths if project else ())],
        "problem": membership.problem or next(filter(None, errors), None),
    }
