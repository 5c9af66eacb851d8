"""The top row, all the rows that tie for the top, and the greatest value, taken for each other.

WHERE total = (SELECT MAX(...))     WHERE total = (SELECT MAX(...)) LIMIT 1
SELECT MAX(total) FROM orders       SELECT total FROM orders ORDER BY total DESC LIMIT 1
SELECT x ... ORDER BY x LIMIT 1     SELECT MIN(x) ...
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import after, change, cut, put
from sqlassay.mutation.fields import type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import ORDERED_KINDS, Subject
from sqlassay.plan.calls import is_aggregate
from sqlassay.plan.notes import output_of
from sqlassay.plan.syntax import is_limited, order_of, place, unaliased, whole_number
from sqlassay.text.sql import Span


def mutate(subject: Subject) -> Iterator[Change]:
    for select, scope in subject.selects:
        if select.parent or select.args.get("locks"):
            continue
        is_one_group = scope.grouping is not None and not scope.grouping.keys
        if is_limited(select):
            if scope.grouping is None and not scope.windows:
                yield from _as_aggregate(subject, select)
        elif is_one_group:
            yield from _as_top_row(select)
        elif _keeps_extremes(select):
            yield change("only one of the tied rows is kept", after(select, " LIMIT 1"))


def _as_aggregate(subject: Subject, select: exp.Select) -> Iterator[Change]:
    limit, keys = select.args.get("limit"), order_of(select)
    if not limit or whole_number(limit.expression) != 1 or len(select.expressions) != 1:
        return
    if any(map(limit.args.get, ("skip", "ties"))) or select.args.get("offset") or len(keys) != 1:
        return
    item = unaliased(select.expressions[0])
    if output_of(keys[0].this) is item and type_of(item).kind in ORDERED_KINDS:
        name = "MAX" if keys[0].args.get("desc") else "MIN"
        tail = Span(place(select.args["order"]).start, place(limit).end)
        edits = put(item, f"{name}(", item, ")"), cut(subject.text, tail)
        yield change(f"the top row becomes {name}", *edits)


def _as_top_row(select: exp.Select) -> Iterator[Change]:
    if len(select.expressions) != 1 or select.args.get("having") or select.args.get("order"):
        return
    call = unaliased(select.expressions[0])
    if is_aggregate(call) and call.name in ("min", "max"):
        direction = " DESC" if call.name == "max" else ""
        edits = put(call, call.expressions[0]), after(select, f" ORDER BY 1{direction} LIMIT 1")
        yield change(f"{call.name.upper()} becomes the top row", *edits)


def _keeps_extremes(select: exp.Select) -> bool:
    """Whether it compares rows with a greatest or least value."""
    clauses = [clause for name in ("where", "having") if (clause := select.args.get(name))]
    return any(
        inner.args.get("limit") or any(item.name in ("min", "max") for item in inner.expressions)
        for clause in clauses
        for inner in clause.find_all(exp.Select)
    )
