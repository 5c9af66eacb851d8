"""The wrong aggregate function, or the wrong thing counted.

SUM(price)          AVG(price), SUM(DISTINCT price)
COUNT(*)            COUNT(email), COUNT(DISTINCT city)
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.comparisons import COMPARISONS
from sqlassay.mutation.edits import change, put, renaming
from sqlassay.mutation.fields import column_of, columns_in, is_unique, type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import ORDERED_KINDS, Subject
from sqlassay.plan.notes import scope_of
from sqlassay.plan.scope import Field, Scope
from sqlassay.plan.syntax import operator_span, place, whole_number, window_of
from sqlassay.schema.types import NUMBER_KINDS
from sqlassay.text.sql import Span

_ALWAYS = {
    "min": ("MAX",),
    "max": ("MIN",),
    "sum": ("AVG", "MAX"),
    "avg": ("SUM", "MAX", "MIN"),
    "count": (),
    "bool_and": ("BOOL_OR",),
    "bool_or": ("BOOL_AND",),
}
_ON_NUMBERS = {"min": ("SUM",), "max": ("SUM",), "sum": ("COUNT",), "count": ("SUM",)}
_DUPLICATES_COUNT = ("count", "sum", "avg", "group_concat", "string_agg", "array_agg")


def mutate(subject: Subject) -> Iterator[Change]:
    for call in subject.calls(*_ALWAYS, *_DUPLICATES_COUNT):
        if not call.expressions or (call.name in ("min", "max") and len(call.expressions) > 1):
            continue
        operand = call.expressions[0]
        if isinstance(operand, exp.Star | exp.Literal) and call.name == "count":
            yield from _rows_counted(subject, call, operand)
            continue
        is_sign_test = call.name == "sum" and _is_compared_with_zero(call)
        rivals = () if is_sign_test else _ALWAYS.get(call.name, ())
        if type_of(operand).kind in NUMBER_KINDS and len(call.expressions) == 1:
            rivals += _ON_NUMBERS.get(call.name, ())
        yield from (renaming(call, call.name.upper(), rival) for rival in rivals)
        yield from _distinct(subject, call, operand)
        field = column_of(operand)
        if call.name == "count" and not call.args.get("distinct") and (not field or field.nullable):
            yield change(f"{subject.quote(call)} becomes COUNT(*)", put(operand, "*"))


def _is_compared_with_zero(call: exp.Expr) -> bool:
    """There AVG and MAX mostly say what SUM says."""
    test = call.parent
    return isinstance(test, COMPARISONS) and whole_number(test.expression) == 0


def _scope(call: exp.Expr) -> Scope | None:
    select = call.find_ancestor(exp.Select)
    return scope_of(select) if select else None


def _is_key(scope: Scope, field: Field | None) -> bool:
    return field is not None and len(scope.sources) == 1 and is_unique([field], scope.sources[0])


def _distinct(subject: Subject, call: exp.Expr, operand: exp.Expr) -> Iterator[Change]:
    scope, name = _scope(call), call.name.upper()
    is_row = call.name == "count" and len(call.expressions) > 1
    if call.name not in _DUPLICATES_COUNT or window_of(call) or is_row:
        return
    if scope and _is_key(scope, column_of(operand)):
        return
    if keyword := call.args.get("distinct"):
        yield change(f"{name} loses DISTINCT", put(Span(keyword.start, place(operand).start)))
    elif call.name in ("count", "sum", "avg") and type_of(operand).text.lower() != "json":
        opening = Span(operator_span(call).end, place(operand).start)
        yield change(f"{name} gains DISTINCT", put(opening, "(DISTINCT "))


def _rows_counted(subject: Subject, call: exp.Expr, operand: exp.Expr) -> Iterator[Change]:
    scope, select = _scope(call), call.find_ancestor(exp.Select)
    if not scope or not select or (window_of(call) and scope.grouping):
        return
    group, where = select.args.get("group"), select.args.get("where")
    keys = [field for _, field in columns_in(group)] if group else []
    tested = [field for _, field in columns_in(where)] if where else []
    linked = [field for join in select.args.get("joins") or () for _, field in columns_in(join)]
    fields = [f for f in scope.fields if f.column and f.expression.type.kind in ORDERED_KINDS]
    free = [field for field in fields if field not in keys + tested]
    # A key that an outer join pads is what people count, so those come first.
    nullable = sorted(free, key=lambda field: not (field.column and field.column.not_null))
    for field in [f for f in nullable if f.nullable and (f not in linked or _is_padded(f))][:1]:
        name = subject.name_in(scope, field)
        yield change(f"{subject.quote(call)} becomes COUNT({name})", put(operand, name))
    repeating = [field for field in free if not _is_key(scope, field)]
    repeating.sort(key=lambda field: field not in linked)
    for field in () if window_of(call) else repeating[:1]:
        name = f"DISTINCT {subject.name_in(scope, field)}"
        yield change(f"{subject.quote(call)} becomes COUNT({name})", put(operand, name))


def _is_padded(field: Field) -> bool:
    return field.column is not None and field.column.not_null
