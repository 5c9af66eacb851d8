"""Query files on disk, each with the project that it belongs to."""

import os
from collections.abc import Mapping
from contextlib import suppress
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
from sqlassay.workspace.definitions import bind_statements
from sqlassay.workspace.discovery import NoSchemaError, discover
from sqlassay.workspace.project import Project, open_project, project_for
from sqlassay.workspace.saved.pairing import queries_among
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
    def text_lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def statements(self) -> list[Statement]:
        return split_statements(self.text, self.dialect)

    @property
    def dialect(self) -> Dialect:
        return self.project.catalog.dialect

    def queries(self) -> list["FileQuery"]:
        catalog = self.project.catalog
        if absolute(self.path) in self.project.schema_files:  # Its DDL is in the catalog already.
            return [FileQuery(self, each, catalog) for each in queries_among(self.statements)]
        bound = bind_statements(catalog, self.path, self.text, self.statements)
        return [FileQuery(self, *pair) for pair in bound]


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

    @property
    def title(self) -> str:
        place = f"{self.file.path}:{self.line}"
        return f"{self.statement.name} ({place})" if self.statement.name else place


class QueryFiles:
    """Opens the query files of one run. Paths in the overrides are absolute."""

    def __init__(self, overrides: Mapping[str, object], start: Path) -> None:
        self._overrides = overrides
        self._start = absolute(start)
        self._projects: dict[tuple[Path, Dialect | None], Project | SqlassayError] = {}

    def open(self, path: Path, dialect: Dialect | None = None) -> QueryFile:
        """`dialect` stands in for a guess, where the settings name none."""
        text = read_text(path)
        try:
            project = self.project_of(path, dialect)
        except NoSchemaError:
            project = project_for(self.settings_at(absolute(path).parent, dialect), path, text)
        return QueryFile(path, text, project)

    def project_of(self, path: Path, dialect: Dialect | None = None) -> Project:
        key = (absolute(path).parent, dialect)
        if key not in self._projects:
            try:
                self._projects[key] = self._find_project(*key)
            except SqlassayError as error:
                self._projects[key] = error
        found = self._projects[key]
        if isinstance(found, SqlassayError):
            raise found.with_traceback(None)
        return found

    def settings_at(self, path: Path, dialect: Dialect | None = None) -> Settings:
        settings = load_settings(path, self._overrides)
        return replace(settings, dialect=settings.dialect or dialect)

    def _find_project(self, folder: Path, dialect: Dialect | None) -> Project:
        """A file outside any project belongs to the one that the run started in."""
        settings = self.settings_at(folder, dialect)
        if not (folder.is_relative_to(self._start) or _is_in_a_project(settings, folder)):
            with suppress(NoSchemaError):
                return open_project(self.settings_at(self._start, dialect))
        return open_project(settings)


def _is_in_a_project(settings: Settings, folder: Path) -> bool:
    """A schema somewhere deep below a folder of downloads does not make that a project."""
    if settings.source or settings.root != folder or os.path.exists(folder / ".git"):
        return True
    with suppress(NoSchemaError):
        near = (folder, *(folder / name for name in ("db", "sql")))
        return not settings.schema and any(p.parent in near for p in discover(settings).paths)
    return False
