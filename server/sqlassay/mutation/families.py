"""Every family of mistakes, and the mutants that they make of a query."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from sqlassay.mutation import (
    aggregates,
    arithmetic,
    cases,
    columns,
    comparisons,
    conditions,
    constants,
    dates,
    distinct,
    extremes,
    first_match,
    grouping,
    join_types,
    logic,
    named_joins,
    nulls,
    ordering,
    placement,
    row_limits,
    sets,
    strings,
    subqueries,
    tables,
    windows,
)
from sqlassay.mutation.mutant import Change, Mutant
from sqlassay.mutation.repetitions import everywhere, repeated_spans
from sqlassay.mutation.subject import Subject
from sqlassay.plan.query import Query
from sqlassay.schema.catalog import Catalog

FAMILIES: tuple[tuple[str, Callable[[Subject], Iterator[Change]]], ...] = (
    ("comparison", comparisons.mutate),
    ("missing-condition", conditions.mutate),
    ("join-condition", named_joins.mutate),
    ("join-type", join_types.mutate),
    ("distinct", distinct.mutate),
    ("aggregate", aggregates.mutate),
    ("group-by", grouping.mutate),
    ("subquery", subqueries.mutate),
    ("set-operator", sets.mutate),
    ("null", nulls.mutate),
    ("order", ordering.mutate),
    ("limit", row_limits.mutate),
    ("extreme", extremes.mutate),
    ("window", windows.mutate),
    ("string", strings.mutate),
    ("condition-placement", placement.mutate),
    ("table", tables.mutate),
    ("first-match", first_match.mutate),
    ("case", cases.mutate),
    ("arithmetic", arithmetic.mutate),
    ("date", dates.mutate),
    ("constant", constants.mutate),
    ("logic", logic.mutate),
    ("column", columns.mutate),
)
"""Those whose datasets reveal the most come first."""


def mutants_of(query: Query, catalog: Catalog) -> list[Mutant]:
    """In a fixed order, and no two alike."""
    subject = Subject(query, catalog)
    repeated = repeated_spans(subject)
    seen = {query.sql.text}
    mutants = []
    for kind, mutate in FAMILIES:
        for change in islice(mutate(subject), subject.share):
            whole = everywhere(change, repeated, subject.text)
            mutant = whole and whole.applied(query.sql, kind)
            if mutant and mutant.sql.text not in seen:
                seen.add(mutant.sql.text)
                mutants.append(mutant)
    return mutants


def sample(mutants: Sequence[Mutant], limit: int) -> list[Mutant]:
    """At most `limit` of them, in their order: a fair share of each family, evenly spread."""
    positions: dict[str, list[int]] = {}
    for position, mutant in enumerate(mutants):
        positions.setdefault(mutant.kind, []).append(position)
    shares = dict.fromkeys(positions, 0)
    for _ in range(min(limit, len(mutants))):
        unfilled = (kind for kind in shares if shares[kind] < len(positions[kind]))
        shares[min(unfilled, key=shares.__getitem__)] += 1
    chosen = [
        family[index * len(family) // shares[kind]]
        for kind, family in positions.items()
        for index in range(shares[kind])
    ]
    return [mutants[position] for position in sorted(chosen)]
