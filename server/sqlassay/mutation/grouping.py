"""A GROUP BY with a column too many or too few.

GROUP BY city               GROUP BY city, street
GROUP BY id, name           GROUP BY name
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import after, change, end_of, put, renaming, without
from sqlassay.mutation.fields import column_of, columns_in, fixed_fields, is_unique, selected_fields
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import ORDERED_KINDS, Subject, is_only_tested, is_value, keeping_name
from sqlassay.plan.calls import is_aggregate
from sqlassay.plan.expressions import Reference
from sqlassay.plan.scope import Field, Scope
from sqlassay.plan.syntax import place

_MOST_EXTRA_KEYS = 4


def mutate(subject: Subject) -> Iterator[Change]:
    for select, scope in subject.selects:
        if scope.grouping is None or (is_only_tested(select) and not select.args.get("having")):
            continue
        group = select.args.get("group")
        if len(scope.grouping.sets) == 1:
            keys = _key_fields(scope)
            if not is_value(select) or select.args.get("limit"):
                yield from _extra(subject, select, scope, keys)
            if group:
                yield from _missing(subject, select, group, keys)
                yield from _by_shown_columns(subject, select, scope, keys)
    for node in subject.nodes(exp.Rollup, exp.Cube):
        if len(node.expressions) > 1:
            old, new = ("ROLLUP", "CUBE") if isinstance(node, exp.Rollup) else ("CUBE", "ROLLUP")
            yield renaming(node, old, new)
        elif node.expressions:
            yield change(f"{node.key.upper()} is dropped", put(node, node.expressions[0]))


def _key_fields(scope: Scope) -> list[Field]:
    keys = [key for _, key in scope.grouping.keys] if scope.grouping else []
    ids = {key.id for key in keys if isinstance(key, Reference)}
    fields = (field for source in scope.sources for field in source.fields)
    return [f for f in fields if isinstance(f.expression, Reference) and f.expression.id in ids]


def _extra(
    subject: Subject, select: exp.Select, scope: Scope, keys: list[Field]
) -> Iterator[Change]:
    candidates = _varying(select, scope, keys)
    group = select.args.get("group")
    for field in candidates[: _MOST_EXTRA_KEYS if group else 1]:
        name = subject.name_in(scope, field)
        edit = (
            after(group, f", {name}")
            if group
            else after(end_of(select, "where"), f" GROUP BY {name}")
        )
        yield change(f"GROUP BY gains {name}", edit)


def _varying(select: exp.Select, scope: Scope, keys: list[Field]) -> list[Field]:
    """Columns that can differ within a group, the most telling first."""
    calls = [call for call in select.find_all(exp.Anonymous) if is_aggregate(call)]
    aggregated = [field for call in calls for _, field in columns_in(call)]
    where = select.args.get("where")
    tested = [field for _, field in columns_in(where)] if where else []
    tests = [test for test in select.find_all(exp.EQ) if not test.find_ancestor(exp.Case)]
    equated = {column_of(side) for test in tests for side in (test.this, test.expression)}
    sources = [source for source in scope.sources if not is_unique(keys, source)]
    usable = [
        field
        for source in sources
        for field in source.fields
        if field not in keys and field.column and field.expression.type.kind in ORDERED_KINDS
    ]
    free = [field for field in usable if field not in equated]
    named = {key.source for key in keys} - {field.source for field in fixed_fields(select)}
    # Grouping by the id, and not by the name that is shown.
    ids = [f for f in usable if f.source and f.source in named and is_unique([f], f.source)]
    ranked = [
        *[field for field in free if field in aggregated][:1],
        *(ids[:1] if len(scope.sources) > 1 else ()),
        *[field for field in free if field in tested][:2],
        *[field for field in free if field not in aggregated + tested][:1],
    ]
    return list(dict.fromkeys(ranked))


def _missing(
    subject: Subject, select: exp.Select, group: exp.Expr, keys: list[Field]
) -> Iterator[Change]:
    """Where the column is still shown, MIN keeps the mutant valid and its result fixed."""
    written = group.expressions
    shown = [(use, read) for use, read in columns_in(select) if _is_over_groups(use, select)]
    for index, key in enumerate(written if len(written) > 1 else ()):
        field = column_of(key)
        others = [other for other in keys if other is not field]
        if not field or (field.source and is_unique(others, field.source)):
            continue
        uses = [use for use, read in shown if read is field]
        decides_others = any(read.source is field.source and read not in keys for _, read in shown)
        if select.is_star or decides_others:
            continue
        if uses and field.expression.type.kind not in ORDERED_KINDS:
            continue
        wrapped = [put(use, "MIN(", use, ")", *keeping_name(use)) for use in uses]
        yield change(f"GROUP BY loses {subject.quote(key)}", without(written, index), *wrapped)


def _is_over_groups(node: exp.Expr, select: exp.Select) -> bool:
    while node.parent is not select:
        if node.parent is None or is_aggregate(node) or isinstance(node, exp.Filter):
            return False
        node = node.parent
    is_call = is_aggregate(node) or isinstance(node, exp.Filter)
    return not is_call and node.arg_key in ("expressions", "having", "order")


def _by_shown_columns(
    subject: Subject, select: exp.Select, scope: Scope, keys: list[Field]
) -> Iterator[Change]:
    """Grouping by the name that is shown, and not by the id behind it."""
    shown = selected_fields(select, scope)
    used = [field for use, field in columns_in(select) if _is_over_groups(use, select)]
    if not shown or set(shown) & set(keys) or not set(used) <= set(shown):
        return
    written = select.args["group"].expressions
    names = ", ".join(subject.name_in(scope, field) for field in shown)
    span = place(written[0])._replace(end=place(written[-1]).end)
    yield change(f"GROUP BY {subject.quote(span)} becomes GROUP BY {names}", put(span, names))
