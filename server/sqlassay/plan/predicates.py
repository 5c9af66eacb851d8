"""Comparisons as they are written: of rows, and with lists, arrays and subqueries."""

import typing
from collections.abc import Callable
from dataclasses import replace

from sqlglot import exp

from sqlassay.plan.casts import cast, cast_type
from sqlassay.plan.coercion import (
    adapted,
    as_condition,
    declare,
    is_string,
    is_untyped,
    opaque,
    unified,
)
from sqlassay.plan.comparisons import compare_rows, like
from sqlassay.plan.doubts import doubt, doubt_hidden_digits, doubt_list
from sqlassay.plan.expressions import (
    And,
    Comparator,
    Compare,
    Expression,
    IsNull,
    Literal,
    Member,
    Not,
    Or,
    Parameter,
    Quantified,
    Scalar,
)
from sqlassay.plan.functions import function, written_template
from sqlassay.plan.query import ParameterType
from sqlassay.plan.relations import Project
from sqlassay.plan.rewrites import without_affinity
from sqlassay.plan.scope import Rows, Scope
from sqlassay.plan.syntax import is_negated, operator_span, unwrapped
from sqlassay.schema.types import BOOLEAN, TEXT, Kind, SqlType

COMPARATORS: dict[type[exp.Expr], Comparator] = {
    exp.EQ: "=",
    exp.NEQ: "<>",
    exp.LT: "<",
    exp.LTE: "<=",
    exp.GT: ">",
    exp.GTE: ">=",
    exp.NullSafeEQ: "is",
    exp.NullSafeNEQ: "is not",
}
_Row = list[Expression]
_Test = Callable[[_Row, _Row], Expression]


def single_row(scope: Scope, node: exp.Expr) -> Rows:
    """A subquery in the place of a value. SQLite takes the first row in its order."""
    body = node
    while isinstance(body, exp.Subquery):
        body = body.this
    body.meta["takes first row"] = scope.dialect == "sqlite"
    return scope.query(node.this)


def _row(scope: Scope, node: exp.Expr, may_be_wide: bool = False) -> _Row:
    node = unwrapped(node)
    if isinstance(node, exp.Tuple):
        return [scope.bind(item) for item in node.expressions]
    if not (may_be_wide and isinstance(node, exp.Subquery)):
        return [scope.bind(node)]
    relation = single_row(scope, node).relation
    return [
        Scalar(
            Project(relation, (column,), columns=(scope.reference(column.name, column.type),)),
            type=column.type,
        )
        for column in relation.columns
    ]


def _comparing(scope: Scope, operator: Comparator, node: exp.Expr) -> _Test:
    def test(left: _Row, right: _Row) -> Expression:
        if len(left) != len(right) or not left:
            message = f"{len(left)} column(s) are compared with {len(right)}"
            raise scope.invalid(message, node)
        return compare_rows(scope, operator, left, right)

    return test


def _negated_if(node: exp.Expr, test: Expression) -> Expression:
    return Not(test) if is_negated(node) else test


def comparison(scope: Scope, node: exp.Expr, operator: Comparator | None = None) -> Expression:
    operator = operator or COMPARATORS[type(node)]
    right = unwrapped(node.expression)
    if scope.dialect == "sqlite" and operator.startswith("is") and isinstance(right, exp.Boolean):
        return _truth_test(scope, operator, node.this, right)
    test = _comparing(scope, operator, node)
    if isinstance(node.expression, exp.Any | exp.All):
        return quantified(scope, node, test)
    is_wide = any(isinstance(side, exp.Tuple) for side in (node.this, node.expression))
    return test(_row(scope, node.this, is_wide), _row(scope, node.expression, is_wide))


def _truth_test(
    scope: Scope, operator: Comparator, operand: exp.Expr, truth: exp.Boolean
) -> Expression:
    return Compare(operator, as_condition(scope, scope.bind(operand)), Literal(truth.this))


def is_test(scope: Scope, node: exp.Is) -> Expression:
    operator: Comparator = "is not" if is_negated(node) else "is"
    right = unwrapped(node.expression)
    if isinstance(right, exp.Boolean):
        return _truth_test(scope, operator, node.this, right)
    if not isinstance(right, exp.Null):
        return comparison(scope, node, operator)
    tests = [_negated_if(node, IsNull(value)) for value in _row(scope, node.this)]
    return tests[0] if len(tests) == 1 else And(tuple(tests))


def between(scope: Scope, node: exp.Between) -> Expression:
    value, low, high = (_row(scope, node.args[part]) for part in ("this", "low", "high"))
    doubt_hidden_digits(scope, value + low + high)
    at_least, at_most = _comparing(scope, ">=", node), _comparing(scope, "<=", node)
    kinds = {row[0].type.kind for row in (value, low, high) if row and not is_untyped(row[0])}
    if scope.dialect == "mysql" and len(kinds) > 1 and Kind.TEXT in kinds:
        # MySQL picks one type for all three.
        parts = [node.this, node.args["low"], node.args["high"]]
        return opaque("between", written_template(scope, node, parts), value + low + high, BOOLEAN)
    test: Expression = And((at_least(value, low), at_most(value, high)))
    if node.args.get("symmetric"):
        test = Or((test, And((at_least(value, high), at_most(value, low)))))
    return _negated_if(node, test)


