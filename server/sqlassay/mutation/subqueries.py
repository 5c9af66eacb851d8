"""The wrong connective before a subquery.

WHERE EXISTS (...)          WHERE NOT EXISTS (...)
WHERE x > ALL (...)         WHERE x > ANY (...)
WHERE x NOT IN (...)        WHERE NOT EXISTS (... AND y = x), and the other way round
"""

from collections.abc import Iterator, Sequence

from sqlglot import exp

from sqlassay.mutation.edits import (
    Part,
    after,
    as_operand,
    change,
    conjuncts,
    end_of,
    filtering,
    keeping_conditions,
    put,
    renaming,
    where_of,
    without,
)
from sqlassay.mutation.fields import column_of, is_unique, selected_fields
from sqlassay.mutation.join_graph import equality
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject, ignores_duplicates
from sqlassay.plan.expressions import Quantified
from sqlassay.plan.notes import meaning_of, scope_of
from sqlassay.plan.syntax import is_limited, is_negated, is_star, operator_span, place, unwrapped
from sqlassay.plan.walk import free_columns
from sqlassay.text.sql import Span


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.nodes(exp.Exists, exp.In, exp.Any, exp.All):
        if isinstance(node, exp.Any | exp.All):
            if node.parent and meaning_of(node.parent):
                yield renaming(node, subject.operator(node), "ALL" if node.key == "any" else "ANY")
        elif not meaning_of(node):
            continue
        elif isinstance(node, exp.Exists):
            yield from _exists(subject, node)
        elif isinstance(node, exp.In) and node.args.get("query"):
            yield from _in(subject, node)


def _exists(subject: Subject, node: exp.Exists) -> Iterator[Change]:
    if isinstance(node.parent, exp.Not):
        yield change("NOT EXISTS becomes EXISTS", put(node.parent, node))
        yield from _as_not_in(subject, node.parent, node.this.this)
        return
    yield change("EXISTS becomes NOT EXISTS", put(node, *_wrapped(node, "NOT ", node)))
    select = node.this.this
    scope = scope_of(select)
    is_plain = not any(map(select.args.get, ("with_", "order", "limit", "offset", "locks")))
    if scope and not scope.grouping and is_plain and select.args.get("from_"):
        rest = Span(place(select.args["from_"]).start, place(node).end)
        counted = put(node, *_wrapped(node, "(SELECT COUNT(*) ", rest, " = 1"))
        yield change("EXISTS becomes a test for just one row", counted)


def _as_not_in(subject: Subject, negation: exp.Expr, select: exp.Expr) -> Iterator[Change]:
    scope = scope_of(select)
    if not scope or scope.grouping or is_limited(select) or not select.expressions:
        return
    written = conjuncts(where_of(select))
    for link in map(unwrapped, written):
        pair = equality(link) or ()
        is_inner = [field.source in scope.sources for field in pair]
        if is_inner.count(True) == 1 and any(field.nullable for field in pair):
            inner, outer = (link.this, link.expression)[:: 1 if is_inner[0] else -1]
            items = Span(place(select.expressions[0]).start, place(select.expressions[-1]).end)
            kept = [condition for condition in written if unwrapped(condition) is not link]
            yield change(
                "NOT EXISTS becomes NOT IN",
                put(
                    Span(place(negation).start, operator_span(negation.this).end), outer, " NOT IN"
                ),
                put(items, inner),
                *keeping_conditions(subject.text, select, kept),
            )
            return


def _wrapped(node: exp.Expr, *parts: Part) -> tuple[Part, ...]:
    """In parentheses, unless it stands where any condition may."""
    is_free = isinstance(node.parent, exp.Where | exp.Having | exp.Connector | exp.Paren | exp.Not)
    return parts if is_free else ("(", *parts, ")")


