"""The line of coverage above each query."""

from lsprotocol import types

from sqlassay.lsp.buffer import Buffer
from sqlassay.lsp.names import SHOW_REPORT, command_at
from sqlassay.lsp.snapshot import Snapshot

SOLVING = "Solving…"


def _titles(buffer: Buffer, snapshot: Snapshot | None) -> dict[int, str]:
    """By the index of their statements."""
    if snapshot is None or not buffer.options.code_lens:
        return {}
    is_schema = snapshot.membership.is_schema
    return {
        index: query.coverage if query.is_finished else SOLVING
        for index, query in snapshot.queries.items()
        if not (is_schema and query.report and query.report.status == "invalid")
    }


def lenses_of(buffer: Buffer, snapshot: Snapshot | None) -> list[types.CodeLens]:
    titles = _titles(buffer, snapshot)
    buffer.lens_titles = list(titles.values())
    if snapshot is None:
        return []
    lenses = []
    for index, title in titles.items():
        start = snapshot.text.position(snapshot.statements.starts[index])
        command = command_at(title, SHOW_REPORT, buffer.uri, start)
        lenses.append(types.CodeLens(types.Range(start, start), command))
    return lenses


def lenses_are_stale(buffer: Buffer) -> bool:
    """Whether the editor should ask again."""
    return list(_titles(buffer, buffer.snapshot).values()) != buffer.lens_titles
