"""Holds what a query returns today against the rows that were saved."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Literal

from sqlassay.analysis.bags import unmatched
from sqlassay.analysis.results import Replay, ReplayReport
from sqlassay.dialects import Dialect
from sqlassay.schema.dataset import Row
from sqlassay.schema.types import Cell
from sqlassay.text.placeholders import find_placeholders
from sqlassay.workspace.jobs import ReplayJob
from sqlassay.workspace.saved.file import SavedFile, SavedFileError
from sqlassay.workspace.saved.table import SavedTable, table_lines

OutcomeStatus = Literal[
    "passed",
    "updated",  # today's rows were accepted
    "different",
    "unrecorded",  # the file has no expected rows yet
    "rejected",  # the schema no longer admits the dataset
    "error",  # the query could not run on it
    "gone",  # its query
    "unreadable",
]
_LISTED_ROWS = 20


@dataclass(frozen=True)
class Outcome:
    path: Path
    status: OutcomeStatus
    message: str = ""
    line: int = 1
    """The place in the saved file that the message is about."""
    file: SavedFile | None = None
    result: SavedTable | None = None
    """Today's rows, as they would be saved."""
    missing: tuple[Row, ...] = ()
    """Expected, and not returned."""
    unexpected: tuple[Row, ...] = ()

    @property
    def passed(self) -> bool:
        return self.status in ("passed", "updated")

    def difference(self) -> list[str]:
        """Lines of plain text: `-` for a missing row and `+` for an unexpected one."""
        if self.passed or self.result is None:
            return []
        new = self.result
        old = self.file.expected if self.file and self.file.expected else new
        if len(old.columns) == len(new.columns):
            return _listed(replace(new, ignored=old.ignored), self.missing, self.unexpected)
        return _listed(old, self.missing, ()) + _listed(new, (), self.unexpected)


def unreadable(error: SavedFileError, file: SavedFile | None = None) -> Outcome:
    return Outcome(error.path, "unreadable", _capitalised(error.cause), error.line, file)


def replay_job(
    sql: str, files: Sequence[SavedFile], dialect: Dialect, coverage: bool = False
) -> ReplayJob:
    """For the files that can be run. `judge` says why the others cannot."""
    keys = _keys(sql, dialect)
    runnable = tuple(file.dataset for file in files if _obstacle(file, keys) is None)
    return ReplayJob(sql, runnable, coverage)


def judge(
    sql: str, files: Sequence[SavedFile], dialect: Dialect, report: ReplayReport
) -> list[Outcome]:
    """One outcome a file, given the report of their `replay_job`."""
    keys = _keys(sql, dialect)
    replays = {replay.name: replay for replay in report.replays}
    return [_obstacle(file, keys) or _judged(file, replays[file.dataset.name]) for file in files]


def _keys(sql: str, dialect: Dialect) -> list[str]:
    placeholders = find_placeholders(sql, dialect).placeholders
    return list(dict.fromkeys(each.key for each in placeholders if each.expansion is None))


def _obstacle(file: SavedFile, keys: Sequence[str]) -> Outcome | None:
    if file.problem:
        return unreadable(file.problem, file)
    if lacking := [key for key in keys if key not in file.literals]:
        message = (
            f"The query has a placeholder that this dataset has no value for. Add `{lacking[0]} = "
            "...` under `-- parameters:`, or generate the datasets again."
        )
        return Outcome(file.path, "error", message, file=file)
    return None


def _judged(file: SavedFile, replay: Replay) -> Outcome:
    if replay.outcome == "rejected":
        message = f"The schema does not admit this dataset: {replay.message}"
        return Outcome(file.path, "rejected", message, file=file)
    if replay.result is None:
        return Outcome(file.path, "error", f"The query failed: {replay.message}", file=file)
    result = SavedTable(replay.result.columns, replay.result.rows, replay.unsteady_columns)
    if file.expected is None:
        message = "No expected rows are recorded yet."
        return Outcome(file.path, "unrecorded", message, 1, file, result, (), result.rows)
    missing, unexpected = _differences(file.expected, result)
    if not missing and not unexpected:
        return Outcome(file.path, "passed", file=file, result=result)
    message = _summary(file.expected, result, len(missing), len(unexpected))
    line = file.expected_line
    return Outcome(file.path, "different", message, line, file, result, missing, unexpected)


def _summary(expected: SavedTable, result: SavedTable, missing: int, unexpected: int) -> str:
    if expected.rows and len(expected.columns) != len(result.columns):
        return f"The number of columns went from {len(expected.columns)} to {len(result.columns)}."
    counts = {"missing": missing, "unexpected": unexpected}
    parts = (f"{n} {kind} row{'s' * (n > 1)}" for kind, n in counts.items() if n)
    return f"The result differs: {', '.join(parts)}."


def _differences(
    expected: SavedTable, result: SavedTable
) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
    if len(expected.columns) != len(result.columns):
        return expected.rows, result.rows
    kept = [index for index in range(len(result.columns)) if index not in expected.ignored]
    wanted, returned = (
        [tuple(_comparable(row[index]) for index in kept) for row in rows]
        for rows in (expected.rows, result.rows)
    )
    missing, unexpected = unmatched(wanted, returned)
    return tuple(compress(expected.rows, missing)), tuple(compress(result.rows, unexpected))


def _comparable(value: Cell) -> Cell:
    """People write dates with and without quotes, and SQLite returns them as text."""
    return str(value) if isinstance(value, datetime.date | datetime.time) else value


def _listed(frame: SavedTable, missing: Sequence[Row], more: Sequence[Row]) -> list[str]:
    removed, added = missing[:_LISTED_ROWS], more[:_LISTED_ROWS]
    if not removed and not added:
        return []
    lines = table_lines(replace(frame, rows=(*removed, *added)))
    signs = ("-" * len(removed) + "+" * len(added)).rjust(len(lines))
    left_out = len(missing) + len(more) - len(removed) - len(added)
    listed = [f"{sign} {line}" for sign, line in zip(signs, lines, strict=True)]
    return [*listed, f"  and {left_out} more"] if left_out else listed


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:] if text.startswith(("this ", "the ")) else text
