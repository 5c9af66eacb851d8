"""Implicit conversions, spelled out by each dialect's rules."""

import datetime
import typing
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from sqlassay.dialects import Dialect
from sqlassay.plan.constants import has_zone, read_as, read_number
from sqlassay.plan.doubts import doubt, doubt_hidden_digits, doubt_mixture
from sqlassay.plan.expressions import (
    Case,
    Coalesce,
    Compare,
    Convert,
    Expression,
    Function,
    Literal,
    Parameter,
)
from sqlassay.plan.function_table import STRICT
from sqlassay.plan.query import ParameterType
from sqlassay.plan.scope import Scope
from sqlassay.schema.types import (
    BOOLEAN,
    DECIMAL,
    FLOAT,
    INTEGER,
    NUMBER_KINDS,
    TEXT,
    TIMESTAMP,
    UNKNOWN,
    Collation,
    Kind,
    SqlType,
)

STRING = SqlType(Kind.TEXT)
"""Marks, by identity, a string constant that can still take the type of its surroundings."""
NULL = Literal(None, type=UNKNOWN)
ZERO = Literal(0, type=INTEGER)
CASELESS_TEXT = SqlType(Kind.TEXT, collation=Collation.IGNORES_CASE)
BIGINT = SqlType(Kind.INTEGER, precision=19)
"""A computed bigint. PostgreSQL sums those as numeric, which does not divide as an integer."""
MOMENT_KINDS = frozenset({Kind.DATE, Kind.TIMESTAMP})
NUMERIC_KINDS = NUMBER_KINDS | {Kind.BOOLEAN}
_NUMBERS = {Kind.FLOAT: FLOAT, Kind.DECIMAL: DECIMAL, Kind.INTEGER: INTEGER, Kind.BOOLEAN: BOOLEAN}
_Volatility = typing.Literal["pure", "clock", "random"]
_MOVING_WORDS = ("now", "today", "tomorrow", "yesterday")


def is_string(expression: Expression) -> typing.TypeGuard[Literal]:
    return expression.type is STRING and isinstance(expression, Literal)


def is_null(expression: Expression) -> bool:
    return isinstance(expression, Literal) and expression.value is None


def is_untyped(expression: Expression) -> bool:
    """Whether it takes the type of its surroundings."""
    if isinstance(expression, Literal):
        return expression.type is STRING or expression.type.kind is Kind.UNKNOWN
    return isinstance(expression, Parameter) and expression.type.kind is Kind.UNKNOWN


def computed(type: SqlType, dialect: Dialect) -> SqlType:
    """The type of a value made from a column's: free of its limits, and in SQLite of its affinity
    and collation too."""
    if dialect == "sqlite":
        return SqlType(type.kind)
    if type.kind in _NUMBERS:
        is_wide = type == BIGINT or (type.bounds is not None and type.bounds[1] >= 2**31)
        return BIGINT if is_wide and dialect == "postgres" else _NUMBERS[type.kind]
    if type.kind is Kind.TEXT:
        text = "citext" if type.text.lower().endswith("citext") else ""
        return SqlType(Kind.TEXT, text, collation=type.collation, padded=type.padded)
    return replace(type, length=None) if type.length else type


def text_type(dialect: Dialect) -> SqlType:
    """Of text that comes from no column."""
    return CASELESS_TEXT if dialect == "mysql" else TEXT


def settled(expression: Expression, dialect: Dialect) -> Expression:
    """With a string constant taken as text, as it is once it leaves its SELECT."""
    return replace(expression, type=text_type(dialect)) if is_string(expression) else expression


def opaque(
    name: str, template: Sequence[str | int], operands: Sequence[Expression], type: SqlType
) -> Function:
    """A Function that is as pure as its operands let it be."""
    parts: list[str | int] = []
    kept: list[Expression] = []
    spliced: list[Function] = []
    for part in template:
        operand = None if isinstance(part, str) else operands[part]
        if operand is None:
            parts.append(part)
        elif isinstance(operand, Function) and _is_interval(operand):
            # No Python value keeps the months of an interval, so its text stands in for it.
            inner = [p if isinstance(p, str) else p + len(kept) for p in operand.template]
            parts += inner if operand.name == "interval" else ["(", *inner, ")"]
            kept += operand.operands
            spliced.append(operand)
        else:
            parts.append(len(kept))
            kept.append(operand)
    own: _Volatility = "clock" if any(map(_names_a_moving_time, kept)) else "pure"
    volatility = max(
        [own, *(f.volatility for f in spliced)], key=typing.get_args(_Volatility).index
    )
    strict = name in STRICT and all(function.strict for function in spliced)
    return Function(name, tuple(parts), tuple(kept), volatility, strict, bool(spliced), type=type)