def pattern(scope: Scope, node: exp.Expr) -> Expression:
    escape = scope.bind(node.args["escape"]) if node.args.get("escape") else None

    def test(left: _Row, right: _Row) -> Expression:
        return _negated_if(node, like(scope, node.key, left[0], right[0], escape))

    if isinstance(node.expression, exp.Any | exp.All):
        return quantified(scope, node, test)
    return test([scope.bind(node.this)], [scope.bind(node.expression)])


def within(scope: Scope, node: exp.In) -> Expression:
    test = _comparing(scope, "=", node)
    value = _row(scope, node.this)
    if query := node.args.get("query"):
        return _negated_if(node, _over_query(scope, "any", value, query, test))
    lists = {placeholder.key for placeholder in scope.sql.placeholders if placeholder.is_list}
    tests = [
        _member(scope, value[0], item.name, "list")
        for item in node.expressions
        if isinstance(item, exp.Placeholder) and item.name in lists
    ]
    items = [
        _row(scope, item)
        for item in node.expressions
        if not (isinstance(item, exp.Placeholder) and item.name in lists)
    ]
    if scope.dialect == "sqlite" and len(value) == 1 and len(items) > 0:
        items = [[_as_list_item(item, value[0]) for item in row] for row in items]
    if len(items) > 1:
        every = [cell for row in (value, *items) for cell in row]
        doubt_hidden_digits(scope, every)
        if len(value) == 1:
            doubt_list(scope, [cell.type for cell in every if not is_untyped(cell)])
    tests += [test(value, item) for item in items]
    return _negated_if(
        node, Or(tuple(tests)) if len(tests) > 1 else next(iter(tests), Literal(False))
    )


def _as_list_item(item: Expression, value: Expression) -> Expression:
    """In SQLite the items of a list bring neither affinity nor collation."""
    if item.type.kind is not Kind.TEXT or isinstance(item, Literal):
        return without_affinity(item)
    rules = value.type if value.type.kind is Kind.TEXT else TEXT
    return replace(item, type=SqlType(Kind.TEXT, collation=rules.collation, padded=rules.padded))


def _member(
    scope: Scope, value: Expression, key: str, form: typing.Literal["list", "array"]
) -> Expression:
    doubt_hidden_digits(scope, [value])
    item = TEXT if value.type.kind is Kind.UNKNOWN or is_string(value) else value.type
    declared = declare(scope, key, ParameterType(item, form))
    value = adapted(scope, value, declared.type)
    if declared.type.kind is not value.type.kind:
        doubt(scope)
    return Member(value, key)


def _over_query(
    scope: Scope,
    quantifier: typing.Literal["any", "all"],
    value: _Row,
    query: exp.Expr,
    test: _Test,
) -> Expression:
    relation = scope.query(query.this).relation
    return Quantified(quantifier, relation, test(value, list(relation.columns)))


def quantified(scope: Scope, node: exp.Expr, test: _Test) -> Expression:
    """`value OP ANY (...)` or `value OP ALL (...)`."""
    left, right = node.expressions if isinstance(node.this, str) else (node.this, node.expression)
    quantifier: typing.Literal["any", "all"] = "any" if isinstance(right, exp.Any) else "all"
    value = _row(scope, left)
    if isinstance(right.this, exp.Subquery):
        return _over_query(scope, quantifier, value, right.this, test)
    array, item_type = unwrapped(right.this), None
    if isinstance(array, exp.Cast) and array.args["to"].endswith("[]"):
        array, item_type = unwrapped(array.this), array.args["to"].removesuffix("[]")
    if isinstance(array, exp.Array) and not array.this:
        items = [scope.bind(item) for item in array.expressions]
        if item_type:
            items = [cast(scope, item, item_type) for item in items]
        if all(item.type.kind is not Kind.ARRAY for item in items):
            tests = tuple(test(value, [item]) for item in unified(scope, items)[0]) if items else ()
            return (
                (Or if quantifier == "any" else And)(tests)
                if tests
                else Literal(quantifier == "all")
            )
    is_membership = (type(node), quantifier) in ((exp.EQ, "any"), (exp.NEQ, "all"))
    if is_membership and isinstance(array, exp.Placeholder) and _is_list(scope, array.name):
        if item_type:
            declare(scope, array.name, ParameterType(cast_type(scope, item_type), "array"))
        member = _member(scope, value[0], array.name, "array")
        return member if quantifier == "any" else Not(member)
    return _over_array(scope, node, quantifier, value[0], scope.bind(right.this))


def _is_list(scope: Scope, key: str) -> bool:
    known = scope.context.parameters.get(key)
    return known is None or known.form == "array"


def _over_array(
    scope: Scope, node: exp.Expr, quantifier: str, value: Expression, array: Expression
) -> Expression:
    if isinstance(array, Parameter):
        item = TEXT if is_untyped(value) else value.type
        array = adapted(scope, array, SqlType(Kind.ARRAY, element=item))
    value = (
        adapted(scope, value, array.type.element or TEXT) if isinstance(value, Parameter) else value
    )
    symbol = operator_span(node).of(scope.sql.text)
    template = (0, f" {symbol} {quantifier.upper()}(", 1, ")")
    return opaque(quantifier, template, (value, array), BOOLEAN)


def quantified_operation(scope: Scope, node: exp.Expr) -> Expression:
    """Such as `name ~ ANY (...)`."""
    symbol = operator_span(node).of(scope.sql.text)

    def test(left: _Row, right: _Row) -> Expression:
        matched = function(scope, node.this, (0, f" {symbol} ", 1), (left[0], right[0]))
        return as_condition(scope, matched)

    return quantified(scope, node, test)
