"""Quick fixes for proved faults."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from sqlglot import exp

from sqlassay.analysis.proved.wording import compares_with_null, has_reversed_bounds
from sqlassay.analysis.results import Fix
from sqlassay.engines.literals import literal
from sqlassay.plan.bind import plan_row_expression
from sqlassay.plan.expressions import Compare, Convert, Expression, Literal, Or, Reference
from sqlassay.plan.query import Query
from sqlassay.plan.relations import Join
from sqlassay.plan.syntax import chained, place, span_of, unwrapped
from sqlassay.plan.walk import free_columns, walk
from sqlassay.schema.catalog import Catalog, Check, Column
from sqlassay.schema.types import TEXT
from sqlassay.solver.proof.faults import Causes
from sqlassay.solver.proof.tables import Constraint
from sqlassay.text.sql import Edit, Span

_COMMENT = re.compile(r"--|#|/\*")


def fixes_for(
    query: Query, catalog: Catalog, conditions: Sequence[Expression], causes: Causes
) -> tuple[Fix, ...]:
    fixes: list[Fix] = []
    for condition in conditions:
        if compares_with_null(condition):
            fixes += _null_test(query, condition)
        if has_reversed_bounds(condition, causes):
            fixes += _swapped_bounds(query, condition)
        if len(conditions) == 1:
            fixes += _allowed_values(catalog, condition, causes)
    return tuple(fixes)


def _written(query: Query, span: Span | None, *kinds: type[exp.Expr]) -> Iterator[exp.Expr]:
    return (node for node in query.tree.find_all(*kinds) if span and span_of(node) == span)


def _null_test(query: Query, condition: Expression) -> Iterator[Fix]:
    for node in _written(query, condition.span, exp.EQ, exp.NEQ):
        other = node.expression if _is_null(node.this) else node.this
        test = "IS NULL" if isinstance(node, exp.EQ) else "IS NOT NULL"
        replacement = f"{place(other).of(query.sql.text)} {test}"
        yield Fix(f"Use {test}", (_edit(query, place(node), replacement),))


def _is_null(node: exp.Expr) -> bool:
    node = unwrapped(node)
    return _is_null(node.this) if isinstance(node, exp.Cast) else isinstance(node, exp.Null)


def _edit(query: Query, span: Span, replacement: str) -> tuple[Span, str]:
    return span, Edit(span, (replacement,)).spaced(query.sql.text).replacement(query.sql.text)


def _swapped_bounds(query: Query, condition: Expression) -> Iterator[Fix]:
    for node in _written(query, condition.span, exp.Between):
        low, high = place(node.args["low"]), place(node.args["high"])
        text = query.sql.text
        yield Fix(
            "Swap the bounds", (_edit(query, low, high.of(text)), _edit(query, high, low.of(text)))
        )


def _text_tests(condition: Expression) -> Iterator[tuple[str, Literal]]:
    """The columns that it compares with strings for equality, and those strings."""
    for test in walk(condition):
        if isinstance(test, Compare) and test.operator == "=":
            for column, constant in ((test.left, test.right), (test.right, test.left)):
                column = column.operand if isinstance(column, Convert) else column
                is_text = isinstance(constant, Literal) and isinstance(constant.value, str)
                if isinstance(column, Reference) and isinstance(constant, Literal) and is_text:
                    yield column.name, constant


def _allowed_values(catalog: Catalog, condition: Expression, causes: Causes) -> Iterator[Fix]:
    if not isinstance(condition, Compare | Or):
        return
    for name, constant in _text_tests(condition):
        allowed = {
            value.lower(): value
            for constraint in causes.constraints
            for value in _values_named(catalog, constraint, name)
        }
        for nearest in get_close_matches(str(constant.value).lower(), allowed, 1, cutoff=0):
            if constant.span and allowed[nearest] != constant.value:
                text = literal(allowed[nearest], TEXT, catalog.dialect)
                yield Fix(f"Change to {text}", ((constant.span, text),))


def _values_named(catalog: Catalog, constraint: Constraint, column: str) -> list[str]:
    if isinstance(constraint.rule, Column):
        return list(constraint.rule.type.labels)
    if not isinstance(constraint.rule, Check):
        return []
    _, check = plan_row_expression(constraint.rule.expression, constraint.table, catalog)
    tests = list(_text_tests(check)) if isinstance(check, Compare | Or) else []
    is_about_one_column = len({name for name, _ in tests}) == 1
    return [str(value.value) for name, value in tests if name == column or is_about_one_column]


def moved_into_on(query: Query, condition: Expression, join: Join) -> tuple[Fix, ...]:
    """From WHERE, if the join's ON can see all that it reads."""
    text = query.sql.text
    node = next(_written(query, join.span, exp.Join), None)
    on = node and node.args.get("on")
    # An UPDATE or DELETE would go on to change the rows that the condition no longer holds back.
    statement = node.parent_select if node and query.verb in ("select", "view") else None
    where = statement and statement.args.get("where")
    in_sight = {column.id for column in join.columns} | free_columns(join)
    if not on or not where or join.kind == "full" or not free_columns(condition) <= in_sight:
        return ()
    parts = chained(where.this) if isinstance(where.this, exp.And) else [where.this]
    spans = [place(part) for part in parts]
    index = next((i for i, p in enumerate(parts) if span_of(unwrapped(p)) == condition.span), None)
    if index is None or _reorders_placeholders(query, place(on).end, spans[index]):
        return ()
    if len(spans) == 1:
        cut = Span(len(text[: place(where).start].rstrip()), place(where).end)
        if "--" in text[place(on).end : cut.start] or "#" in text[place(on).end : cut.start]:
            cut = place(where)  # The line break ends a comment.
    elif index:
        cut = Span(spans[index - 1].end, spans[index].end)
    else:
        cut = Span(spans[0].start, spans[1].start)
    if len(spans) > 1 and _COMMENT.search(text, place(where).start, place(where).end):
        return ()  # It could be lost, or left beside another condition.
    joined = f"{_as_operand(on, text)} AND {_as_operand(parts[index], text)}"
    return (
        Fix("Move the condition into ON", (_edit(query, place(on), joined), _edit(query, cut, ""))),
    )


def _reorders_placeholders(query: Query, target: int, moved: Span) -> bool:
    """`?` and `%s` take their values by position."""
    spans = [
        p.span
        for p in query.sql.placeholders
        if p.span.of(query.sql.text) in ("?", "%s", "%d", "%f")
    ]
    passed = Span(target, moved.start)
    return any(map(moved.contains, spans)) and any(map(passed.contains, spans))


def _as_operand(node: exp.Expr, text: str) -> str:
    written = place(node).of(text)
    return f"({written})" if isinstance(node, exp.Or | exp.Xor) else written