def _is_interval(function: Function) -> bool:
    return function.name == "interval" or function.type.kind is Kind.INTERVAL


def _names_a_moving_time(operand: Expression) -> bool:
    if isinstance(operand, Coalesce):
        return any(map(_names_a_moving_time, operand.operands))
    if isinstance(operand, Case):
        results = [operand.otherwise, *(result for _, result in operand.branches)]
        return any(map(_names_a_moving_time, results))
    value = operand.value if isinstance(operand, Literal) else None
    return isinstance(value, str) and value.strip().lower().startswith(_MOVING_WORDS)


def declare(scope: Scope, key: str, wanted: ParameterType) -> ParameterType:
    """Give a placeholder a type, unless it has one."""
    return scope.context.parameters.setdefault(key, wanted)


def parameter(scope: Scope, key: str) -> Parameter:
    known = scope.context.parameters.get(key)
    if known is None:
        scope.context.untyped_reads.add(key)
        return Parameter(key, type=UNKNOWN)
    if known.form == "array":
        scope.context.whole_arrays.add(key)
        return Parameter(key, type=SqlType(Kind.ARRAY, element=known.type))
    return Parameter(key, type=computed(known.type, scope.dialect))


def adapted(scope: Scope, expression: Expression, target: SqlType) -> Expression:
    """A placeholder, NULL or string constant in the type that its surroundings give it."""
    if target.kind is Kind.UNKNOWN or not is_untyped(expression):
        return expression
    if isinstance(expression, Parameter):
        declare(scope, expression.key, ParameterType(TEXT if target is STRING else target))
        return replace(parameter(scope, expression.key), span=expression.span)
    type = computed(target, scope.dialect)
    if not is_string(expression):
        return replace(expression, type=type)
    text = str(expression.value)
    if scope.dialect != "postgres" and target.kind in NUMERIC_KINDS:
        return read_number(text, scope.dialect) or expression
    if scope.dialect == "mysql" and target.kind is Kind.DATE and ":" in text:
        type = TIMESTAMP
    if (value := read_as(text, type, scope.dialect)) is not None:
        return Literal(value, type=type, span=expression.span)
    if scope.dialect != "postgres":
        return expression
    doubt(scope, type.kind is Kind.FLOAT)  # It may be of single precision.
    return opaque("cast", ("CAST(", 0, f" AS {_postgres_type_name(type)})"), (expression,), type)


def _postgres_type_name(type: SqlType) -> str:
    """Without the modifiers that would round a constant."""
    if type.kind is Kind.ARRAY and not type.text:
        return _postgres_type_name(type.element or TEXT) + "[]"
    head, _, rest = type.text.partition("(")
    fallback = {Kind.JSON: "jsonb", Kind.BINARY: "bytea"}.get(type.kind, type.kind.value)
    return head + rest.partition(")")[2] or fallback


def widened(expression: Expression, target: SqlType) -> Expression:
    """The same value in a wider type."""
    if expression.type.kind is target.kind:
        return expression
    if not isinstance(expression, Literal):
        return Convert(expression, type=target)
    value = expression.value
    if isinstance(value, int | Decimal):
        value = {Kind.FLOAT: float, Kind.DECIMAL: Decimal}.get(target.kind, int)(value)
    elif isinstance(value, datetime.date):
        value = datetime.datetime.combine(value, datetime.time())
    return Literal(value, type=target, span=expression.span)


def as_number(scope: Scope, expression: Expression) -> Expression:
    """What MySQL and SQLite make of an operand of arithmetic."""
    expression = adapted(scope, expression, INTEGER)
    kind = expression.type.kind
    if kind in NUMBER_KINDS or scope.dialect == "postgres":
        return expression
    if kind is Kind.BOOLEAN:
        return widened(expression, INTEGER)
    type = FLOAT if scope.dialect == "mysql" else DECIMAL
    if kind in (Kind.ENUM, Kind.OTHER) and scope.dialect == "mysql":
        return _position(scope, expression)
    return opaque("+", (0, " + 0"), (expression,), UNKNOWN if kind is Kind.UNKNOWN else type)


def _position(scope: Scope, label: Expression) -> Expression:
    """MySQL counts an enum by its place among the labels."""
    if label.type.kind is not Kind.ENUM:
        return Function("+", (0, " + 0"), (label,), "random", type=UNKNOWN)
    doubt(scope, scope.context.has_loose_enums)
    labels = [Literal(text, type=TEXT) for text in label.type.labels]
    template: list[str | int] = [
        "FIELD(",
        0,
        *(part for n in range(len(labels)) for part in (", ", n + 1)),
        ")",
    ]
    return opaque("+", template, (label, *labels), INTEGER)


