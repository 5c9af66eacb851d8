"""A mutant, and the change of text that makes one."""

import re
from dataclasses import dataclass

from sqlassay.text.sql import Edit, Span, Sql

_WOULD_FUSE = re.compile(r"""[\w$?'"`]{2}|[-+*/<>=!~%]{2}""")


@dataclass(frozen=True)
class Mutant:
    sql: Sql
    kind: str
    description: str
    span: Span
    """The part of the query that it changes."""
    replacement: str
    """What stands there in the mutant."""


@dataclass(frozen=True)
class Change:
    description: str
    edits: tuple[Edit, ...]

    def applied(self, sql: Sql, kind: str) -> Mutant:
        mutated = sql.edited(_spaced(edit, sql.text) for edit in self.edits)
        start = min(edit.span.start for edit in self.edits)
        end = max(edit.span.end for edit in self.edits)
        replacement = mutated.text[start : len(mutated.text) - (len(sql.text) - end)]
        return Mutant(mutated, kind, self.description, Span(start, end), replacement)


def _spaced(edit: Edit, text: str) -> Edit:
    """With a space wherever the new text would run into its neighbour."""
    before, after = text[: edit.span.start][-1:], text[edit.span.end : edit.span.end + 1]
    new = edit.replacement(text)
    opening = (" ",) if _WOULD_FUSE.fullmatch(before + (new[:1] or after)) else ()
    closing = (" ",) if new and _WOULD_FUSE.fullmatch(new[-1] + after) else ()
    return Edit(edit.span, (*opening, *edit.parts, *closing))
