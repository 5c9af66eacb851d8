"""A statement as it stands in a file."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sqlassay.text.sql import Span

StatementKind = Literal["query", "definition", "view", "template", "other"]
"""
query: SELECT, WITH, VALUES, TABLE, UPDATE, DELETE, INSERT ... SELECT, or no known first word.
definition: DDL, or a SET that changes how names resolve. view: both DDL and a query.
template: its SQL is put together at run time, by Jinja, HugSQL or string formatting.
other: nothing to analyse, such as BEGIN or INSERT ... VALUES.
"""

QUERY_KINDS: tuple[StatementKind, ...] = ("query", "view", "template")
"""Those that get an answer, if only that they are not supported."""
DEFINING_KINDS: tuple[StatementKind, ...] = ("definition", "view")


class Resume(NamedTuple):
    """How splitting goes on after a statement. Distances count from the statement's end."""

    distance: int
    lookahead: int
    """How far the splitter had to read to be sure of the statement."""
    delimiter: str


@dataclass(frozen=True)
class Statement:
    text: str
    """From the first token to the last, without the semicolon."""
    span: Span
    """Where `text` stands in the file."""
    kind: StatementKind
    name: str | None = None
    """From a `-- name:` header."""
    ignored: frozenset[str] = frozenset()
    """Diagnostic codes from `-- sqlassay: ignore CODE` comments above it."""
    resume: Resume | None = field(default=None, repr=False, compare=False)
    """For `resplit`. None where splitting cannot start again after this statement."""
