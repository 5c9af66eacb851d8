"""A statement as it stands in a file."""

from dataclasses import dataclass
from typing import Literal

from sqlassay.text.sql import Span

StatementKind = Literal["query", "definition", "view", "template", "other"]
"""
query: SELECT, WITH, VALUES, TABLE, UPDATE, DELETE, INSERT ... SELECT, or no known first word.
definition: DDL, or a SET that changes how names resolve. view: both DDL and a query.
template: holds Jinja. other: nothing to analyse, such as BEGIN or INSERT ... VALUES.
"""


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
