"""A mutant, its family, and the change of text that makes one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlassay.text.sql import Edit, Span, Sql

if TYPE_CHECKING:
    from sqlassay.mutation.subject import Subject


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
        mutated = sql.edited(edit.spaced(sql.text) for edit in self.edits)
        start = min(edit.span.start for edit in self.edits)
        end = max(edit.span.end for edit in self.edits)
        replacement = mutated.text[start : len(mutated.text) - (len(sql.text) - end)]
        return Mutant(mutated, family, self.description, Span(start, end), replacement)
