"""From saved datasets to the queries that they test today."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sqlassay.analysis.results import ReplayReport
from sqlassay.errors import SqlassayError
from sqlassay.workspace.jobs import ReplayJob
from sqlassay.workspace.query_files import FileQuery, QueryFile, QueryFiles
from sqlassay.workspace.saved.file import SavedFile
from sqlassay.workspace.saved.load import Saved
from sqlassay.workspace.saved.match import match_saved
from sqlassay.workspace.saved.outcomes import Outcome, judge, replay_job, unreadable
from sqlassay.workspace.sql_files import shown_path


@dataclass(frozen=True, eq=False)
class QueryTests:
    query: FileQuery
    files: Sequence[SavedFile]

    def job(self, coverage: bool = False) -> ReplayJob:
        return replay_job(self.query.statement.text, self.files, self.query.file.dialect, coverage)

    def outcomes(self, report: ReplayReport) -> list[Outcome]:
        return judge(self.query.statement.text, self.files, self.query.file.dialect, report)


@dataclass(frozen=True)
class Selection:
    tests: list[QueryTests] = field(default_factory=list)
    settled: list[Outcome] = field(default_factory=list)
    """Of datasets that have no query to run."""
    untested: list[FileQuery] = field(default_factory=list)
    """The queries in the same files that have no dataset."""
    errors: list[SqlassayError] = field(default_factory=list)
    """Why a query file or its schema could not be read."""


def select_tests(saved: Saved, wanted: Collection[Path], opener: QueryFiles) -> Selection:
    """`saved` also holds datasets that are not wanted, so that their queries are spoken for."""
    selection = Selection()
    selection.settled.extend(unreadable(each) for each in saved.unreadable if each.path in wanted)
    for path, files in saved.by_query_file.items():
        if not (chosen := [file for file in files if file.path in wanted]):
            continue
        if not os.path.lexists(path):
            message = (
                f"Its query file is gone: {shown_path(path)}. "
                "Correct the `-- file:` line, or delete the dataset."
            )
            selection.settled.extend(Outcome(f.path, "gone", message, file=f) for f in chosen)
            continue
        try:
            _add(selection, opener.open(Path(shown_path(path)), chosen[0].dialect), files, wanted)
        except SqlassayError as error:
            selection.errors.append(error)
    return selection


def _add(
    selection: Selection, source: QueryFile, files: Sequence[SavedFile], wanted: Collection[Path]
) -> None:
    matching = match_saved(files, source.statements, source.dialect)
    for query in source.queries():
        own = matching.tests.get(query.statement, ())
        if chosen := [file for file in own if file.path in wanted]:
            selection.tests.append(QueryTests(query, chosen))
        elif not own:
            selection.untested.append(query)
    selection.settled.extend(_gone(file, source) for file in matching.gone if file.path in wanted)


def _gone(file: SavedFile, source: QueryFile) -> Outcome:
    if file.query_name:
        cause = f"{source.path} has none named {file.query_name}"
    else:
        cause = f"none in {source.path} is clearly the closest to the saved text"
    message = f"Its query is gone: {cause}. Correct the dataset's heading, or delete it."
    return Outcome(file.path, "gone", message, file=file)
