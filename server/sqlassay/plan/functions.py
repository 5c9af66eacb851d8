"""Scalar functions: typed nodes where those are exact, and a Function otherwise."""

import re
import typing
from collections.abc import Callable, Sequence
from dataclasses import replace

from sqlglot import exp

from sqlassay.dialects import Dialect
from sqlassay.plan import function_table as table
from sqlassay.plan.arithmetic import arithmetic, days_between, mysql_shift, negative
from sqlassay.plan.casts import cast
from sqlassay.plan.coercion import (
    MOMENT_KINDS,
    NULL,
    ZERO,
    adapted,
    as_condition,
    as_label,
    as_number,
    computed,
    declare,
    is_untyped,
    opaque,
    text_type,
    unified,
)
from sqlassay.plan.comparisons import compare
from sqlassay.plan.expressions import (
    Case,
    Coalesce,
    Comparator,
    Compare,
    Expression,
    Function,
    IsNull,
    Literal,
    Or,
    Parameter,
    Round,
)
from sqlassay.plan.query import ParameterType
from sqlassay.plan.scope import Scope
from sqlassay.plan.syntax import is_negated, place, unwrapped
from sqlassay.schema.types import (
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    NUMBER_KINDS,
    TEXT,
    UNKNOWN,
    Collation,
    Kind,
    SqlType,
)

_Operands = Sequence[Expression]
_Rewrite = Callable[[Scope, str, _Operands], Expression | None]
_ROUNDING: dict[str, typing.Literal["nearest", "floor", "ceiling", "truncate"]] = {
    "round": "nearest",
    "floor": "floor",
    "ceil": "ceiling",
    "ceiling": "ceiling",
    "trunc": "truncate",
    "truncate": "truncate",
}
_UNIT = re.compile(r" ?(?:(?:milli)?second|minute|hour|day|week|month|year)s?", re.IGNORECASE)
_SHIFTS = {"date_add": True, "adddate": True, "date_sub": False, "subdate": False}


def call(scope: Scope, node: exp.Anonymous) -> Expression:
    name = node.name
    if scope.dialect == "mysql" and name in _SHIFTS and len(node.expressions) == 2:
        moment, step = node.expressions[0], unwrapped(node.expressions[1])
        amount, unit = (
            (step.this, step.args["unit"]) if isinstance(step, exp.Interval) else (step, "day")
        )
        operator: typing.Literal["+", "-"] = "+" if _SHIFTS[name] else "-"
        return mysql_shift(scope, operator, scope.bind(moment), scope.bind(amount), unit)
    operands = [scope.bind(argument) for argument in node.expressions]
    if name in _REWRITES and operands and (exact := _REWRITES[name](scope, name, operands)):
        return exact
    if not node.args.get("plain"):
        return function(scope, name, written_template(scope, node, node.expressions), operands)
    return function(scope, name, listed(f"{name}(", len(operands), ")"), operands)


def is_known(name: str, dialect: Dialect) -> bool:
    others = (_REWRITES, table.AGGREGATES, table.COUNTS, table.PICKS, table.STATISTICS)
    return any(name in names for names in (table.RESULTS[dialect], table.SET_RETURNING, *others))


def operation(scope: Scope, node: exp.Expr) -> Expression:
    name: str = node.this
    if name == "||":
        _declare_amount(scope, *node.expressions)
    operands = [scope.bind(operand) for operand in node.expressions]
    if name == "prefix +" and operands[0].type.kind in NUMBER_KINDS and scope.dialect != "sqlite":
        return operands[0]
    if name == "prefix +" and (
        operands[0].type.collation is not Collation.EXACT or operands[0].type.padded
    ):
        scope.context.trusted = False  # SQLite keeps the collation, which the plan drops.
    template = written_template(scope, node, node.expressions)
    if node.args.get("opaque"):
        return Function(name, tuple(template), (), "random", type=UNKNOWN)
    if len(operands) == 2 and name not in ("[]", "operator") and not is_negated(node):
        template = [0, f" {name.upper()} ", 1]
    return function(scope, name, template, operands)


def _declare_amount(scope: Scope, amount: exp.Expr, unit: exp.Expr) -> None:
    """In `$1 || ' days'` the placeholder is a number."""
    unit = unit.find(exp.Literal) or unit
    if unit.is_string and _UNIT.fullmatch(unit.name):
        for placeholder in list(amount.find_all(exp.Placeholder, bfs=False))[-1:]:
            declare(scope, placeholder.name, ParameterType(INTEGER))


def listed(opening: str, count: int, closing: str) -> list[str | int]:
    parts: list[str | int] = [opening]
    for index in range(count):
        parts += [", ", index] if index else [index]
    return [*parts, closing]


