"""What differs between databases: one connection, and how it runs and classifies statements."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TypeVar

from sqlassay import limits
from sqlassay.engines.protocol import NOT_RUN, Failure, Outcome
from sqlassay.engines.statements import Write
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.dataset import Row

_Answer = TypeVar("_Answer")

TOO_SLOW = Failure("limit", f"The query ran for more than {limits.ENGINE_QUERY_SECONDS:g} s.")
TOO_LARGE = Failure(
    "limit",
    f"The result has more than {limits.ROWS_IN_RESULT:,} rows"
    f" or {limits.BYTES_IN_RESULT // 2**20} MB.",
)
_LIMITS_IN_BATCH = 3
_ROWS_NOT_MEASURED = 8

BACKSTOP_SECONDS = 5 * limits.ENGINE_QUERY_SECONDS
"""A server that is silent for this long has missed its own time limit, and is ended."""


class ScriptError(Exception):
    """A statement of the script failed."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.message)
        self.failure = failure


class Outcomes(list[_Answer | Failure]):
    """The outcomes of a batch so far. It gives up early, so that slow queries do not add up."""

    def __init__(self, wanted: int) -> None:
        super().__init__()
        self._wanted = wanted
        self._limits = 0

    @property
    def is_complete(self) -> bool:
        return len(self) >= self._wanted

    def add(self, outcome: _Answer | Failure) -> None:
        self.append(outcome)
        self._limits += isinstance(outcome, Failure) and outcome.cause == "limit"
        if self._limits == _LIMITS_IN_BATCH:
            self.give_up(NOT_RUN)

    def give_up(self, failure: Failure) -> None:
        self.extend([failure] * (self._wanted - len(self)))


def failure_in(outcome: Outcome) -> Failure | None:
    return outcome if isinstance(outcome, Failure) else None


def rows_within_limits(cursor: Iterable[Row]) -> tuple[Row, ...] | None:
    """Stops reading, and returns None, at the first row too many."""
    remaining = iter(cursor)
    rows = list(islice(remaining, _ROWS_NOT_MEASURED))
    size = 0
    for row in remaining:
        rows.append(row)
        size += sum(len(cell) for cell in row if isinstance(cell, str | bytes))
        if len(rows) > limits.ROWS_IN_RESULT or size > limits.BYTES_IN_RESULT:
            return None
    return tuple(rows)


class Session(ABC):
    """A database that holds the tables of one Catalog at a time. Not for two threads at once."""

    tenant: object = None
    """Whose tables it holds. A session that loses its tables resets this."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def clear(self, catalog: Catalog) -> None:
        """Drop everything, and get ready for this Catalog."""

    @abstractmethod
    def define(self, statement: str) -> Failure | None:
        """Run one DDL statement."""

    @abstractmethod
    def compile(self, statement: str) -> Failure | None:
        """What the engine has against a statement, without running it."""

    @abstractmethod
    def replay(self, writes: Sequence[Write], queries: Sequence[str]) -> list[Outcome]:
        """Write, read and roll back. Raises ScriptError."""

    def forget_settings(self) -> None:  # noqa: B027
        """Undo what a trigger may have set, where a rollback does not."""

    @abstractmethod
    def close(self) -> None: ...
