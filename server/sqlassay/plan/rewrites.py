"""The functions that typed nodes can say exactly, so that proofs see through them."""

import typing
from collections.abc import Callable, Sequence
from dataclasses import replace

from sqlassay.plan.arithmetic import arithmetic, days_between, negative
from sqlassay.plan.casts import cast
from sqlassay.plan.coercion import (
    MOMENT_KINDS,
    NULL,
    ZERO,
    adapted,
    as_condition,
    as_number,
    computed,
    is_untyped,
    unified,
)
from sqlassay.plan.comparisons import compare
from sqlassay.plan.doubts import doubt, doubt_hidden_digits, doubt_mixture
from sqlassay.plan.expressions import (
    Case,
    Coalesce,
    Comparator,
    Compare,
    Expression,
    IsNull,
    Literal,
    Or,
    Parameter,
    Round,
)
from sqlassay.plan.scope import Scope
from sqlassay.schema.types import (
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    NUMBER_KINDS,
    Kind,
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
    doubt_mixture(scope, [operand.type for operand in operands if not is_untyped(operand)])
    doubt_hidden_digits(scope, operands)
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
    # SQLite makes a number of any text in the column, and a float's zero loses its sign.
    is_changed = scope.dialect == "sqlite" or number.type.kind is Kind.FLOAT
    same = arithmetic(scope, "+", number, ZERO) if is_changed else number
    return case(scope, [Compare("<", number, ZERO)], [negative(scope, number)], same)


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
    doubt(scope, scope.dialect == "sqlite" and len(kinds) > 1)  # Of 1 and 1.0, either may win.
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


REWRITES: dict[str, _Rewrite] = {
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
