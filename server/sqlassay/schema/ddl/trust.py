"""Whether proofs may rest on a finished table or view."""

import re

from sqlassay.schema.catalog import Column, View
from sqlassay.schema.ddl.state import DraftTable, State
from sqlassay.schema.types import Kind


def is_reliable(state: State, draft: DraftTable, ancestors: list[DraftTable]) -> bool:
    """A table's rows are those of its partitions, which take their keys from above."""
    family = state.family(draft)
    return (
        all(member.trusted for member in family)
        and not any(each.awaited_keys for each in (*family, *ancestors))
        and not state.has_case_sensitive_like
        and not any(_defies_its_type(state, draft, column) for column in draft.columns)
    )


def _defies_its_type(state: State, draft: DraftTable, column: Column) -> bool:
    kind = column.type.kind
    if state.dialect == "mysql":
        return bool(column.generated) and kind is Kind.ENUM  # It may compute the empty label.
    if state.dialect != "sqlite":
        return False
    # Any column can hold text, and its collation then counts.
    is_collated = (column.collation_name or "binary").lower() != "binary"
    # STRICT does not check what a virtual column computes.
    is_unchecked = draft.strict and bool(column.generated) and kind is Kind.INTEGER
    return (is_collated and kind is not Kind.TEXT) or is_unchecked


def reads_secured_rows(view: View, secured: set[str]) -> bool:
    """A view reads with its owner's rights, so it may see other rows than the query around it."""
    query = view.query.lower()
    return any(
        name in query and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", query) for name in secured
    )
