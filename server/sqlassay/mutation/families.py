"""Every family of mistakes, and the mutants that they make of a query."""

from collections.abc import Sequence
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
from sqlassay.mutation.mutant import Family, Mutant
from sqlassay.mutation.repetitions import everywhere, repeated_spans
from sqlassay.mutation.subject import Subject
from sqlassay.plan.query import Query
from sqlassay.schema.catalog import Catalog

FAMILIES = (
    Family("comparison", comparisons.mutate, only_edits_conditions=True, shows_at_boundaries=True),
    Family(
        "missing-condition", conditions.mutate, only_edits_conditions=True, shows_at_boundaries=True
    ),
    Family("join-condition", named_joins.mutate),
    Family("join-type", join_types.mutate, only_edits_conditions=True),
    Family("distinct", distinct.mutate),
    Family("aggregate", aggregates.mutate),
    Family("group-by", grouping.mutate),
    Family("subquery", subqueries.mutate),
    Family("set-operator", sets.mutate),
    Family("null", nulls.mutate),
    Family("order", ordering.mutate),
    Family("limit", row_limits.mutate),
    Family("extreme", extremes.mutate),
    Family("window", windows.mutate),
    Family("string", strings.mutate, shows_at_boundaries=True),
    Family("condition-placement", placement.mutate),
    Family("table", tables.mutate),
    Family("first-match", first_match.mutate),
    Family("case", cases.mutate, shows_at_boundaries=True),
    Family("arithmetic", arithmetic.mutate),
    Family("date", dates.mutate),
    Family("constant", constants.mutate, only_edits_conditions=True, shows_at_boundaries=True),
    Family("logic", logic.mutate, only_edits_conditions=True),
    Family("column", columns.mutate),
)
"""Those whose datasets reveal the most come first."""


def mutants_of(query: Query, catalog: Catalog) -> list[Mutant]:
    """In a fixed order, and no two alike."""
    subject = Subject(query, catalog)
    repeated = repeated_spans(subject)
    seen = {query.sql.text}
    mutants = []
    for family in FAMILIES:
        for change in islice(family.mutate(subject), subject.share):
            whole = everywhere(change, repeated, subject.text)
            mutant = whole and whole.applied(query.sql, family)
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
