"""Arithmetic on numbers and dates, by each dialect's rules."""

import datetime
import typing
from dataclasses import replace
from decimal import Decimal

from sqlglot import exp

from sqlassay.dialects import TRAITS
from sqlassay.plan.coercion import (
    MOMENT_KINDS,
    ZERO,
    adapted,
    as_number,
    computed,
    is_string,
    is_untyped,
    opaque,
    widened,
    widest,
)
from sqlassay.plan.constants import DAY, FIXED_UNITS, read_duration
from sqlassay.plan.doubts import doubt, doubt_hidden_digits
from sqlassay.plan.expressions import (
    And,
    Arithmetic,
    Case,
    Compare,
    Expression,
    Function,
    Literal,
    Parameter,
    Round,
)
from sqlassay.plan.scope import Scope
from sqlassay.schema.types import (
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    INTERVAL,
    NUMBER_KINDS,
    TEXT,
    TIMESTAMP,
    UNKNOWN,
    Kind,
    SqlType,
)

Operator = typing.Literal["+", "-", "*", "/", "div", "%"]
SQLITE_INTEGER = SqlType(Kind.INTEGER, "INTEGER")
"""What CAST makes, of text too."""
_ONE_DAY = Literal(DAY, type=INTERVAL)
_WHOLE_DAYS = ("day", "week", "month", "quarter", "year", "year_month")


def arithmetic(scope: Scope, operator: Operator, left: Expression, right: Expression) -> Expression:
    if scope.dialect == "postgres":
        left = adapted(scope, left, _partner(operator, right, left, is_left=True))
        if operator == "-" and _counts_back_from_now(scope, left, right):
            right = adapted(scope, right, INTEGER if left.type.kind is Kind.DATE else INTERVAL)
        right = adapted(scope, right, _partner(operator, left, right, is_left=False))
    else:
        hint = next((o.type for o in (left, right) if o.type.kind in NUMBER_KINDS), INTEGER)
        left, right = (as_number(scope, _operand(scope, side, hint)) for side in (left, right))
    if left.type.kind in NUMBER_KINDS and right.type.kind in NUMBER_KINDS:
        return _on_numbers(scope, operator, left, right)
    type = _result(operator, left.type, right.type) if scope.dialect == "postgres" else UNKNOWN
    exact = _on_dates(operator, left, right, type)
    return exact or opaque(operator, (0, f" {operator.upper()} ", 1), (left, right), type)


def negative(scope: Scope, operand: Expression) -> Expression:
    operand = as_number(scope, operand)
    type = computed(operand.type, scope.dialect)
    if isinstance(operand, Literal) and isinstance(operand.value, Decimal):
        return Literal(operand.value and operand.value.copy_negate(), type=type)
    if isinstance(operand, Literal) and isinstance(operand.value, int | float | datetime.timedelta):
        return Literal(-operand.value, type=type)
    if type.kind is Kind.FLOAT and scope.dialect != "sqlite":  # Zero has a sign there.
        return Arithmetic("*", Literal(-1, type=INTEGER), operand, type=type)
    if type.kind in NUMBER_KINDS:
        return Arithmetic("-", ZERO, operand, type=type)
    return opaque("-", ("- ", 0), (operand,), type)


def _operand(scope: Scope, operand: Expression, hint: SqlType) -> Expression:
    number = adapted(scope, operand, hint)
    is_read = is_string(operand) and number is not operand
    return widened(number, FLOAT) if is_read and scope.dialect == "mysql" else number


def _counts_back_from_now(scope: Scope, moment: Expression, amount: Expression) -> bool:
    """As `now() - %s` does, where the driver gives the type. The server takes `$1` for a moment."""
    is_now = isinstance(moment, Function) and moment.volatility == "clock"
    if not (is_now and moment.type.kind in MOMENT_KINDS and isinstance(amount, Parameter)):
        return False
    return not (amount.span and amount.span.of(scope.sql.text).startswith(("$", "sqlc", "@")))


def _partner(operator: Operator, other: Expression, own: Expression, is_left: bool) -> SqlType:
    """The type that PostgreSQL gives an untyped operand."""
    kind = other.type.kind
    if is_untyped(other):
        return INTEGER
    if kind is Kind.INTERVAL:
        if operator in ("*", "/"):
            return INTEGER
        return TIMESTAMP if is_left and not isinstance(own, Literal) else INTERVAL
    if kind is Kind.JSON:
        return TEXT
    if kind in MOMENT_KINDS and not is_left:
        if kind is Kind.DATE:
            return INTEGER if operator == "+" else DATE
        if operator == "+":
            return INTERVAL
    return other.type


def _on_numbers(
    scope: Scope, operator: Operator, left: Expression, right: Expression
) -> Expression:
    type = widest((left.type, right.type), scope.dialect)
    if operator in ("/", "div", "%"):
        doubt_hidden_digits(scope, [right])
    scope.context.has_quotients |= operator == "/"
    if operator == "/" and type.kind is Kind.INTEGER:
        if TRAITS[scope.dialect].integer_division:
            return Arithmetic("div", left, right, type=type)
        return Arithmetic("/", left, right, type=DECIMAL)
    if operator == "div":
        return Arithmetic("div", left, right, type=INTEGER)
    if scope.dialect == "sqlite" and operator == "%":
        return Arithmetic("%", truncated(left), truncated(right), type=type)
    if scope.dialect == "sqlite" and operator == "/" and type.kind is Kind.DECIMAL:
        return _sqlite_quotient(left, right)
    return Arithmetic(operator, left, right, type=type)


