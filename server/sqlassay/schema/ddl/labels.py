"""An enum's renamed label. Stored constants of the enum follow it, and those of text do not."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from sqlassay.schema.catalog import Column, Name
from sqlassay.schema.cursor import Cursor, name_of
from sqlassay.schema.ddl import changes
from sqlassay.schema.ddl.expressions import edited, mentions_type, names_in
from sqlassay.schema.ddl.state import DraftTable, State
from sqlassay.schema.types import NUMBER_KINDS, Kind
from sqlassay.text.sql import Span
from sqlassay.text.tokens import unquoted

_PLAIN_WORDS = ("AND", "OR", "NOT", "IS", "NULL", "IN", "ANY", "ALL", "ARRAY", "TRUE", "FALSE")
_NEVER_LABELS = NUMBER_KINDS | {Kind.BOOLEAN, Kind.DATE, Kind.TIMESTAMP, Kind.UUID}


def follow_label(state: State, enum: Name, old: str, new: str) -> None:
    renaming = _Renaming(state, enum, old, new)
    for draft in state.tables.values():
        renaming.follow_in_table(draft)
    for key in state.types:
        renaming.follow_in_domain(key)
    before, after = _literal(old), _literal(new)
    for key, each in state.views.items():
        query = each.view.query
        if before in query or (old in query and "'{" in query):
            view = replace(each.view, query=query.replace(before, after), trusted=False)
            state.views[key] = each._replace(view=view)


def _literal(label: str) -> str:
    return "'" + label.replace("'", "''") + "'"


class _Renaming:
    def __init__(self, state: State, enum: Name, old: str, new: str) -> None:
        self._state, self._old, self._new = state, old, new
        self._types = [enum]
        """The enum, and the domains that are built on it."""
        for name in self._types:
            built = (key for key, t in state.types.items() if t.base and t.base.name == name)
            self._types += [key for key in built if key not in self._types]

    def follow_in_table(self, draft: DraftTable) -> None:
        columns = {column.name: self._holds_labels(column) for column in draft.columns}
        changes.doubt_expressions(self._state, draft, partial(self._is_doubtful, columns))
        changes.rewrite_expressions(draft, partial(self._rewritten, columns))
        if any(self._involves(columns, part) for part in draft.partition_key):
            self._state.distrust([draft], "The bounds of its partitions keep the old label")
        for column in draft.columns:
            if column.default and columns[column.name]:
                default = column.default.replace(_literal(self._old), _literal(self._new))
                draft.swap_column(column, replace(column, default=default))

    def follow_in_domain(self, key: Name) -> None:
        domain = self._state.types[key]
        columns = {"value": True if key in self._types else None}
        checks = (
            replace(
                check,
                expression=self._rewritten(columns, check.expression),
                validated=check.validated and not self._is_doubtful(columns, check.expression),
            )
            for check in domain.checks
        )
        self._state.types[key] = replace(domain, checks=tuple(checks))

    def _holds_labels(self, column: Column) -> bool | None:
        """None where a string beside it could be taken for a label."""
        if column.declared and column.declared.name in self._types:
            return True
        return False if column.type.kind in _NEVER_LABELS else None

    def _involves(self, columns: Mapping[str, bool | None], text: str) -> bool:
        reads = any(columns.get(name) for name in names_in(text, "postgres"))
        return reads or any(mentions_type(text, each.name) for each in self._types)

    def _is_doubtful(self, columns: Mapping[str, bool | None], text: str) -> bool:
        """Unless it does nothing with a label but compare it with another."""
        if not self._involves(columns, text):
            return False
        known = {name for name, holds in columns.items() if holds is not None}
        known |= {part for name in self._types for part in name if part not in columns}
        for token in Cursor.over(text, "postgres").tokens:
            if token.kind in ("word", "name"):
                if token.key not in _PLAIN_WORDS and name_of(token, "postgres") not in known:
                    return True
            elif "|" in token.key or (token.kind == "string" and "{" in token.text):
                return True
        return False

    def _rewritten(self, columns: Mapping[str, bool | None], text: str) -> str:
        if not self._involves(columns, text):
            return text
        is_plain = not self._is_doubtful(columns, text)
        changed = []
        is_label = True  # In doubt, a string is taken to be compared with what was last named.
        for token in Cursor.over(text, "postgres").tokens:
            if token.kind in ("word", "name"):
                name = name_of(token, "postgres")
                is_label = bool(columns.get(name, is_label and name not in ("text", "varchar")))
            elif token.kind == "string" and unquoted(token, "postgres") == self._old:
                changed += [Span(token.start, token.end)] * (is_plain or is_label)
        return edited(text, [(span, _literal(self._new)) for span in changed])
