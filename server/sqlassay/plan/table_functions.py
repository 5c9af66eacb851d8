"""Functions that return rows, in FROM or in a select list."""

from collections.abc import Sequence

from sqlglot import exp

from sqlassay.plan import functions
from sqlassay.plan.coercion import ZERO, computed, opaque
from sqlassay.plan.expressions import Compare, Expression, Function, Literal, Or, Reference
from sqlassay.plan.function_table import ROW, SET_RETURNING, SQLITE_JSON_COLUMNS
from sqlassay.plan.relations import Filter, Relation, Unknown, Values
from sqlassay.plan.scope import Field, Rows, Scope
from sqlassay.schema.types import INTEGER, UNKNOWN, Kind, SqlType

_LONGEST_LISTED_SERIES = 12


def in_select_list(scope: Scope, node: exp.Expr, function: Function) -> Reference:
    if scope.generated is None:
        raise scope.unsupported("a set-returning function in this place", node)
    output = scope.reference(function.name, _generated_type(function))
    scope.generated.append((output, function))
    return output


def generated_rows(scope: Scope, generated: Sequence[tuple[Reference, Function]]) -> Relation:
    """What the set-returning functions of a select list yield for one row."""
    columns = tuple(output for output, _ in generated)
    arrays = [array for _, function in generated for array in _unnested(function)]
    if len(arrays) == len(columns):
        return _first_items(scope, arrays, columns)
    return Unknown("a set-returning function", columns=columns)


def in_from(scope: Scope, node: exp.Expr, call: exp.Expr) -> tuple[Rows, bool]:
    """Its rows, and whether it may have more columns."""
    bound = functions.call(scope, call) if isinstance(call, exp.Anonymous) else None
    function = bound if isinstance(bound, Function) else None
    alias = node.args.get("alias")
    own_name = scope.spelling(alias.this) if alias and alias.this else call.this
    declared = _declared_columns(scope, function) if function else None
    given = alias.args.get("columns") or [] if alias else []
    heading = declared or [("", UNKNOWN)] * max(len(given), 1)
    is_numbered = bool(node.args.get("ordinality"))
    if is_numbered and (declared or not given):
        heading = [*heading, ("ordinality", INTEGER)]
    columns = tuple(scope.reference(name or own_name, type) for name, type in heading)
    span = scope.span(node)
    relation: Relation = Unknown(f"the function {call.this}", columns=columns, span=span)
    if function and not is_numbered and (series := _short_series(function)):
        rows = tuple((Literal(number, type=INTEGER),) for number in series)
        relation = Values(rows, columns=columns, span=span)
    elif function and (arrays := _unnested(function)):
        relation = _first_items(scope, arrays, columns)
    elif not declared and not given:
        # What `*` stands for is a guess.
        scope.context.trusted = False
    has_own_name = declared is not None and len(declared) == 1 and bool(declared[0][0])
    fields = [Field(column.name, column) for column in columns]
    return Rows(relation, fields), declared is None or (has_own_name and not given)


def _unnested(function: Function) -> tuple[Expression, ...]:
    is_typed = all(operand.type.element for operand in function.operands)
    return function.operands if function.name == "unnest" and is_typed else ()


def _first_items(
    scope: Scope, arrays: Sequence[Expression], columns: tuple[Reference, ...]
) -> Relation:
    """Only the first row of UNNEST: enough to tie its columns to the arrays in a search."""
    scope.context.trusted = False
    items: list[Expression] = [
        opaque("[]", ("(", 0, ")[1]"), (array,), column.type)
        for array, column in zip(arrays, columns, strict=False)
    ]
    ordinality = [Literal(1, type=INTEGER)] * (len(columns) - len(items))
    sizes = [opaque("cardinality", ("cardinality(", 0, ")"), (a,), INTEGER) for a in arrays]
    has_items = Or(tuple(Compare(">", size, ZERO) for size in sizes))
    return Filter(Values(((*items, *ordinality),), columns=columns), has_items, columns=columns)


def _generated_type(function: Function) -> SqlType:
    """Of the one column of a set-returning function."""
    first = function.operands[0].type if function.operands else UNKNOWN
    if function.name == "unnest":
        return first.element or UNKNOWN
    if function.name == "generate_series":
        kinds = {operand.type.kind for operand in function.operands}
        if Kind.INTERVAL in kinds or first.kind in (Kind.DATE, Kind.TIMESTAMP):
            return SqlType(Kind.TIMESTAMP, "timestamptz")
        return computed(first, "postgres") if len(kinds) == 1 else UNKNOWN
    columns = SET_RETURNING[function.name]
    return columns[0][1] if len(columns) == 1 else ROW


def _declared_columns(scope: Scope, function: Function) -> list[tuple[str, SqlType]] | None:
    if scope.dialect == "sqlite":
        return list(SQLITE_JSON_COLUMNS) if function.name in ("json_each", "json_tree") else None
    if function.name == "unnest":
        return [("", operand.type.element or UNKNOWN) for operand in function.operands]
    if function.name == "generate_series":
        return [("", _generated_type(function))]
    return list(SET_RETURNING.get(function.name, ())) or None


def _short_series(function: Function) -> range | None:
    values = [
        operand.value if isinstance(operand, Literal) else None for operand in function.operands
    ]
    if function.name != "generate_series" or len(values) != 2:
        return None
    first, last = values
    if isinstance(first, int) and isinstance(last, int) and last - first < _LONGEST_LISTED_SERIES:
        return range(first, last + 1)
    return None