def truncated(number: Expression) -> Expression:
    if number.type.kind is Kind.INTEGER and not number.type.text:
        return number
    return Round("truncate", number, type=SQLITE_INTEGER)


def _sqlite_quotient(left: Expression, right: Expression) -> Expression:
    """A NUMERIC column stores a whole number as an integer, which then divides as one."""
    whole = tuple(
        Compare("=", side, truncated(side))
        for side in (left, right)
        if side.type.kind is Kind.DECIMAL
    )
    in_integers = widened(Arithmetic("div", left, right, type=INTEGER), DECIMAL)
    return Case(
        ((And(whole), in_integers),), Arithmetic("/", left, right, type=DECIMAL), type=DECIMAL
    )


def _result(operator: Operator, left: SqlType, right: SqlType) -> SqlType:
    kinds = (left.kind, right.kind)
    if Kind.UNKNOWN in kinds:
        return UNKNOWN
    if operator == "-" and set(kinds) <= MOMENT_KINDS:
        return INTEGER if kinds == (Kind.DATE, Kind.DATE) else INTERVAL
    if kinds == (Kind.TIME, Kind.TIME):
        return INTERVAL
    if Kind.DATE in kinds:
        return DATE if Kind.INTEGER in kinds else TIMESTAMP
    for kind in (Kind.TIMESTAMP, Kind.TIME, Kind.INTERVAL, Kind.JSON):
        if kind in kinds:
            return computed(left if left.kind is kind else right, "postgres")
    return UNKNOWN


def _is_fixed(operand: Expression) -> bool:
    """An interval from a column or a function may hold months."""
    return operand.type.kind is Kind.INTERVAL and isinstance(operand, Literal | Arithmetic)


def _on_dates(
    operator: Operator, left: Expression, right: Expression, type: SqlType
) -> Expression | None:
    commutes = operator in ("+", "*") and left.type.kind not in MOMENT_KINDS
    if commutes and right.type.kind in MOMENT_KINDS | {Kind.INTERVAL}:
        left, right = right, left
    kinds = (left.type.kind, right.type.kind)
    if type.kind is Kind.UNKNOWN or operator not in ("+", "-", "*"):
        return None
    if operator == "*":
        is_multiple = _is_fixed(left) and kinds[1] is Kind.INTEGER
        return Arithmetic("*", right, left, type=INTERVAL) if is_multiple else None
    if kinds == (Kind.DATE, Kind.INTEGER):
        return Arithmetic(operator, left, _times(right, DAY), type=DATE)
    if kinds == (Kind.DATE, Kind.DATE):
        return days_between(left, right)
    if set(kinds) <= MOMENT_KINDS:
        return Arithmetic("-", widened(left, TIMESTAMP), widened(right, TIMESTAMP), type=INTERVAL)
    if _is_fixed(right) and (kinds[0] in MOMENT_KINDS or _is_fixed(left)):
        return Arithmetic(operator, widened(left, type), right, type=type)
    return None


def days_between(later: Expression, earlier: Expression) -> Expression:
    return Arithmetic("div", Arithmetic("-", later, earlier, type=INTERVAL), _ONE_DAY, type=INTEGER)


def _times(amount: Expression, unit: datetime.timedelta) -> Expression:
    if isinstance(amount, Literal) and isinstance(amount.value, int) and abs(amount.value) < 10**7:
        return Literal(amount.value * unit, type=INTERVAL)
    return Arithmetic("*", amount, Literal(unit, type=INTERVAL), type=INTERVAL)


def postgres_interval(scope: Scope, node: exp.Interval) -> Expression:
    amount, unit = scope.bind(node.this), node.args["unit"]
    if not is_string(amount):
        amount = adapted(scope, amount, INTEGER if unit else INTERVAL)
        return opaque("*", (0, f" * INTERVAL '1 {unit}'"), (amount,), INTERVAL) if unit else amount
    text = str(amount.value)
    if (duration := read_duration(f"{text} {unit}".strip())) is not None:
        return Literal(duration, type=INTERVAL)
    quoted = text.replace("'", "''")
    return replace(
        opaque("interval", (f"INTERVAL '{quoted}' {unit}".strip(),), (), INTERVAL), strict=True
    )


def mysql_shift(
    scope: Scope, operator: Operator, moment: Expression, amount: Expression, unit: str
) -> Expression:
    """`moment + INTERVAL amount unit`, however it was spelled."""
    unit = unit.lower()
    doubt(scope, is_string(moment))  # The result is then a string too.
    has_time = is_string(moment) and ":" in str(moment.value)
    moment = adapted(scope, moment, TIMESTAMP if has_time else DATE)
    if "_" not in unit:
        amount = adapted(scope, amount, INTEGER)
    kind = moment.type.kind
    type = DATE if kind is Kind.DATE and unit in _WHOLE_DAYS else TIMESTAMP
    if kind in MOMENT_KINDS and unit in FIXED_UNITS and amount.type.kind is Kind.INTEGER:
        step = _times(amount, FIXED_UNITS[unit])
        return Arithmetic(operator, widened(moment, type), step, type=type)
    template = (0, f" {operator} INTERVAL ", 1, f" {unit.upper()}")
    return opaque(operator, template, (moment, amount), type if kind in MOMENT_KINDS else UNKNOWN)
