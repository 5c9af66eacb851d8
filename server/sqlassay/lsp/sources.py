"""Reads what a buffer depends on: settings, schema and saved datasets. Not for the event loop."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.workspace.discovery import NoSchemaError
from sqlassay.workspace.project import Project, project_for
from sqlassay.workspace.saved import Saved, is_saved_text, load_saved
from sqlassay.workspace.saved.save import BESIDE_THE_QUERY
from sqlassay.workspace.settings import load_settings
from sqlassay.workspace.sql_files import sql_files
from sqlassay.workspace.stamps import stamp

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Membership:
    """A file's project, or why it has none."""

    project: Project | None = None
    problem: str | None = None
    candidates: tuple[Path, ...] | None = None
    """Set when the problem is that no one schema was found."""
    is_schema: bool = False
    """The file is itself part of the schema or the samples."""


def load_membership(
    path: Path,
    text: str,
    folder: Path | None,
    overrides: Mapping[str, object],
    unsaved: Mapping[Path, str],
) -> Membership:
    try:
        settings = load_settings(path.parent, overrides, unsaved=unsaved, root=folder)
        project = project_for(settings, path, text, unsaved)
    except NoSchemaError as error:
        where = (folder or path.parent).name
        found = "Several schemas were" if error.candidates else "No schema was"
        return Membership(problem=f"{found} found in {where}.", candidates=error.candidates)
    except SqlassayError as error:
        return Membership(problem=str(error))
    except Exception as error:
        _log.exception("Reading the schema of %s failed", path)
        return Membership(
            problem=f"The schema could not be read, by a fault in sqlassay: {error!r}"
        )
    return Membership(project, is_schema=project.holds(path))


def saved_root(path: Path, folder: Path | None, project: Project) -> Path:
    """Where to look for a file's datasets. A lone file's folder may be a whole disk."""
    if folder or project.settings.source:
        return project.settings.root
    parents = (parent for parent in path.parents if parent.name == BESIDE_THE_QUERY)
    return next(parents, path.parent / BESIDE_THE_QUERY)


class SavedShelf:
    """The saved datasets under some folders, read again only when a file has changed."""

    def __init__(self) -> None:
        self._last: tuple[object, Saved] = (None, Saved())

    def load(self, roots: Iterable[Path], unsaved: Mapping[Path, str]) -> Saved:
        roots = sorted(set(roots))
        state, saved = self._last
        homes = {path.parent for path in saved.paths}
        now = (
            [(path, stamp(path)) for root in roots for path in sql_files(root)],
            {p: text for p, text in unsaved.items() if p.parent in homes or is_saved_text(text)},
        )
        if now != state:
            saved = load_saved(roots, unsaved)
            self._last = now, saved
        return saved
