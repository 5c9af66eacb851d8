"""A CASE with a branch missing or out of order.

CASE WHEN a THEN 1 WHEN b THEN 2 ELSE 0 END     CASE WHEN b THEN 2 ELSE 0 END
CASE WHEN a THEN 1 END                          CASE WHEN a THEN 1 ELSE 0 END
"""

from collections.abc import Iterator
from itertools import pairwise

from sqlglot import exp

from sqlassay.mutation.edits import after, change, put, without
from sqlassay.mutation.fields import type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.syntax import place
from sqlassay.schema.types import NUMBER_KINDS
from sqlassay.text.sql import Span

_MOST_BRANCHES = 8


def mutate(subject: Subject) -> Iterator[Change]:
    for case in subject.expressions(exp.Case):
        branches, otherwise = case.args["ifs"], case.args.get("default")
        for index, branch in enumerate(branches[:_MOST_BRANCHES] if len(branches) > 1 else ()):
            description = f"the branch for {subject.quote(branch.this)} is dropped"
            yield change(description, without(branches, index))
        for first, second in pairwise(branches[:_MOST_BRANCHES] if not case.this else ()):
            if not isinstance(first.this, exp.EQ | exp.Is) or first.this.this != second.this.this:
                description = f"{subject.quote(second.this)} is tested first"
                yield change(description, put(first, second), put(second, first))
        if otherwise and not isinstance(otherwise, exp.Null):
            yield change(
                "ELSE is dropped", put(Span(place(branches[-1]).end, place(otherwise).end))
            )
        elif not otherwise and type_of(case).kind in NUMBER_KINDS:
            yield change("ELSE 0 is added", after(branches[-1], " ELSE 0"))
        if otherwise and len(branches) == 1:
            yield _exchanged(branches[0].args["true"], otherwise)
    for call in subject.calls("if", "iif"):
        if len(call.expressions) == 3:
            yield _exchanged(*call.expressions[1:])


def _exchanged(first: exp.Expr, second: exp.Expr) -> Change:
    return change("the two results change places", put(first, second), put(second, first))
