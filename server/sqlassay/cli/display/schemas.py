"""What the queries were held against."""

from collections.abc import Iterable

from sqlassay.cli.display.screen import say
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.sql_files import shown_path


def show_found_schemas(queries: Iterable[FileQuery]) -> None:
    """Those that no setting names, so that a wrong guess is seen."""
    projects = {query.file.project: None for query in queries}
    found = {
        (project.schema_paths, project.catalog.dialect): None
        for project in projects
        if project.schema_paths and not project.settings.schema
    }
    for paths, dialect in found:
        say((f"Schema found: {', '.join(map(shown_path, paths))} ({dialect})", "dim"))
