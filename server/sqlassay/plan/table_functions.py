"""Functions that return rows, in FROM or in a select list."""

from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from sqlassay.plan import functions
from sqlassay.plan.coercion import BIGINT, ZERO, opaque, widest
from sqlassay.plan.doubts import doubt
from sqlassay.plan.expressions import Function, Literal, Reference
from sqlassay.plan.function_table import ROW, SET_RETURNING, SQLITE_JSON_COLUMNS
from sqlassay.plan.relations import MOST_GENERATED_ROWS, Generated, Relation, Unknown, Values
from sqlassay.plan.scope import Field, Rows, Scope
from sqlassay.plan.walk import free_columns
from sqlassay.schema.types import INTEGER, NUMBER_KINDS, UNKNOWN, Kind, SqlType
from sqlassay.text.sql import Span

_LONGEST_LISTED_SERIES = 12
_ORDINALITY = opaque("ordinality", (0, " + 1"), (ZERO,), BIGINT)


def in_select_list(scope: Scope, node: exp.Expr, function: Function) -> Reference:
    if scope.generated is None:
        raise scope.unsupported("a set-returning function in this place", node)
    if not free_columns(function).isdisjoint(earlier.id for earlier, _ in scope.generated):
        raise scope.unsupported("a set-returning function inside another", node)
    output = scope.reference(function.name, _generated_type(function))
    scope.generated.append((output, function))
    return output


def generated_rows(scope: Scope, generated: Sequence[tuple[Reference, Function]]) -> Generated:
    """What the set-returning functions of a select list yield for one row."""
    columns = tuple(output for output, _ in generated)
    counts = tuple(_count(scope, function) for _, function in generated)
    cells = tuple(_cell(scope, function, "", output.type) for output, function in generated)
    is_series = all(function.name == "generate_series" for _, function in generated)
    return Generated("a set-returning function", counts, cells, is_series, columns=columns)


def in_from(scope: Scope, node: exp.Expr, call: exp.Expr) -> tuple[Rows, bool]:
    """Its rows, and whether it may have more columns."""
    bound = functions.call(scope, call) if isinstance(call, exp.Anonymous) else None
    function = bound if isinstance(bound, Function) else None
    alias = node.args.get("alias")
    own_name = scope.spelling(alias.this) if alias and alias.this else call.this
    is_built_in = function and function.name not in scope.context.catalog.routines
    declared = _declared_columns(scope, function) if function and is_built_in else None
    given = alias.args.get("columns") or [] if alias else []
    heading = declared or [("", UNKNOWN)] * max(len(given), 1)
    is_numbered = bool(node.args.get("ordinality"))
    if is_numbered and (declared or not given):
        heading = [*heading, ("ordinality", BIGINT)]
    columns = tuple(scope.reference(name or own_name, type) for name, type in heading)
    span = scope.span(node)
    relation: Relation = Unknown(f"the function {call.this}", columns=columns, span=span)
    if function and not is_numbered and (series := _short_series(function)):
        rows = tuple((Literal(number, type=INTEGER),) for number in series)
        relation = Values(rows, columns=columns, span=span)
    elif function and declared:
        relation = _generated(scope, function, declared, columns, span)
        # An item of a composite type spreads into columns.
        is_plain = all(type.kind not in (Kind.OTHER, Kind.UNKNOWN) for _, type in declared)
        doubt(scope, function.name == "unnest" and not is_plain)
    elif not given:
        # What `*` stands for is a guess.
        doubt(scope)
    fields = [Field(column.name, column) for column in columns]
    return Rows(relation, fields), declared is None


def _separately(function: Function) -> list[Function]:
    """UNNEST of several arrays is one call for each."""
    if function.name != "unnest":
        return [function]
    return [
        replace(function, template=("unnest(", 0, ")"), operands=(array,))
        for array in function.operands
    ]


def _count(scope: Scope, function: Function) -> Function:
    # In a select list, PostgreSQL makes no more of a long series than is read.
    rows = "SELECT " if scope.dialect == "postgres" else "SELECT 1 FROM "
    limit = f" LIMIT {MOST_GENERATED_ROWS + 1}) AS counted)"
    template = (f"(SELECT COUNT(*) FROM ({rows}", *function.template, limit)
    return replace(function, name=f"{function.name} count", template=template, type=INTEGER)


def _cell(scope: Scope, function: Function, field: str, type: SqlType) -> Function:
    """`field` is empty for the whole of what the function returns."""
    if scope.dialect == "postgres":
        rows = ("(SELECT (", *function.template, f").{field}" if field else ")")
    else:
        rows = (f"(SELECT {field} FROM ", *function.template)
    return replace(
        function,
        name=f"{function.name} {field or 'value'}",
        template=(*rows, " LIMIT 1 OFFSET ", len(function.operands), ")"),
        operands=(*function.operands, ZERO),
        type=type,
    )


def _generated(
    scope: Scope,
    function: Function,
    declared: Sequence[tuple[str, SqlType]],
    columns: tuple[Reference, ...],
    span: Span | None,
) -> Generated:
    calls = _separately(function)
    if len(calls) == len(declared):
        cells = [_cell(scope, c, "", t) for c, (_, t) in zip(calls, declared, strict=True)]
    else:
        cells = [_cell(scope, function, name, type) for name, type in declared]
    cells += [_ORDINALITY] * (len(columns) - len(cells))
    counts = tuple(_count(scope, call) for call in calls)
    is_series = function.name == "generate_series"
    return Generated(function.name, counts, tuple(cells), is_series, columns=columns, span=span)


def _generated_type(function: Function) -> SqlType:
    """Of the one column of a set-returning function."""
    first = function.operands[0].type if function.operands else UNKNOWN
    if function.name == "unnest":
        return first.element or UNKNOWN
    if function.name == "generate_series":
        kinds = {operand.type.kind for operand in function.operands}
        if Kind.INTERVAL in kinds or first.kind in (Kind.DATE, Kind.TIMESTAMP):
            return SqlType(Kind.TIMESTAMP, "timestamptz")
        types = [operand.type for operand in function.operands]
        return widest(types, "postgres") if kinds and kinds <= NUMBER_KINDS else UNKNOWN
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
