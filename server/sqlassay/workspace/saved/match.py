"""Which saved datasets belong to which statement of a query file."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlassay.dialects import Dialect
from sqlassay.text.statement import Statement
from sqlassay.workspace.saved.file import SavedFile
from sqlassay.workspace.saved.pairing import Likeness, pair_up, queries_among

_Group = tuple[Path, str | None]


@dataclass(frozen=True)
class Matching:
    tests: Mapping[Statement, Sequence[SavedFile]]
    """In the order of the query file."""
    gone: Sequence[SavedFile]


def match_saved(
    files: Iterable[SavedFile], statements: Sequence[Statement], dialect: Dialect
) -> Matching:
    """Pass all the files of one query file, so that no query is taken for its neighbour."""
    queries = queries_among(statements)
    suites = _suites(files)
    today = [Likeness(each.name, each.text, dialect) for each in queries] if suites else []
    found: dict[int, list[SavedFile]] = defaultdict(list)
    gone: list[SavedFile] = []
    for groups in suites:
        pairs = pair_up([_likeness(group, dialect) for group in groups], today)
        for index, group in enumerate(groups):
            (found[pairs[index]] if index in pairs else gone).extend(group)
    return Matching({queries[position]: found[position] for position in sorted(found)}, gone)


def _suites(files: Iterable[SavedFile]) -> list[list[list[SavedFile]]]:
    """A folder holds the datasets of one query, and its sibling folders those of the others."""
    suites: dict[Path, dict[_Group, list[SavedFile]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        folder = file.path.parent
        suites[folder.parent][folder, file.query_name].append(file)
    return [list(groups.values()) for groups in suites.values()]


def _likeness(group: Sequence[SavedFile], dialect: Dialect) -> Likeness:
    # An edited file is left alone when the others are written again, so its query may be older.
    latest = min(group, key=lambda file: (not file.query, file.edited))
    return Likeness(latest.query_name, latest.query, dialect)
