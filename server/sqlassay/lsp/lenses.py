"""The line of coverage above each query."""

from lsprotocol import types

from sqlassay.lsp.buffer import Buffer
from sqlassay.lsp.names import SHOW_REPORT, command_at
from sqlassay.lsp.query import Query
from sqlassay.lsp.snapshot import Entry, Snapshot
from sqlassay.report.wording import coverage_text

SOLVING = "Solving…"


def _title(query: Query) -> str:
    if query.error is not None:
        return "Not analysed"
    if query.report is None:
        return SOLVING
    if query.witnessed and query.report.status != "witnessed":
        return "Mutation coverage unknown"
    return coverage_text(query.report) + (" · out of time" if query.report.timed_out else "")


def _titled(buffer: Buffer, snapshot: Snapshot | None) -> list[tuple[Entry, str]]:
    if snapshot is None or not buffer.options.code_lens:
        return []
    entries = snapshot.entries
    if snapshot.setting.is_schema:
        entries = [
            e for e in entries if not (e.query.report and e.query.report.status == "invalid")
        ]
    return [(entry, _title(entry.query)) for entry in entries]


def lenses_of(buffer: Buffer, snapshot: Snapshot | None) -> list[types.CodeLens]:
    titled = _titled(buffer, snapshot)
    buffer.lens_titles = [title for _, title in titled]
    if snapshot is None:
        return []
    starts = [
        (snapshot.text.position(entry.statement.span.start), title) for entry, title in titled
    ]
    return [
        types.CodeLens(types.Range(start, start), command_at(title, SHOW_REPORT, buffer.uri, start))
        for start, title in starts
    ]


def lenses_are_stale(buffer: Buffer) -> bool:
    """Whether the editor should ask again."""
    titles = [title for _, title in _titled(buffer, buffer.snapshot)]
    return titles != (buffer.lens_titles or [])
