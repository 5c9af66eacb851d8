"""AND, OR and NOT confused, or grouped wrongly.

WHERE a AND b               WHERE a OR b
WHERE a AND (b OR c)        WHERE a AND b OR c
"""

from collections.abc import Iterator
from itertools import pairwise

from sqlglot import exp

from sqlassay.mutation.edits import after, before, change, put, renaming
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.notes import meaning_of
from sqlassay.plan.syntax import chained, place, unwrapped
from sqlassay.text.sql import Span

_MOST_CONNECTIVES = 3
_MOST_SWAPS = 2


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.expressions(exp.And, exp.Or, exp.Not):
        join = node.find_ancestor(exp.Join, exp.Select)
        if isinstance(join, exp.Join) and join.side == "FULL":
            continue  # PostgreSQL needs an equality that always applies there.
        if not isinstance(node, exp.Not):
            yield from _connectives(node)
            yield from _grouping(node)
        elif not isinstance(node.this, exp.Exists):
            yield change("NOT is dropped", put(Span(place(node).start, place(node.this).start)))


def _connectives(chain: exp.Expr) -> Iterator[Change]:
    old, new = ("AND", "OR") if isinstance(chain, exp.And) else ("OR", "AND")
    link = chain
    for _ in range(_MOST_SWAPS):
        yield renaming(link, old, new)
        link = link.this
        if type(link) is not type(chain):
            return


def _grouping(chain: exp.Expr) -> Iterator[Change]:
    operands = chained(chain)
    if isinstance(chain, exp.And):
        for operand in operands:
            if isinstance(operand, exp.Paren) and isinstance(inner := unwrapped(operand), exp.Or):
                yield change("the parentheses around OR are dropped", put(operand, inner))
        return
    for left, right in pairwise(operands[: _MOST_CONNECTIVES + 1]):
        if any(isinstance(side, exp.And) and meaning_of(side) for side in (left, right)):
            first = chained(left)[-1] if isinstance(left, exp.And) else left
            last = chained(right)[0] if isinstance(right, exp.And) else right
            yield change("OR is taken before AND", before(first, "("), after(last, ")"))
