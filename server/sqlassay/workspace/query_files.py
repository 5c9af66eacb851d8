"""Query files on disk, each with the project that it belongs to."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.text.files import read_text
from sqlassay.text.lines import LineIndex
from sqlassay.text.split import split_statements
from sqlassay.text.statement import Statement
from sqlassay.workspace.project import NoSchemaError, Project, bind_statements, open_project
from sqlassay.workspace.settings import Settings, absolute, load_settings


@dataclass(frozen=True, eq=False)
class QueryFile:
    path: Path
    """As the user spelled it."""
    text: str
    project: Project

    @cached_property
    def lines(self) -> LineIndex:
        return LineIndex(self.text)

    @cached_property
    def statements(self) -> list[Statement]:
        return split_statements(self.text, self.project.catalog.dialect)

    def queries(self) -> list["FileQuery"]:
        bound = bind_statements(self.project.catalog, self.path, self.text, self.statements)
        return [FileQuery(self, statement, catalog) for statement, catalog in bound]


@dataclass(frozen=True, eq=False)
class FileQuery:
    """A statement to analyse, and the schema as the statements above it left it."""

    file: QueryFile
    statement: Statement
    catalog: Catalog

    @property
    def line(self) -> int:
        return self.file.lines.position(self.statement.span.start)[0] + 1

    @property
    def timeout(self) -> float:
        return self.file.project.settings.timeout


class QueryFiles:
    """Opens the query files of one run. Paths in the overrides are absolute."""

    def __init__(self, overrides: Mapping[str, object], start: Path) -> None:
        self._overrides = overrides
        self._start = absolute(start)
        self._projects: dict[Settings, Project | SqlassayError] = {}
        self._by_folder: dict[tuple[Path, Dialect | None], Project] = {}

    def open(self, path: Path, project: Project | None = None) -> QueryFile:
        text = read_text(path)
        return QueryFile(path, text, project or self.project_of(path))

    def project_of(self, path: Path, dialect: Dialect | None = None) -> Project:
        """`dialect` stands in for a guess, where the settings name none."""
        key = (absolute(path).parent, dialect)
        if key not in self._by_folder:
            self._by_folder[key] = self._find_project(*key)
        return self._by_folder[key]

    def _find_project(self, folder: Path, dialect: Dialect | None) -> Project:
        settings = load_settings(folder, self._overrides)
        if settings.source is None and (here := load_settings(self._start, self._overrides)).source:
            settings = here
        settings = replace(settings, dialect=settings.dialect or dialect)
        if settings.source:
            return self._open(settings)
        if settings.schema:
            return self._open(replace(settings, root=self._start))
        *nearer, last = self._roots(folder)
        for root in nearer:
            try:
                return self._open(replace(settings, root=root))
            except NoSchemaError as error:
                if error.candidates:
                    raise
        return self._open(replace(settings, root=last))

    def _roots(self, folder: Path) -> list[Path]:
        """Where to look for a schema: upwards, as far as the repository or the starting folder."""
        chain = [folder, *folder.parents]
        for position, root in enumerate(chain):
            if os.path.exists(root / ".git"):
                return chain[: position + 1]
        if self._start in chain:
            return chain[: chain.index(self._start) + 1]
        return [folder, self._start]

    def _open(self, settings: Settings) -> Project:
        if settings not in self._projects:
            try:
                self._projects[settings] = open_project(settings)
            except SqlassayError as error:
                self._projects[settings] = error
        found = self._projects[settings]
        if isinstance(found, SqlassayError):
            raise found
        return found