def written_template(scope: Scope, node: exp.Expr, operands: Sequence[exp.Expr]) -> list[str | int]:
    """The text of a node, with numbers in place of its operands."""
    position, end = place(node)
    parts: list[str | int] = []
    for index, operand in enumerate(operands):
        span = place(operand)
        parts += [scope.sql.text[position : span.start], index]
        position = span.end
    return [part for part in (*parts, scope.sql.text[position:end]) if part != ""]


def function(
    scope: Scope, name: str, template: Sequence[str | int], operands: _Operands
) -> Expression:
    operands = [
        adapted(scope, operand, _expected(scope, name, index, operands))
        if isinstance(operand, Parameter)
        else operand
        for index, operand in enumerate(operands)
    ]
    result = table.RESULTS[scope.dialect].get(name)
    if name in scope.context.catalog.routines:
        result = None
    made = opaque(name, template, operands, _type(scope, name, result, operands))
    if result is None or name in table.RANDOM or _hides_collation(scope, name, operands):
        return replace(made, volatility="random", strict=made.strict and result is not None)
    is_clock = name in table.CLOCK or len(operands) <= table.CLOCK_UP_TO_OPERANDS.get(name, -1)
    if is_clock and made.volatility == "pure":
        return replace(made, volatility="clock")
    joins_text = name == "||" and made.type.kind is Kind.TEXT
    if joins_text or (name == "concat" and scope.dialect == "mysql"):
        return replace(made, strict=True)
    return made


def _hides_collation(scope: Scope, name: str, operands: _Operands) -> bool:
    """Whether it is wrongly evaluated on bare constants, which have the default collation."""
    default = text_type(scope.dialect).collation
    compares = name in ("greatest", "least", "min", "max", "strcmp", "field")
    return compares and any(
        operand.type.kind is Kind.TEXT
        and operand.type.collation is not default
        and not isinstance(operand, Literal)
        for operand in operands
    )


def _expected(scope: Scope, name: str, index: int, operands: _Operands) -> SqlType:
    """The likely type of a placeholder among the operands."""
    others = [operand.type for operand in operands if not is_untyped(operand)]
    if name in table.ON_LIKE_OPERANDS and others and (name != "||" or scope.dialect == "postgres"):
        return others[0] if name != "||" or others[0].kind in (Kind.ARRAY, Kind.JSON) else TEXT
    if (known := table.OPERANDS.get(name)) and index < len(known):
        return known[index]
    if name in ("<<", ">>", "<<=", ">>=") and others and others[0].kind is Kind.OTHER:
        return others[0]
    if name in table.ON_TEXT_THEN_INTEGERS:
        return INTEGER if index else TEXT
    if name in ("array_append", "array_remove", "array_position") and others and index:
        return others[0].element or UNKNOWN
    if name in ("to_timestamp", "from_unixtime", "make_interval", "[]", "&", "|", "<<", ">>"):
        return INTEGER if name != "to_timestamp" or len(operands) == 1 else TEXT
    if table.RESULTS[scope.dialect].get(name) is FLOAT and name not in ("julianday", "date_part"):
        return TEXT if name in table.ON_TEXT else DECIMAL
    return TEXT if name in table.ON_TEXT else UNKNOWN


def _type(scope: Scope, name: str, result: table.Result | None, operands: _Operands) -> SqlType:
    first = operands[0].type if operands else UNKNOWN
    if result is None:
        return UNKNOWN
    if name == "[]":
        return first if first.kind is Kind.JSON else UNKNOWN
    if isinstance(result, str):
        index = 0 if result == "first" else 1
        type = computed(operands[index].type, scope.dialect) if index < len(operands) else UNKNOWN
        if name in ("date_trunc", "date_bin") and type.kind in (Kind.DATE, Kind.TEXT):
            return table.INSTANT
        is_mixed = name in ("greatest", "least") and len({o.type.kind for o in operands}) > 1
        return UNKNOWN if is_mixed else type
    if result is TEXT:
        return _text_result(scope, name, operands)
    if scope.dialect == "postgres" and result is FLOAT and first.kind is Kind.DECIMAL:
        return DECIMAL if name in ("sqrt", "pow", "power", "exp", "ln", "log", "^") else FLOAT
    return result


def _text_result(scope: Scope, name: str, operands: _Operands) -> SqlType:
    """Text functions also work on bytes, arrays and ranges, and pass a collation on."""
    types = [as_label(o, scope.dialect).type for o in operands if not isinstance(o, Literal)]
    for type in types:
        if name == "||" and scope.dialect == "postgres" and type.kind in (Kind.ARRAY, Kind.JSON):
            return type
        overloaded = ("||", "lower", "upper", "substr", "substring", "trim", "concat", "left")
        if name in overloaded and type.kind in (Kind.BINARY, Kind.OTHER):
            return UNKNOWN
        if (name, scope.dialect, type.kind) == ("||", "postgres", Kind.UNKNOWN):
            return UNKNOWN
    collations = {
        type.collation for type in types if type.kind is Kind.TEXT and "citext" not in type.text
    }
    if scope.dialect == "sqlite" or not collations:
        return text_type(scope.dialect)
    if len(collations) > 1:
        return SqlType(Kind.TEXT, collation=Collation.UNKNOWN)
    padded = scope.dialect == "mysql" and any(type.padded for type in types)
    return SqlType(Kind.TEXT, collation=collations.pop(), padded=padded)


