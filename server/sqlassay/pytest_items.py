"""A saved dataset as a pytest item."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pytest

from sqlassay.cli.terminal import printable
from sqlassay.errors import SqlassayError
from sqlassay.workspace.pool import WorkerPool
from sqlassay.workspace.query_files import QueryFiles
from sqlassay.workspace.saved import Outcome, Saved, load_folder
from sqlassay.workspace.saved.load import with_neighbours
from sqlassay.workspace.saved.selection import QueryTests, Selection, select_tests
from sqlassay.workspace.sql_files import shown_path


class _Runner:
    """What the items of one pytest session share."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._opener = QueryFiles({}, config.rootpath)
        self._folders: dict[Path, Saved] = {}
        self._suites: dict[Path, dict[Path, QueryTests | Outcome]] = {}
        self._errors: dict[Path, list[SqlassayError]] = {}

    def saved_in(self, folder: Path) -> Saved:
        if folder not in self._folders:
            self._folders[folder] = load_folder(folder)
        return self._folders[folder]

    def failure(self, path: Path) -> str | None:
        suite = path.parent.parent
        if path not in self._suites.get(suite, {}):
            saved = with_neighbours(self.saved_in(path.parent))
            selection = select_tests(saved, saved.paths, self._opener)
            self._suites[suite], self._errors[suite] = _by_path(selection), selection.errors
        match self._suites[suite].get(path):
            case QueryTests(query) as tests:
                future = self._pool.submit(tests.job(), query.catalog, query.timeout)
                (outcome,) = tests.outcomes(future.result())
                return None if outcome.passed else f"{_told(outcome)}\nquery: {query.title}"
            case Outcome() as outcome:
                return _told(outcome)
        return "\n".join(map(str, self._errors[suite]))

    @cached_property
    def _pool(self) -> WorkerPool:
        pool = WorkerPool(1)
        self._config.add_cleanup(pool.close)
        return pool


def _by_path(selection: Selection) -> dict[Path, QueryTests | Outcome]:
    found: dict[Path, QueryTests | Outcome] = {each.path: each for each in selection.settled}
    for tests in selection.tests:
        found |= {file.path: replace(tests, files=[file]) for file in tests.files}
    return found


def _told(outcome: Outcome) -> str:
    place = f"dataset: {shown_path(outcome.path)}:{outcome.line}"
    return "\n".join([outcome.message, *outcome.difference(), place])


_RUNNER = pytest.StashKey[_Runner]()


class DatasetItem(pytest.Item):
    funcargs: Mapping[str, object] = {}
    """Some plugins take every item for a function, and fail without this."""

    def runtest(self) -> None:
        try:
            failure = self.config.stash[_RUNNER].failure(self.path)
        except SqlassayError as error:
            failure = str(error)
        if failure is not None:
            pytest.fail(printable(failure), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"{self.path.parent.name}/{self.name}"


class DatasetFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        item = DatasetItem.from_parent(self, name=self.path.stem)
        item.add_marker("sqlassay")
        yield item


def collector_for(path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    stash = parent.config.stash
    if _RUNNER not in stash:
        stash[_RUNNER] = _Runner(parent.config)
    if path not in stash[_RUNNER].saved_in(path.parent).paths:
        return None
    return DatasetFile.from_parent(parent, path=path)
