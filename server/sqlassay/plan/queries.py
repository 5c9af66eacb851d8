"""Whole queries: WITH, set operations, VALUES and parentheses."""

import typing
from dataclasses import replace

from sqlglot import exp

from sqlassay import limits
from sqlassay.plan import calls
from sqlassay.plan.coercion import STRING, computed, is_null, opaque, settled, unified
from sqlassay.plan.comparisons import affinity
from sqlassay.plan.doubts import doubt
from sqlassay.plan.expressions import Expression, Literal, Parameter, Reference
from sqlassay.plan.query import PlanError
from sqlassay.plan.relations import Project, Recursive, Relation, SetOperation, Values
from sqlassay.plan.scope import CommonTable, Field, Rows, Scope
from sqlassay.plan.selects import limited, position, select
from sqlassay.plan.sources import fields_of
from sqlassay.plan.syntax import is_limited, order_of, span_of, unaliased, unwrapped
from sqlassay.schema.types import NUMBER_KINDS, Collation, Kind, SqlType

_OPERATORS: dict[type[exp.Expr], typing.Literal["union", "intersect", "except"]] = {
    exp.Union: "union",
    exp.Intersect: "intersect",
    exp.Except: "except",
}


def bind_query(node: exp.Expr, scope: Scope) -> Rows:
    scope = with_common_tables(scope, node)
    if isinstance(node, exp.Select):
        return select(scope, node)
    if isinstance(node, exp.Subquery):
        rows = bind_query(_passing_order(node), scope)
    elif isinstance(node, exp.Values):
        rows = _values(scope, node)
    elif isinstance(node, exp.SetOperation):
        rows = _recursive(scope, node) or _set_operations(scope, node)
    else:
        raise scope.unsupported(f"{node.key.upper()} inside another statement", node)
    return _sorted(scope, node, rows)


def _passing_order(node: exp.Subquery) -> exp.Expr:
    """`(SELECT ... ORDER BY x) LIMIT 1` is one query, so the limit moves inside."""
    inner: exp.Expr = node.this
    if not node.args.get("order") and inner.args.get("order") and not is_limited(inner):
        for clause in ("limit", "offset"):
            if moved := node.args.get(clause):
                node.set(clause, None)
                inner.set(clause, moved)
    return inner


def with_common_tables(scope: Scope, node: exp.Expr) -> Scope:
    clause = node.args.get("with_")
    if not clause:
        return scope
    if clause.args.get("search"):
        raise scope.unsupported("SEARCH or CYCLE", clause)
    sees_all = clause.args.get("recursive") or scope.dialect == "sqlite"
    whole = scope.inner()
    for cte in clause.expressions:
        if isinstance(cte.this, exp.Insert | exp.Update | exp.Delete):
            raise scope.unsupported("a statement that changes rows inside WITH", cte.this)
        own = whole if sees_all else whole.but(common_tables=dict(whole.common_tables))
        whole.common_tables[scope.key_of(cte.args["alias"].this)] = CommonTable(cte, own)
    return whole


def _sorted(scope: Scope, node: exp.Expr, rows: Rows) -> Rows:
    """ORDER BY and LIMIT after a set operation or a parenthesis see only its columns."""
    if not is_limited(node):
        return rows
    over = scope.inner().but(fields=rows.fields)
    keys = [
        calls.sort_key(over, ordered, _output_column(over, node, ordered.this))
        for ordered in order_of(node)
    ]
    return replace(rows, relation=limited(over, node, rows.relation, keys, rows.relation.columns))


def _output_column(scope: Scope, query: exp.Expr, key: exp.Expr) -> Expression | None:
    index = position(scope, key, len(scope.fields))
    key = unwrapped(key)
    is_name = isinstance(key, exp.Column) and not key.args.get("table")
    if index is None and not (is_name and scope.named(scope.fields, scope.key_of(key.this))):
        # SQLite also takes an expression that any one arm selects.
        arms = query.find_all(exp.Select) if scope.dialect == "sqlite" else iter(())
        places = (
            i for arm in arms for i, item in enumerate(arm.expressions) if unaliased(item) == key
        )
        index = next(places, None)
    return None if index is None or index >= len(scope.fields) else scope.fields[index].expression


def _values(scope: Scope, node: exp.Values) -> Rows:
    inner = scope.inner()
    written = [row.expressions for row in node.expressions]
    written = [row[0].expressions if _is_row(scope, row) else row for row in written]
    if len({len(row) for row in written}) > 1:
        raise scope.invalid("the rows of VALUES differ in length", node)
    bound = [[inner.bind(value) for value in row] for row in written]
    converted = [unified(scope, column) for column in zip(*bound, strict=True)]
    prefix, first = ("column_", 0) if scope.dialect == "mysql" else ("column", 1)
    columns = tuple(
        scope.reference(f"{prefix}{index}", type)
        for index, (_, type) in enumerate(converted, first)
    )
    rows = tuple(zip(*(values for values, _ in converted), strict=True))
    relation = Values(rows, columns=columns, span=scope.span(node))
    return Rows(relation, fields_of(relation))


def _is_row(scope: Scope, values: list[exp.Expr]) -> bool:
    """MySQL's VALUES ROW(1, 2)."""
    return scope.dialect == "mysql" and len(values) == 1 and isinstance(values[0], exp.Tuple)


def _set_operations(scope: Scope, node: exp.SetOperation) -> Rows:
    chain = [node]
    while isinstance(left := chain[-1].this, exp.SetOperation):
        chain.append(left)
        if len(chain) > limits.OPERATORS_IN_CHAIN:
            message = f"there are more than {limits.OPERATORS_IN_CHAIN} set operations in a row"
            raise PlanError("limit", message, span_of(left.expression))
    rows = bind_query(left, scope)
    for operation in reversed(chain):
        rows = _set_operation(scope, operation, rows, bind_query(operation.expression, scope))
    return rows