def case(
    scope: Scope, conditions: _Operands, results: _Operands, otherwise: Expression
) -> Expression:
    (*values, last), type = unified(scope, [*results, otherwise])
    return Case(tuple(zip(conditions, values, strict=True)), last, type=type)


def _coalesce(scope: Scope, name: str, operands: _Operands) -> Expression:
    values, type = unified(scope, operands)
    return Coalesce(tuple(values), type=type)


def _if(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    if len(operands) not in (2, 3) or scope.dialect == "postgres":
        return None
    otherwise = operands[2] if len(operands) == 3 else NULL
    return case(scope, [as_condition(scope, operands[0])], [operands[1]], otherwise)


def _nullif(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    if len(operands) != 2:
        return None
    value, other = operands
    if scope.dialect == "postgres" or isinstance(value, Parameter):
        value = adapted(scope, value, other.type)
    if scope.dialect == "postgres" and {value.type.kind, other.type.kind} <= NUMBER_KINDS:
        is_promoted = other.type.kind is not Kind.INTEGER
        value = unified(scope, (value, other))[0][0] if is_promoted else value
    test = (value, other)
    if scope.dialect == "sqlite":
        test = (without_affinity(value), without_affinity(other))
    return case(scope, [compare(scope, "=", *test)], [NULL], value)


def without_affinity(operand: Expression) -> Expression:
    return replace(operand, type=replace(operand.type, text="")) if operand.type.text else operand


def _isnull(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    return IsNull(operands[0]) if scope.dialect == "mysql" else None


def _abs(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    number = adapted(scope, operands[0], INTEGER)
    if number.type.kind not in NUMBER_KINDS:
        return None
    return case(scope, [Compare("<", number, ZERO)], [negative(scope, number)], number)


def _round(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    number = as_number(scope, adapted(scope, operands[0], DECIMAL))
    digits = adapted(scope, operands[1], INTEGER) if len(operands) > 1 else ZERO
    places = digits.value if isinstance(digits, Literal) else None
    if number.type.kind not in NUMBER_KINDS or not isinstance(places, int) or abs(places) > 30:
        return None
    type = computed(number.type, scope.dialect)
    if scope.dialect == "sqlite" and name == "round":
        return Round("nearest", number, max(places, 0), type=FLOAT)
    if scope.dialect == "postgres" and type.kind is Kind.INTEGER:
        type = DECIMAL if len(operands) > 1 else FLOAT
    return Round(_ROUNDING[name], number, places, type=type)


def _mod(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    if len(operands) != 2 or scope.dialect == "sqlite":
        return None
    return arithmetic(scope, "%", *operands)


def _extreme(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    """PostgreSQL passes over NULLs; the others return one."""
    values, type = unified(scope, operands)
    kinds = {operand.type.kind for operand in operands if not is_untyped(operand)}
    if type.kind not in NUMBER_KINDS | MOMENT_KINDS or Kind.TEXT in kinds or len(values) > 6:
        return None
    operator: Comparator = ">=" if name in ("greatest", "max") else "<="
    best = values[0]
    for value in values[1:]:
        wins = Compare(operator, best, value)
        yields = IsNull(value if scope.dialect == "postgres" else best)
        best = Case(((Or((yields, wins)), best),), value, type=type)
    return best


def _datediff(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    moments = [adapted(scope, operand, DATE) for operand in operands]
    if scope.dialect != "mysql" or len(moments) != 2:
        return None
    if any(moment.type.kind not in MOMENT_KINDS for moment in moments):
        return None
    return days_between(*(cast(scope, moment, "DATE") for moment in moments))


def _date(scope: Scope, name: str, operands: _Operands) -> Expression | None:
    return None if scope.dialect == "sqlite" else cast(scope, operands[0], "DATE")


_REWRITES: dict[str, _Rewrite] = {
    **dict.fromkeys(("coalesce", "ifnull"), _coalesce),
    **dict.fromkeys(("if", "iif"), _if),
    **dict.fromkeys(_ROUNDING, _round),
    **dict.fromkeys(("greatest", "least", "min", "max"), _extreme),
    "nullif": _nullif,
    "isnull": _isnull,
    "abs": _abs,
    "mod": _mod,
    "datediff": _datediff,
    "date": _date,
}
