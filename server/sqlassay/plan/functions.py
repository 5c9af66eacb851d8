"""Calls and operators: a rewrite where there is one, and otherwise a Function with a type."""

import re
import typing
from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from sqlassay.dialects import Dialect
from sqlassay.plan import function_table as table
from sqlassay.plan.arithmetic import mysql_shift
from sqlassay.plan.coercion import (
    adapted,
    as_label,
    computed,
    declare,
    is_untyped,
    opaque,
    text_type,
    widest,
)
from sqlassay.plan.constants import has_zone
from sqlassay.plan.doubts import doubt, doubt_elements
from sqlassay.plan.expressions import (
    Expression,
    Function,
    Literal,
    Parameter,
)
from sqlassay.plan.query import ParameterType
from sqlassay.plan.rewrites import REWRITES
from sqlassay.plan.scope import Scope
from sqlassay.plan.syntax import is_negated, place, unwrapped
from sqlassay.schema.types import (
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

_Operands = Sequence[Expression]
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
    if name in REWRITES and operands and (exact := REWRITES[name](scope, name, operands)):
        return exact
    if not node.args.get("plain"):
        return function(scope, name, written_template(scope, node, node.expressions), operands)
    return function(scope, name, listed(f"{name}(", len(operands), ")"), operands)


def is_known(name: str, dialect: Dialect) -> bool:
    others = (REWRITES, table.AGGREGATES, table.COUNTS, table.PICKS, table.STATISTICS)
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
        doubt(scope)  # SQLite keeps the collation, which the plan drops.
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
    if name in table.JOINS_ARRAYS and made.type.kind is Kind.ARRAY:
        doubt_elements(scope, [operand.type for operand in operands if not is_untyped(operand)])
    if result is None or name in table.RANDOM or _hides_collation(scope, name, operands):
        return replace(made, volatility="random", strict=made.strict and result is not None)
    is_clock = name in table.CLOCK or len(operands) <= table.CLOCK_UP_TO_OPERANDS.get(name, -1)
    if is_clock and made.volatility == "pure":
        return replace(made, volatility="clock")
    joins_text = name == "||" and made.type.kind is Kind.TEXT
    if (joins_text or (name == "concat" and scope.dialect == "mysql")) and not made.is_spliced:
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
    if name in ("at time zone", "timezone") and scope.dialect == "postgres" and operands:
        return _in_other_zone(scope, operands[0 if name == "at time zone" else -1].type)
    if name in ("round", "trunc") and scope.dialect == "postgres" and first.kind is Kind.INTEGER:
        return DECIMAL
    if name == "from_unixtime" and len(operands) > 1:
        return text_type(scope.dialect)
    if name in table.ON_THE_WIDEST_NUMBER and result == "first" and operands:
        types = [operand.type for operand in operands]
        if {type.kind for type in types} <= NUMBER_KINDS:
            return widest(types, scope.dialect)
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


def _in_other_zone(scope: Scope, moment: SqlType) -> SqlType:
    """AT TIME ZONE takes a timestamp's zone away, or gives it one."""
    doubt(scope, moment.kind not in (Kind.DATE, Kind.TIMESTAMP))
    return table.INSTANT if moment.kind is Kind.TIMESTAMP and not has_zone(moment) else TIMESTAMP


def _text_result(scope: Scope, name: str, operands: _Operands) -> SqlType:
    """Text functions also work on bytes, arrays and ranges, and pass a collation on."""
    types = [as_label(o, scope.dialect).type for o in operands if not isinstance(o, Literal)]
    for type in types:
        if name == "||" and scope.dialect == "postgres" and type.kind in (Kind.ARRAY, Kind.JSON):
            return type
        overloaded = ("||", "lower", "upper", "substr", "substring", "trim", "concat", "left")
        if name in overloaded and type.kind in (Kind.BINARY, Kind.OTHER):
            return UNKNOWN
        # What has no known type may be a range.
        doubt(scope, name in ("lower", "upper") and (scope.dialect, type) == ("postgres", UNKNOWN))
        if (name, scope.dialect, type.kind) == ("||", "postgres", Kind.UNKNOWN):
            return UNKNOWN
    collations = {
        type.collation for type in types if type.kind is Kind.TEXT and "citext" not in type.text
    }
    if scope.dialect == "mysql" and name not in table.KEEPS_COLLATION:
        is_usual = collations <= {Collation.IGNORES_CASE} and not re.match("json|->", name)
        if not is_usual:
            return SqlType(Kind.TEXT, collation=Collation.UNKNOWN)
    if scope.dialect == "sqlite" or not collations:
        return text_type(scope.dialect)
    if len(collations) > 1:
        return SqlType(Kind.TEXT, collation=Collation.UNKNOWN)
    padded = scope.dialect == "mysql" and any(type.padded for type in types)
    return SqlType(Kind.TEXT, collation=collations.pop(), padded=padded)