def _check_width(scope: Scope, node: exp.Expr, left: Rows, right: Rows) -> None:
    if len(left.fields) != len(right.fields):
        counts = f"{len(left.fields)} and {len(right.fields)}"
        raise scope.invalid(f"the sides of {node.key.upper()} have {counts} columns", node)


def _set_operation(scope: Scope, node: exp.Expr, left: Rows, right: Rows) -> Rows:
    _check_width(scope, node, left, right)
    outputs = list(zip(_outputs(left.relation), _outputs(right.relation), strict=True))
    is_final = scope.is_users and not node.find_ancestor(exp.Subquery, exp.CTE)
    for pair in outputs:
        # With a constant, or between numbers, it shows only to a query that reads the result.
        is_plain = {value.type.kind for value in pair} <= NUMBER_KINDS or any(
            isinstance(value, Literal) for value in pair
        )
        if not (is_final and is_plain):
            doubt(scope, len({_manner(scope, v.type) for v in pair if not is_null(v)}) > 1)
    converted = [_column_pair(scope, *pair) for pair in outputs]
    sides = [
        _converted(scope, rows.relation, [values[side] for values, _ in converted])
        for side, rows in enumerate((left, right))
    ]
    columns = tuple(
        scope.reference(field.name, type)
        for field, (_, type) in zip(left.fields, converted, strict=True)
    )
    keeps_duplicates = not node.args.get("distinct")
    relation = SetOperation(
        _OPERATORS[type(node)], keeps_duplicates, *sides[:2], columns=columns, span=scope.span(node)
    )
    fields = [
        Field(first.name, column, first.nullable or second.nullable)
        for first, second, column in zip(left.fields, right.fields, columns, strict=True)
    ]
    return Rows(relation, fields)


def _outputs(relation: Relation) -> list[Expression]:
    """Its columns; a constant or placeholder stands for its own, so that it can take a type."""
    values = relation.expressions if isinstance(relation, Project) else relation.columns
    outputs: list[Expression] = []
    for column, value in zip(relation.columns, values, strict=True):
        if isinstance(value, Literal) and value.type.kind is Kind.TEXT and value.value is not None:
            outputs.append(Literal(value.value, type=STRING))
        else:
            outputs.append(value if isinstance(value, Parameter) or is_null(value) else column)
    return outputs


def _column_pair(
    scope: Scope, left: Expression, right: Expression
) -> tuple[list[Expression], SqlType]:
    values, type = unified(scope, (left, right))
    if scope.dialect == "sqlite" and type.kind is left.type.kind is right.type.kind:
        # The first column that has a collation decides, and a shared affinity is kept.
        first = left.type if left.type.text or not right.type.text else right.type
        text = first.text if left.type.text.upper() == right.type.text.upper() else ""
        type = SqlType(type.kind, text, collation=first.collation, padded=first.padded)
    return values, type


def _manner(scope: Scope, type: SqlType) -> object:
    """What the sides of a set operation must share for the plan to say what comes of them."""
    if scope.dialect == "sqlite":
        return affinity(type), type.collation, type.padded
    return scope.dialect == "mysql" and type.scale


def _converted(scope: Scope, relation: Relation, values: list[Expression]) -> Relation:
    pairs = list(zip(relation.columns, values, strict=True))
    if all(_is_unchanged(column, value) for column, value in pairs):
        return relation
    values = [settled(value, scope.dialect) for value in values]
    columns = tuple(scope.reference(column.name, value.type) for column, value in pairs)
    return Project(relation, tuple(values), columns=columns, span=relation.span)


def _is_unchanged(column: Reference, value: Expression) -> bool:
    return value is column or (
        isinstance(value, Literal | Parameter) and value.type.kind is column.type.kind
    )


def _recursive(scope: Scope, node: exp.SetOperation) -> Rows | None:
    """The body of a CTE whose last part reads the CTE itself."""
    if not isinstance(node.parent, exp.CTE) or not isinstance(node, exp.Union):
        return None
    name = scope.key_of(node.parent.args["alias"].this)
    visible = (level.common_tables.get(name) for level in scope.chain())
    common = next((found for found in visible if found and found.node is node.parent), None)
    tables = (t.this for t in node.expression.find_all(exp.Table) if not t.args.get("db"))
    if common is None or all(scope.key_of(table) != name for table in tables if table):
        return None
    base = bind_query(node.this, scope)
    columns = tuple(
        scope.reference(field.name, computed(field.expression.type, scope.dialect))
        for field in base.fields
    )
    if scope.dialect == "sqlite":  # The plan drops the collations and affinities that it keeps.
        types = [field.expression.type for field in base.fields]
        doubt(scope, any(t.text or t.padded or t.collation is not Collation.EXACT for t in types))
    common.working = [Field(column.name, column) for column in columns]
    step = bind_query(node.expression, scope)
    common.working = None
    _check_width(scope, node, base, step)
    values: list[Expression] = [
        value
        if value.type.kind is column.type.kind
        else opaque("value", (0,), (value,), column.type)
        for value, column in zip(step.relation.columns, columns, strict=True)
    ]
    if is_limited(node) or values != list(step.relation.columns):
        doubt(scope)
    again = _converted(scope, step.relation, values)
    keeps_duplicates = not node.args.get("distinct")
    span = scope.span(node)
    relation = Recursive(name, base.relation, again, keeps_duplicates, columns=columns, span=span)
    return Rows(relation, fields_of(relation))
