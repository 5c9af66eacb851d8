"""A saved dataset, as read from its file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from sqlassay.analysis.results import SavedDataset
from sqlassay.dialects import Dialect
from sqlassay.errors import SqlassayError
from sqlassay.workspace.saved.table import SavedTable


class SavedFileError(SqlassayError):
    def __init__(self, path: Path, line: int, cause: str) -> None:
        super().__init__(f"{path}:{line}: {cause}")
        self.path = path
        self.line = line
        """From 1."""
        self.cause = cause


@dataclass(frozen=True, eq=False)
class SavedFile:
    path: Path
    text: str
    dialect: Dialect
    query_file: Path
    query_name: str | None
    query: str
    """As it read when the file was last written."""
    script: str
    literals: Mapping[str, str]
    expected: SavedTable | None = None
    expected_line: int = 1
    edited: bool = True
    """The user wrote or changed something in it."""
    corrected: bool = False
    """The user wrote or changed its expected rows."""
    problem: SavedFileError | None = None
    """Why it cannot be run, though its query is known."""

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def dataset(self) -> SavedDataset:
        """Named by its path, since the datasets of one query may lie in several folders."""
        ignored = self.expected.ignored if self.expected else frozenset()
        return SavedDataset(str(self.path), self.script, self.literals, ignored)
