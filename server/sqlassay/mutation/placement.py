"""A condition moved between the ON of an outer join and WHERE.

FROM a LEFT JOIN b ON p AND q           FROM a LEFT JOIN b ON p WHERE q
FROM a LEFT JOIN b ON p WHERE q         FROM a LEFT JOIN b ON p AND q
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import (
    as_conjunct,
    change,
    conjuncts,
    filtering,
    keeping_conditions,
    put,
    separated,
    where_of,
)
from sqlassay.mutation.fields import from_items, sources_read
from sqlassay.mutation.join_graph import equality, is_inner
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject


def mutate(subject: Subject) -> Iterator[Change]:
    for select, _ in subject.selects:
        items = from_items(select) or []
        for position, join in enumerate(select.args.get("joins") or (), 1):
            if is_inner(join) or not (on := join.args.get("on")):
                continue
            yield from _to_where(subject, select, on)
            for condition in conjuncts(where_of(select)):
                read = sources_read(condition).intersection(items)
                padded = items[:position] if join.args["side"] == "RIGHT" else items[position:][:1]
                if read.intersection(padded) and read.issubset(items[: position + 1]):
                    yield _to_on(subject, select, on, condition)


def _to_where(subject: Subject, select: exp.Select, on: exp.Expr) -> Iterator[Change]:
    parts = conjuncts(on)
    for condition in parts if len(parts) > 1 else ():
        if not equality(condition):
            kept = separated((as_conjunct(c) for c in parts if c is not condition), " AND ")
            added = filtering(select, *as_conjunct(condition))
            yield change(
                f"{subject.quote(condition)} moves from ON to WHERE", put(on, *kept), added
            )


def _to_on(subject: Subject, select: exp.Select, on: exp.Expr, condition: exp.Expr) -> Change:
    kept = [c for c in conjuncts(where_of(select)) if c is not condition]
    return change(
        f"{subject.quote(condition)} moves from WHERE to ON",
        put(on, *as_conjunct(on), " AND ", *as_conjunct(condition)),
        *keeping_conditions(subject.text, select, kept),
    )