def _in(subject: Subject, node: exp.In) -> Iterator[Change]:
    old, query = subject.operator(node), node.args["query"]
    yield renaming(node, old, "IN" if is_negated(node) else "NOT IN")
    keyword = "NOT EXISTS " if is_negated(node) else "EXISTS "
    yield change(f"{old} forgets what it compares", put(node, *_wrapped(node, keyword, query)))
    yield from _narrowed(subject, node.this, query.this)
    if is_negated(node) != isinstance(node.parent, exp.Not):
        if _may_be_null(node):
            yield _as_not_exists(subject, node)
    else:
        yield from _as_join(subject, node)


def _narrowed(subject: Subject, row: exp.Expr, select: exp.Expr) -> Iterator[Change]:
    values, items = row.expressions, select.expressions
    if isinstance(row, exp.Tuple) and isinstance(select, exp.Select) and not select.is_star:
        for index, value in enumerate(values if len(values) == len(items) > 1 else ()):
            description = f"{subject.quote(value)} is left out of the comparison"
            yield change(description, without(values, index), without(items, index))


def _may_be_null(node: exp.In) -> bool:
    select = node.args["query"].this
    operands = node.this.expressions if isinstance(node.this, exp.Tuple) else [node.this]
    items = select.expressions if isinstance(select, exp.Select) else [select]
    fields = [column_of(operand.unalias()) for operand in (*operands, *items)]
    return any(field is None or field.nullable for field in fields)


def _as_not_exists(subject: Subject, node: exp.In) -> Change:
    """The same test but for NULLs, so it also serves as a repair."""
    whole = node if is_negated(node) or node.parent is None else node.parent
    query = node.args["query"]
    parts: Sequence[Part] = ("(", node.this, " IN ", query, ") IS NOT TRUE")
    if value := _seen_from_inside(subject, node.this, query.this):
        added = filtering(
            query.this, *as_operand(query.this.expressions[0].unalias()), " = ", value
        )
        start, end = place(query)
        parts = (
            "NOT EXISTS ",
            Span(start, added.span.start),
            *added.parts,
            Span(added.span.end, end),
        )
    return change("NOT IN becomes NOT EXISTS", put(whole, *_wrapped(whole, *parts)))


def _seen_from_inside(subject: Subject, value: exp.Expr, select: exp.Expr) -> str | None:
    """The name of an outer column, if a condition on it can be added to the subquery."""
    field, scope = column_of(value), scope_of(select)
    if not (field and field.source and field.source.name and scope) or scope.grouping:
        return None
    if is_limited(select) or not select.args.get("from_") or is_star(select.expressions[0]):
        return None
    distinct = select.args.get("distinct")
    if scope.windows or scope.generated or (distinct and not distinct.is_leaf()):
        return None
    is_hidden = any(scope.key(s.name) == scope.key(field.source.name) for s in scope.sources)
    return None if is_hidden else subject.name(field)


def _as_join(subject: Subject, node: exp.In) -> Iterator[Change]:
    """A join repeats a row for each of its matches."""
    outer, query, meaning = node.find_ancestor(exp.Select), node.args["query"], meaning_of(node)
    inner = query.this
    outer_scope, scope = outer and scope_of(outer), scope_of(inner)
    if not (outer and outer_scope and scope and outer.args.get("from_")) or scope.grouping:
        return
    if not any(condition is node for condition in conjuncts(where_of(outer))):
        return
    if ignores_duplicates(outer) or outer.args.get("distinct") or inner.args.get("distinct"):
        return
    if not isinstance(meaning, Quantified) or free_columns(meaning.query):
        return
    shown = selected_fields(inner, scope)
    if len(inner.expressions) != 1 or all(is_unique(shown, source) for source in scope.sources):
        return
    item, stars = inner.expressions[0], subject.spelled_stars(outer, outer_scope.sources)
    if stars is None or is_star(item) or isinstance(item, exp.Alias):
        return
    whole, cut = place(query), place(item).end
    rows = (Span(whole.start, cut), " AS matched", Span(cut, whole.end))
    yield change(
        "IN becomes a join",
        after(end_of(outer), ", ", *rows, " AS matches"),
        put(Span(operator_span(node).start, whole.end), "= matches.matched"),
        *stars,
    )
