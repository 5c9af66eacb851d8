"""Edits of the text of syntax nodes."""

from collections.abc import Iterable, Sequence

from sqlglot import exp

from sqlassay.mutation.mutant import Change
from sqlassay.plan.syntax import operator_span, place, unwrapped
from sqlassay.text.sql import Edit, Span

Part = str | Span | exp.Expr
"""New text, or text to copy."""


def _span(target: Span | exp.Expr) -> Span:
    return target if isinstance(target, Span) else place(target)


def put(target: Span | exp.Expr, *parts: Part) -> Edit:
    return Edit(_span(target), tuple(p if isinstance(p, str) else _span(p) for p in parts))


def after(target: Span | exp.Expr, *parts: Part) -> Edit:
    end = _span(target).end
    return put(Span(end, end), *parts)


def before(target: Span | exp.Expr, *parts: Part) -> Edit:
    start = _span(target).start
    return put(Span(start, start), *parts)


def change(description: str, *edits: Edit) -> Change:
    return Change(description, edits)


def renaming(node: exp.Expr, old: str, new: str) -> Change:
    """Of an operator, a keyword or the name of a function."""
    return change(f"{old} becomes {new}", put(operator_span(node), new))


def cut(text: str, target: Span | exp.Expr) -> Edit:
    """Remove something together with the blanks before it on its line."""
    start, end = _span(target)
    return put(Span(len(text[:start].rstrip(" \t")), end))


def without(items: Sequence[exp.Expr], index: int) -> Edit:
    """Remove one of several items, with one separator."""
    own = place(items[index])
    if index:
        return put(Span(place(items[index - 1]).end, own.end))
    return put(Span(own.start, place(items[1]).start))


def separated(items: Iterable[Sequence[Part]], separator: str) -> list[Part]:
    parts: list[Part] = []
    for item in items:
        parts += [separator, *item] if parts else item
    return parts


def as_conjunct(condition: exp.Expr) -> list[Part]:
    is_loose = isinstance(condition, exp.Or) or condition.this == "xor"
    return ["(", condition, ")"] if is_loose else [condition]


def as_operand(node: exp.Expr) -> list[Part]:
    """Safe to put beside any operator."""
    is_closed = isinstance(
        node,
        exp.Column | exp.Literal | exp.Anonymous | exp.Paren | exp.Subquery | exp.Placeholder,
    )
    return [node] if is_closed else ["(", node, ")"]


def conjuncts(condition: exp.Expr | None) -> list[exp.Expr]:
    """The parts of a condition that must all hold."""
    found, pending = [], [condition] if condition else []
    while pending:
        node = pending.pop()
        if isinstance(inner := unwrapped(node), exp.And):
            pending += [inner.expression, inner.this]
        else:
            found.append(node)
    return found


def where_of(query: exp.Expr) -> exp.Expr | None:
    where = query.args.get("where")
    return where.this if where else None


def end_of(query: exp.Expr, *clauses: str) -> Span:
    """The last of these clauses that a query has; failing them, its FROM."""
    written = [query.args.get(name) for name in ("from_", *clauses)]
    spans = [place(node) for node in (*written, *(query.args.get("joins") or ())) if node]
    return max(spans, key=lambda span: span.end)


def filtering(query: exp.Expr, *condition: Part) -> Edit:
    """Add a condition to the WHERE of a SELECT that has a FROM."""
    if where := where_of(query):
        return put(where, *as_conjunct(where), " AND ", *condition)
    return after(end_of(query), " WHERE ", *condition)


def keeping_conditions(text: str, query: exp.Expr, kept: Sequence[exp.Expr]) -> list[Edit]:
    """Leave only some of the conjuncts of a WHERE."""
    where = where_of(query)
    if where is None or len(kept) == len(conjuncts(where)):
        return []
    if not kept:
        return [cut(text, query.args["where"])]
    return [put(where, *separated(map(as_conjunct, kept), " AND "))]
