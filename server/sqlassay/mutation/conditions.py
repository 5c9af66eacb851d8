"""A condition that was forgotten.

WHERE paid AND total > 0    WHERE paid
WHERE n IN (1, 2)           WHERE n IN (1)
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import change, cut, put, without
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.sets import is_recursive_step
from sqlassay.mutation.subject import Subject
from sqlassay.plan.notes import meaning_of
from sqlassay.plan.syntax import chained, place, unwrapped
from sqlassay.text.sql import Span

_MOST_ITEMS = 8
_MOST_OPERANDS = 60


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.nodes(exp.Where, exp.Having, exp.Join, exp.And, exp.Or, exp.In):
        if isinstance(node, exp.Join):
            if (on := node.args.get("on")) and _is_single(on):
                yield change(f"{subject.quote(on)} is dropped", put(on, "1 = 1"))
        elif isinstance(node, exp.Where | exp.Having):
            yield from _clause(subject, node)
        elif not meaning_of(node):
            continue
        elif isinstance(node, exp.In):
            yield from _items(subject, node.expressions, _MOST_ITEMS, "is dropped from the list")
        else:
            yield from _items(subject, chained(node), _MOST_OPERANDS, "is dropped")


def _items(subject: Subject, items: list[exp.Expr], most: int, what: str) -> Iterator[Change]:
    for index, item in enumerate(items[:most] if len(items) > 1 else ()):
        yield change(f"{subject.quote(item)} {what}", without(items, index))


def _is_single(condition: exp.Expr) -> bool:
    return not isinstance(unwrapped(condition), exp.And | exp.Boolean)


def _clause(subject: Subject, clause: exp.Expr) -> Iterator[Change]:
    if not _is_single(clause.this) or _ends_recursion(clause):
        return
    if isinstance(call := clause.parent, exp.Filter):
        closing = subject.text.index(")", place(clause).end) + 1
        edit = put(Span(place(call.this).end, closing))
    else:
        edit = cut(subject.text, clause)
    yield change(f"{subject.quote(clause.this)} is dropped", edit)


def _ends_recursion(clause: exp.Expr) -> bool:
    """Without it the mutant would never stop."""
    select = clause.parent
    return select is not None and is_recursive_step(select) and not select.args.get("joins")
