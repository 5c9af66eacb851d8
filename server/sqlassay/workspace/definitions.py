"""The catalog of each statement in a query file, with the file's own DDL applied."""

import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from cachetools import LRUCache

from sqlassay.schema.catalog import Catalog
from sqlassay.schema.load import apply_definitions
from sqlassay.text.statement import DEFINING_KINDS, QUERY_KINDS, Statement
from sqlassay.workspace.settings import absolute

_Definitions = list[tuple[str, int, int]]
"""The text, line and column of each statement in a run of definitions."""
_last_bound: LRUCache[Path, list[tuple[Catalog, _Definitions, Catalog]]] = LRUCache(32)
_last_bound_lock = threading.Lock()


def bind_statements(
    catalog: Catalog, path: Path, text: str, statements: Sequence[Statement]
) -> list[tuple[Statement, Catalog]]:
    """The statements to analyse, each with the definitions above it applied.

    Definitions that are as they were in the last call for this file give the same Catalog object.
    """
    with _last_bound_lock:
        earlier = iter(_last_bound.get(path, []))
    steps = []
    bound = []
    pending: list[Statement] = []
    placed: _Definitions = []
    places = _places(text, [one for one in statements if one.kind in DEFINING_KINDS])
    for statement in statements:
        if statement.kind in QUERY_KINDS:
            if pending:
                step = next(earlier, None)
                if step is None or step[:2] != (catalog, placed):
                    applied = apply_definitions(catalog, str(absolute(path)), text, pending)
                    step = catalog, placed, applied
                steps.append(step)
                catalog, pending, placed = step[2], [], []
            bound.append((statement, catalog))
        if statement.kind in DEFINING_KINDS:
            pending.append(statement)
            placed.append((statement.text, *next(places)))
    with _last_bound_lock:
        _last_bound[path] = steps
    return bound


def _places(text: str, statements: Sequence[Statement]) -> Iterator[tuple[int, int]]:
    """Lines and columns, which unlike offsets stay the same while a line above is typed."""
    line = offset = line_start = 0
    for statement in statements:
        start = statement.span.start
        if breaks := text.count("\n", offset, start):
            line += breaks
            line_start = text.rfind("\n", offset, start) + 1
        offset = start
        yield line, start - line_start