def as_condition(scope: Scope, expression: Expression) -> Expression:
    if expression.type.kind is Kind.BOOLEAN:
        return expression
    expression = adapted(scope, expression, BOOLEAN)
    kind = expression.type.kind
    if kind is Kind.BOOLEAN:
        return expression
    if kind in NUMBER_KINDS:
        doubt_hidden_digits(scope, [expression])
        return Compare("<>", expression, ZERO, span=expression.span)
    if scope.dialect == "postgres" and isinstance(expression, Function):
        return replace(expression, type=BOOLEAN)
    if kind is Kind.ENUM and scope.dialect == "mysql":
        return Compare("<>", _position(scope, expression), ZERO, span=expression.span)
    truth = opaque("value", ("NOT NOT ", 0), (expression,), BOOLEAN)
    return replace(truth, span=expression.span)


def as_label(expression: Expression, dialect: Dialect) -> Expression:
    """An enum as its text; anything else as it is."""
    type = expression.type
    if type.kind is not Kind.ENUM:
        return expression
    collation = type.collation if dialect != "postgres" else Collation.EXACT
    return widened(expression, SqlType(Kind.TEXT, collation=collation, padded=type.padded))


def widest(types: Sequence[SqlType], dialect: Dialect) -> SqlType:
    present = [computed(type, dialect) for type in types]
    return next(type for type in (FLOAT, DECIMAL, BIGINT, INTEGER, BOOLEAN) if type in present)


def unified(scope: Scope, branches: Sequence[Expression]) -> tuple[list[Expression], SqlType]:
    """The branches of a CASE or the columns of a UNION, converted to the type that they share."""
    dialect = scope.dialect
    flexible = is_untyped if dialect == "postgres" else _has_no_type
    types = [branch.type for branch in branches if not flexible(branch)]
    doubt_mixture(scope, types)
    doubt_hidden_digits(scope, branches)
    if not types:
        types = [TEXT] if any(map(is_string, branches)) else [UNKNOWN]
    branches = [adapted(scope, b, types[0]) if flexible(b) else b for b in branches]
    target = _shared_type([b for b in branches if not is_null(b)] or branches, dialect)
    return [_converted(scope, branch, target) for branch in branches], target


def _has_no_type(expression: Expression) -> bool:
    return is_untyped(expression) and not is_string(expression)


def _shared_type(branches: Sequence[Expression], dialect: Dialect) -> SqlType:
    types = [branch.type for branch in branches]
    kinds = {type.kind for type in types}
    if Kind.UNKNOWN in kinds:
        return UNKNOWN
    if kinds <= NUMERIC_KINDS:
        return widest(types, dialect)
    if dialect == "sqlite":
        return SqlType(types[0].kind) if len(kinds) == 1 else _sqlite_mixture(branches)
    if kinds <= MOMENT_KINDS and Kind.TIMESTAMP in kinds:
        return max((type for type in types if type.kind is Kind.TIMESTAMP), key=has_zone)
    if len(kinds) == 1 and Kind.TEXT not in kinds and (dialect, *kinds) != ("mysql", Kind.ENUM):
        return computed(types[0], dialect)
    if Kind.BINARY in kinds or (dialect == "postgres" and len(kinds) > 1):
        return UNKNOWN
    texts = {
        computed(as_label(branch, dialect).type, dialect)
        for branch in branches
        if branch.type.kind in (Kind.TEXT, Kind.ENUM) and not isinstance(branch, Literal)
    }
    if len(texts) > 1:
        return SqlType(Kind.TEXT, collation=Collation.UNKNOWN)
    return texts.pop() if texts else text_type(dialect)


def _sqlite_mixture(branches: Sequence[Expression]) -> SqlType:
    """Dates and the like are text there."""
    is_text = all(branch.type.kind not in (*NUMERIC_KINDS, Kind.BINARY) for branch in branches)
    return TEXT if is_text else UNKNOWN


def _converted(scope: Scope, branch: Expression, target: SqlType) -> Expression:
    kind = branch.type.kind
    if is_null(branch) or (is_string(branch) and target.kind is Kind.TEXT):
        return replace(branch, type=target)
    if kind is target.kind:
        return branch
    if scope.dialect == "sqlite" and target.kind in (Kind.DECIMAL, Kind.FLOAT):
        # An integer stays one there, so even a constant is not rewritten.
        return Convert(branch, type=target)
    if target.kind in NUMBER_KINDS | MOMENT_KINDS:
        return widened(branch, target)
    if kind is Kind.ENUM and target.kind is Kind.TEXT:
        return as_label(branch, scope.dialect)
    if scope.dialect == "mysql" and target.kind is Kind.TEXT:
        return opaque("cast", ("CAST(", 0, " AS CHAR)"), (branch,), target)
    return opaque("value", (0,), (branch,), target)
