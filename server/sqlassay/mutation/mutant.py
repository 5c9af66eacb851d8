"""A mutant, its family, and the change of text that makes one."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlassay.text.sql import Edit, Span, Sql

if TYPE_CHECKING:
    from sqlassay.mutation.subject import Subject

_WOULD_FUSE = re.compile(r"""[\w$?'"`]{2}|[-+*/<>=!~%]{2}""")


@dataclass(frozen=True)
class Family:
    kind: str
    mutate: "Callable[[Subject], Iterator[Change]]"
    only_edits_conditions: bool = False
    """Or join types: its mutants sort, group and compute as the query does."""
    shows_at_boundaries: bool = False
    """Its mutants tend to die on rows that only just meet or miss a condition."""


@dataclass(frozen=True)
class Mutant:
    sql: Sql
    family: Family
    description: str
    span: Span
    """The part of the query that it changes."""
    replacement: str
    """What stands there in the mutant."""

    @property
    def kind(self) -> str:
        return self.family.kind


@dataclass(frozen=True)
class Change:
    description: str
    edits: tuple[Edit, ...]

    def applied(self, sql: Sql, family: Family) -> Mutant:
        mutated = sql.edited(_spaced(edit, sql.text) for edit in self.edits)
        start = min(edit.span.start for edit in self.edits)
        end = max(edit.span.end for edit in self.edits)
        replacement = mutated.text[start : len(mutated.text) - (len(sql.text) - end)]
        return Mutant(mutated, family, self.description, Span(start, end), replacement)


def _spaced(edit: Edit, text: str) -> Edit:
    """With a space wherever the new text would run into its neighbour."""
    before, after = text[: edit.span.start][-1:], text[edit.span.end : edit.span.end + 1]
    new = edit.replacement(text)
    opening = (" ",) if _WOULD_FUSE.fullmatch(before + (new[:1] or after)) else ()
    closing = (" ",) if new and _WOULD_FUSE.fullmatch(new[-1] + after) else ()
    return Edit(edit.span, (*opening, *edit.parts, *closing))
