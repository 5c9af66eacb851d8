"""What the analysis needs from a database."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from sqlassay.schema.dataset import Result
from sqlassay.schema.types import Cell

FailureCause = Literal[
    "syntax",
    "unknown-name",  # a table or a column
    "unknown-function",  # or type or collation: the user's database may have it
    "invalid",  # refused whatever the rows are: a type mismatch, an ungrouped column
    "zero-divisor",
    "too-many-rows",  # from a scalar subquery
    "data",  # any other error that depends on the rows
    "limit",  # time, memory or the size of the result
    "unsupported",  # a gap or a guard of ours, so it says nothing about the query
]
REJECTIONS: tuple[FailureCause, ...] = ("syntax", "unknown-name", "invalid")
"""The causes that users see as errors in their SQL."""


@dataclass(frozen=True)
class Failure:
    cause: FailureCause
    message: str
    position: int | None = None
    """An offset into the query, where the engine gives one."""


Outcome = Result | Failure
NOT_RUN = Failure("limit", "The query was not run, because several before it hit a limit.")


class RejectedError(Exception):
    """The rows break a rule of the schema."""


class EngineLostError(Exception):
    """The database server died. A fresh engine may succeed."""


class Engine(Protocol):
    """The empty tables of one Catalog."""

    @property
    def label(self) -> str:
        """Such as "PostgreSQL 18.6"."""

    @property
    def is_stand_in(self) -> bool:
        """Whether it runs a translation, because the dialect's own engine is not installed."""

    def run(self, script: str, queries: Sequence[str]) -> list[Result | Failure]:
        """Load the rows of a script, run each query on them, and leave the tables empty again.

        Relations are created from the Catalog when a script or query first names them.
        Raises RejectedError when the script breaks a constraint.
        """

    def evaluate(self, expressions: Sequence[str]) -> list[Cell | Failure]:
        """The value of each constant expression."""
