"""A syntax node to a typed expression."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlglot import exp

from sqlassay.plan import calls, functions, names, predicates
from sqlassay.plan.arithmetic import Operator, arithmetic, mysql_shift, negative, postgres_interval
from sqlassay.plan.casts import cast, collate
from sqlassay.plan.coercion import (
    BIGINT,
    NULL,
    STRING,
    as_condition,
    opaque,
    parameter,
    settled,
    unified,
)
from sqlassay.plan.comparisons import compare
from sqlassay.plan.constants import read_number
from sqlassay.plan.doubts import doubt, doubt_hidden_digits
from sqlassay.plan.expressions import And, Exists, Expression, Function, Literal, Not, Or, Scalar
from sqlassay.plan.function_table import ROW, SET_RETURNING
from sqlassay.plan.notes import note
from sqlassay.plan.relations import Aggregate, Call
from sqlassay.plan.rewrites import REWRITES, case
from sqlassay.plan.scope import Scope
from sqlassay.plan.syntax import Operation, chained, span_of, unwrapped, whole_number
from sqlassay.plan.table_functions import in_select_list
from sqlassay.schema.types import UNKNOWN, Kind, SqlType

ARITHMETIC: dict[type[exp.Expr], Operator] = {
    exp.Add: "+",
    exp.Sub: "-",
    exp.Mul: "*",
    exp.Div: "/",
    exp.IntDiv: "div",
    exp.Mod: "%",
}


def bind_expression(node: exp.Expr, scope: Scope) -> Expression:
    node = unwrapped(node)
    bound = _grouping_key(scope, node)
    if bound is None:
        binder = _BINDERS.get(type(node))
        if binder is None:
            raise scope.unsupported(f"{node.key.upper()} in this place", node)
        bound = binder(scope, node)
    if scope.is_users:
        if bound.span is None:
            bound = _placed(bound, node)
        note(node, scope, bound)
    return bound


def _placed(bound: Expression, node: exp.Expr) -> Expression:
    """A copy with the node's span; several times faster than `dataclasses.replace`."""
    copy = object.__new__(type(bound))
    copy.__dict__.update(bound.__dict__, span=span_of(node))
    return copy


def _grouping_key(scope: Scope, node: exp.Expr) -> Expression | None:
    """The key that an expression repeats, among groups."""
    grouping = scope.grouping
    if grouping is None or type(node) not in grouping.key_forms:
        return None
    return grouping.by_signature.get(names.signature(scope, node))


def condition(scope: Scope, node: exp.Expr) -> Expression:
    return as_condition(scope, bind_expression(node, scope))


def _literal(scope: Scope, node: exp.Literal) -> Expression:
    if scope.dialect == "postgres" and (span := span_of(node)):
        # N'a' is a char(n), and the parser takes 0o10 for 0 with an alias.
        text = scope.sql.text
        doubt(
            scope,
            text[span.start] in "nN"
            if node.is_string
            else text[span.end : span.end + 1].isidentifier(),
        )
    if node.is_string:
        return Literal(node.this, type=STRING)
    number = read_number(node.this, scope.dialect)
    if number and scope.dialect == "postgres" and (whole_number(node) or 0) >= 2**31:
        return replace(number, type=BIGINT) if number.type.kind is Kind.INTEGER else number
    return number or opaque("constant", (node.this,), (), UNKNOWN)


def _connective(scope: Scope, node: exp.Expr) -> Expression:
    operands = tuple(condition(scope, operand) for operand in chained(node))
    return And(operands) if isinstance(node, exp.And) else Or(operands)


def _arithmetic(scope: Scope, node: exp.Expr) -> Expression:
    operator, left, right = ARITHMETIC[type(node)], node.this, node.expression
    if scope.dialect == "mysql":
        if isinstance(left, exp.Interval):
            left, right = right, left
        if isinstance(right, exp.Interval):
            moment, amount = scope.bind(left), scope.bind(right.this)
            return mysql_shift(scope, operator, moment, amount, right.args["unit"])
    return arithmetic(scope, operator, bind_expression(left, scope), bind_expression(right, scope))


def _collate(scope: Scope, node: exp.Collate) -> Expression:
    is_direct = isinstance(node.parent, (*predicates.COMPARATORS, exp.Ordered))
    if scope.dialect == "sqlite" and node.find_ancestor(exp.Case, exp.Anonymous, Operation):
        is_direct = False
    # Elsewhere it also governs the expressions around it, which the plan does not show.
    doubt(scope, not is_direct)
    return collate(scope, scope.bind(node.this), node.expression)


def _interval(scope: Scope, node: exp.Interval) -> Expression:
    if scope.dialect == "postgres":
        return postgres_interval(scope, node)
    template = functions.written_template(scope, node, [node.this])
    return opaque("interval", template, [scope.bind(node.this)], UNKNOWN)


