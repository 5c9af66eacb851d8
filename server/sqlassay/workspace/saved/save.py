"""Decides where a query's datasets go, and what may be replaced. Touches no file."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from pathlib import Path

from sqlassay.analysis.results import QueryReport
from sqlassay.dialects import Dialect
from sqlassay.text.statement import Statement
from sqlassay.text.tokens import code_tokens, unquoted
from sqlassay.workspace.saved.file import SavedFile
from sqlassay.workspace.saved.load import Saved, load_folder
from sqlassay.workspace.saved.match import Matching, match_saved
from sqlassay.workspace.saved.sections import checksum
from sqlassay.workspace.saved.write import saved_text
from sqlassay.workspace.settings import absolute
from sqlassay.workspace.sql_files import FOREIGN_FOLDERS

BESIDE_THE_QUERY = "sqlassay-tests"

_LONGEST_NAME = 60
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(?:com|lpt)\d", re.IGNORECASE)


@dataclass(frozen=True)
class SavePlan:
    folder: Path
    write: dict[Path, str] = field(default_factory=dict)
    """New files, and new texts for files that are as sqlassay left them."""
    edited: dict[Path, str] = field(default_factory=dict)
    """New texts for files that the user changed, to be written only with their say."""
    unchanged: list[Path] = field(default_factory=list)
    stale: list[Path] = field(default_factory=list)
    """Unedited files of datasets that the query no longer needs."""


class SavePlanner:
    """`saved` is what the destination holds: all of `out`, or else all of the workspace."""

    def __init__(
        self, saved: Saved, out: Path | None = None, unsaved: Mapping[Path, str] = {}
    ) -> None:
        self._saved = saved
        self._out = absolute(out) if out else None
        self._unsaved = unsaved
        self._matchings: dict[Path, Matching] = {}
        self._taken = {_folded(file.path.parent) for file in saved.files}

    def plan(
        self,
        query_file: Path,
        statements: Sequence[Statement],
        statement: Statement,
        report: QueryReport,
        dialect: Dialect,
    ) -> SavePlan:
        query_file = absolute(query_file)
        if query_file not in self._matchings:
            files = self._saved.of(query_file)
            self._matchings[query_file] = match_saved(files, statements, dialect)
        own = self._matchings[query_file].tests.get(statement, ())
        folder = own[0].path.parent if own else self._new_folder(query_file, statement, dialect)
        texts = {}
        for dataset in report.datasets:
            path = folder / f"{dataset.name}.sql"
            texts[path] = saved_text(path, query_file, dialect, statement, dataset, report.mutants)
        # A run that fell short is no reason to think that the other datasets are spare.
        is_complete = bool(texts) and not report.timed_out
        return self._sorted_out(folder, texts, {file.path for file in own}, is_complete)

    def _sorted_out(
        self, folder: Path, texts: Mapping[Path, str], own: set[Path], is_complete: bool
    ) -> SavePlan:
        present = load_folder(folder, self._unsaved).files
        untouched = {file.path: file for file in present if not file.edited and file.path in own}
        plan = SavePlan(folder)
        for path, text in texts.items():
            if path in untouched and untouched[path].text == text:
                plan.unchanged.append(path)
            elif path in untouched or not (os.path.lexists(path) or path in self._unsaved):
                plan.write[path] = text
            else:
                plan.edited[path] = text
        if is_complete:
            plan.stale.extend(path for path in untouched if path not in texts)
        return plan

    def _new_folder(self, query_file: Path, statement: Statement, dialect: Dialect) -> Path:
        home = self._out or query_file.parent / BESIDE_THE_QUERY
        suite = _suite_of(self._saved.of(query_file)) or home / _safe_name(query_file.stem)
        name = _safe_name(statement.name or _label(statement, dialect))
        choices = (suite / (name if number == 1 else f"{name}-{number}") for number in count(1))
        folder = next(choice for choice in choices if _folded(choice) not in self._taken)
        self._taken.add(_folded(folder))
        return folder


def _suite_of(files: Iterable[SavedFile]) -> Path | None:
    """The folder in which the file's other queries have theirs."""
    for file in files:
        if file.path.parent.parent.name == _safe_name(file.query_file.stem):
            return file.path.parent.parent
    return None


def _label(statement: Statement, dialect: Dialect) -> str:
    """Such as `orders-3fa9c1`. Nothing is matched by it, so it may be renamed."""
    tokens = list(code_tokens(statement.text, dialect))
    tables = (
        unquoted(token, dialect).lower()
        for previous, token in pairwise(tokens)
        if previous.key in ("FROM", "UPDATE", "INTO", "VIEW") and token.kind in ("word", "name")
    )
    digest = checksum([token.key or token.text for token in tokens])
    return f"{next(tables, 'query')[:40]}-{digest[:6]}"


def _safe_name(name: str) -> str:
    safe = re.sub(r"[^\w-]+", "-", name).strip("-")[:_LONGEST_NAME] or "query"
    # A folder of one of these names could not be made, or would not be searched.
    is_reserved = _WINDOWS_DEVICE.fullmatch(safe) or safe in FOREIGN_FOLDERS
    return f"{safe}_" if is_reserved else safe


def _folded(path: Path) -> str:
    """Names that differ only in case are one folder on Windows and macOS."""
    return str(path).casefold()
