"""DISTINCT forgotten, or added.

SELECT DISTINCT city FROM users     SELECT city FROM users
SELECT city FROM users              SELECT DISTINCT city FROM users
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import change, put
from sqlassay.mutation.fields import column_of, is_unique, selected_fields, type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import ORDERED_KINDS, Subject, ignores_duplicates, is_value
from sqlassay.plan.notes import output_of
from sqlassay.plan.scope import Scope
from sqlassay.plan.syntax import operator_span, order_of, place, whole_number
from sqlassay.schema.types import Kind
from sqlassay.text.sql import Span


def mutate(subject: Subject) -> Iterator[Change]:
    for select, scope in subject.selects:
        yield from _repeated_rows(scope)
        if not select.expressions or ignores_duplicates(select):
            continue
        keyword = operator_span(select)
        distinct = select.args.get("distinct")
        if distinct and distinct.args.get("on"):
            head = Span(keyword.start, place(select.expressions[0]).start)
            yield change("DISTINCT ON is dropped", put(head, "SELECT "))
        elif _has_no_duplicates(select, scope):
            continue
        elif distinct:
            yield change("DISTINCT is dropped", put(keyword, "SELECT"))
        elif _allows_distinct(subject, select, scope):
            yield change("DISTINCT is added", put(keyword, "SELECT DISTINCT"))


def _repeated_rows(scope: Scope) -> Iterator[Change]:
    """A table with no key can hold one row twice, and a count takes both."""
    calls = [call for _, call in scope.grouping.calls] if scope.grouping else []
    if not any(call.name in ("count", "sum", "avg") and not call.distinct for call in calls):
        return
    for source in scope.sources:
        node, table = source.node, source.table
        kinds = {field.expression.type.kind for field in source.fields}
        if node and table and not table.keys and kinds <= ORDERED_KINDS | {Kind.BOOLEAN}:
            name = Span(place(node).start, place(node.this).end)
            alias = () if node.args.get("alias") else (" AS ", node.this)
            edit = put(name, "(SELECT DISTINCT * FROM ", name, ")", *alias)
            yield change(f"repeated rows of {table.name.name} count once", edit)


def _has_no_duplicates(select: exp.Select, scope: Scope) -> bool:
    limit = select.args.get("limit")
    if limit and whole_number(limit.expression) == 1:
        return not (select.args.get("offset") or limit.args.get("skip"))
    shown = selected_fields(select, scope)
    if scope.grouping is None:
        return all(is_unique(shown, source) for source in scope.sources)
    group = select.args.get("group")
    keys = group.expressions if group else []
    items = [item.unalias() for item in select.expressions]
    return len(scope.grouping.sets) == 1 and all(
        column_of(key) in shown or key in items or _names_item(key) for key in keys
    )


def _names_item(key: exp.Expr) -> bool:
    return isinstance(key, exp.Literal) or (isinstance(key, exp.Column) and not column_of(key))


def _allows_distinct(subject: Subject, select: exp.Select, scope: Scope) -> bool:
    types = [field.expression.type for field in selected_fields(select, scope)]
    types += [type_of(item.unalias()) for item in select.expressions]
    if subject.dialect == "postgres" and any(
        t.text.lower() in ("json", "xml", "point") for t in types
    ):
        return False
    is_sortable = all(output_of(key.this) is not None for key in order_of(select))
    is_allowed = is_sortable or (subject.dialect == "sqlite" and not select.args.get("limit"))
    is_idle = is_value(select) and not select.args.get("limit")
    return is_allowed and not is_idle and not select.args.get("locks")