def _case(scope: Scope, node: exp.Case) -> Expression:
    subject = scope.bind(node.this) if node.this else None
    if subject and scope.dialect == "postgres":
        subject = settled(subject, scope.dialect)
    conditions = []
    for branch in node.args["ifs"]:
        test = scope.bind(branch.this)
        if subject:
            doubt_hidden_digits(scope, [subject, test])
            test = replace(compare(scope, "=", subject, test), span=scope.span(branch.this))
        conditions.append(as_condition(scope, test))
    results = [scope.bind(branch.args["true"]) for branch in node.args["ifs"]]
    otherwise = node.args.get("default")
    return case(scope, conditions, results, scope.bind(otherwise) if otherwise else NULL)


def _call(scope: Scope, node: exp.Anonymous) -> Expression:
    if node.name in scope.context.catalog.routines and not node.args.get("is_own_aggregate"):
        doubt(scope, node.name in REWRITES or calls.is_aggregate(node))
    if calls.is_aggregate(node):
        return calls.aggregate(scope, node)
    if node.name == "grouping":
        return calls.grouping_flags(scope, node)
    bound = functions.call(scope, node)
    if scope.dialect != "postgres" or node.name not in SET_RETURNING:
        return bound
    assert isinstance(bound, Function)
    return in_select_list(scope, node, bound)


def _operation(scope: Scope, node: Operation) -> Expression:
    if len(node.expressions) == 2 and isinstance(node.expressions[1], exp.Any | exp.All):
        return predicates.quantified_operation(scope, node)
    return functions.operation(scope, node)


def _scalar(scope: Scope, node: exp.Subquery) -> Expression:
    relation = predicates.single_row(scope, node).relation
    if len(relation.columns) != 1:
        raise scope.invalid("this subquery must return just one column", node)
    type = relation.columns[0].type
    if scope.dialect == "sqlite":
        type = SqlType(type.kind, type.text)
    return Scalar(relation, type=type)


def _array(scope: Scope, node: exp.Array) -> Expression:
    if node.this:
        relation = scope.query(node.this.this).relation
        type = SqlType(Kind.ARRAY, element=relation.columns[0].type if relation.columns else None)
        output = scope.reference("array", type)
        gathered = Aggregate(
            relation, (), (Call("array_agg", relation.columns),), columns=(output,)
        )
        operands = (Scalar(gathered, type=type),)
        # The order of its items is not in the plan.
        return Function("array", ("COALESCE(", 0, ", '{}')"), operands, "random", type=type)
    items, element = unified(scope, [scope.bind(item) for item in node.expressions] or [NULL])
    type = element if element.kind is Kind.ARRAY else SqlType(Kind.ARRAY, element=element)
    if not node.expressions:
        return Literal("{}", type=STRING)
    return opaque("array", functions.listed("ARRAY[", len(items), "]"), items, type)


def _row(scope: Scope, node: exp.Tuple) -> Expression:
    items = [scope.bind(item) for item in node.expressions]
    # `IS NULL` of a row looks at its items, which the node for IS NULL cannot say.
    row = opaque("row", functions.listed("ROW(", len(items), ")"), items, ROW)
    return replace(row, volatility="random")


_BINDERS: dict[type[exp.Expr], Callable[[Scope, Any], Expression]] = {
    **dict.fromkeys(predicates.COMPARATORS, predicates.comparison),
    **dict.fromkeys(ARITHMETIC, _arithmetic),
    exp.Column: names.column,
    exp.Literal: _literal,
    exp.Null: lambda scope, node: NULL,
    exp.Boolean: lambda scope, node: Literal(node.this),
    exp.Placeholder: lambda scope, node: parameter(scope, node.name),
    exp.And: _connective,
    exp.Or: _connective,
    exp.Not: lambda scope, node: Not(condition(scope, node.this)),
    exp.Neg: lambda scope, node: negative(scope, scope.bind(node.this)),
    exp.Is: predicates.is_test,
    exp.In: predicates.within,
    exp.Between: predicates.between,
    exp.Like: predicates.pattern,
    exp.ILike: predicates.pattern,
    exp.Exists: lambda scope, node: Exists(scope.query(node.this.this).relation),
    exp.Subquery: _scalar,
    exp.Case: _case,
    exp.Cast: lambda scope, node: cast(scope, scope.bind(node.this), node.args["to"]),
    exp.Collate: _collate,
    exp.Interval: _interval,
    exp.Array: _array,
    exp.Tuple: _row,
    exp.Anonymous: _call,
    exp.Filter: calls.aggregate,
    exp.WithinGroup: calls.aggregate,
    exp.Window: calls.window,
    Operation: _operation,
}
