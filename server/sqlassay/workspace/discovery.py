"""Chooses the schema for a folder of queries when no setting names one."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.workspace.settings import SETTINGS_FILE, Settings
from sqlassay.workspace.sql_files import path_from
from sqlassay.workspace.survey import SchemaCandidate, sqlc_candidates, survey

_MOST_LISTED = 8
_SIDE_FOLDER = re.compile(
    r"_*(tests?|specs?|testdata|fixtures?|examples?|samples?|docs?|te?mp|backups?|old)_*"
)
_USUAL_FOLDER = re.compile(r"db|databases?|data|sql|sqlc|prisma|supabase|src|main|resources|priv")


class NoSchemaError(SqlassayError):
    """No schema was found, or several were."""

    def __init__(self, message: str, candidates: Sequence[Path] = ()) -> None:
        super().__init__(message)
        self.candidates = tuple(candidates)


def discover(settings: Settings) -> SchemaCandidate:
    """Look in the queries' folder, then in each folder around it up to the root."""
    folder = settings.folder or settings.root
    outward = [
        place for place in (folder, *folder.parents) if place.is_relative_to(settings.root)
    ] or [settings.root]
    for place in outward:
        if owners := [found for found in sqlc_candidates(place) if _reads(found, folder)]:
            return _choose(owners, place, settings)
    for place in outward:
        if found := survey(place):
            return _choose(found, place, settings)
    raise NoSchemaError(
        f"No schema was found in {settings.root}: no schema.sql, structure.sql, migrations "
        f"folder, sqlc.yaml or SQLite database. {_how_to_choose('db/schema.sql')}"
    )


def _reads(candidate: SchemaCandidate, folder: Path) -> bool:
    """Whether a sqlc package takes its queries from this folder."""
    return any(
        folder.is_relative_to(path) or (path.parent == folder and not path.is_dir())
        for path in candidate.queries
    )


def _choose(found: list[SchemaCandidate], top: Path, settings: Settings) -> SchemaCandidate:
    def between(candidate: SchemaCandidate) -> list[str]:
        parts = candidate.place.relative_to(top).parts if top in candidate.place.parents else ()
        return [part.lower() for part in parts]

    def home(candidate: SchemaCandidate) -> tuple[str, ...]:
        """The part of the project that it belongs to: `db/schema.sql` belongs to the top."""
        return tuple(part for part in between(candidate) if not _USUAL_FOLDER.fullmatch(part))

    if settings.dialect:
        found = _best(found, lambda candidate: candidate.dialect not in (None, settings.dialect))
    found = _best(found, lambda candidate: any(map(_SIDE_FOLDER.fullmatch, between(candidate))))
    found = _best(found, lambda candidate: bool(home(candidate)))
    rivals = [
        candidate
        for place in dict.fromkeys(map(home, found))
        for candidate in _best([one for one in found if home(one) == place], lambda one: one.kind)
    ]
    distinct = {candidate.paths: candidate for candidate in reversed(rivals)}
    if len(distinct) == 1:
        return rivals[0]
    raise _ambiguity(sorted(paths[0] for paths in distinct), settings.root)


def _best(
    found: list[SchemaCandidate], penalty: Callable[[SchemaCandidate], int]
) -> list[SchemaCandidate]:
    least = min(map(penalty, found))
    return [candidate for candidate in found if penalty(candidate) == least]


def _ambiguity(paths: list[Path], root: Path) -> NoSchemaError:
    names = [path_from(path, root) for path in paths]
    listed = ", ".join(names[:_MOST_LISTED])
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    message = f"Several schemas were found in {root}: {listed}{more}. {_how_to_choose(names[0])}"
    return NoSchemaError(message, paths)


def _how_to_choose(example: str) -> str:
    return f'Name one with --schema, or with schema = "{example}" in {SETTINGS_FILE}.'
