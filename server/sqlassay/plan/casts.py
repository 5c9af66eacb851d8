"""CAST, `::`, typed constants and COLLATE."""

import datetime
import re
from dataclasses import replace
from decimal import Decimal

from sqlassay.plan.arithmetic import SQLITE_INTEGER
from sqlassay.plan.coercion import (
    CASELESS_TEXT,
    NUMERIC_KINDS,
    adapted,
    as_label,
    computed,
    is_null,
    is_string,
    opaque,
    widened,
)
from sqlassay.plan.comparisons import affinity
from sqlassay.plan.constants import has_zone, read_as, read_number
from sqlassay.plan.doubts import doubt, is_mysql_float
from sqlassay.plan.expressions import Case, Compare, Convert, Expression, Literal, Parameter, Round
from sqlassay.plan.function_table import BINARY
from sqlassay.plan.scope import Scope
from sqlassay.schema.type_names import collated, parse_type
from sqlassay.schema.types import (
    DECIMAL,
    FLOAT,
    INTEGER,
    NUMBER_KINDS,
    Collation,
    Kind,
    SqlType,
)

_SINGLE_PRECISION = re.compile(r"\b(?:real|float4|float\s*\()", re.IGNORECASE)
_PLAIN_INTEGER = re.compile(r"[a-z]*int(eger)?(\(\d+\))?( unsigned)?", re.IGNORECASE)
_DIGITS_OF_A_FLOAT = 15
_FROM_A_FLOAT = SqlType(Kind.DECIMAL, "numeric")
"""It has that many digits in all, which is not quite that many places."""
_EXACT_COLLATIONS = frozenset({"c", "posix", "default", "ucs_basic"})


def cast_type(scope: Scope, text: str) -> SqlType:
    lower = text.lower()
    if scope.dialect == "sqlite":
        return _sqlite_type(text)
    if scope.dialect == "mysql":
        if lower.startswith(("signed", "unsigned", "int")):
            return INTEGER
        if lower.startswith(("char", "nchar", "varchar")):
            is_plain = re.fullmatch(r"\w+(?:\s*\(\s*\d+\s*\))?", lower)
            return CASELESS_TEXT if is_plain else SqlType(Kind.TEXT, collation=Collation.UNKNOWN)
        if lower == "decimal":
            return SqlType(Kind.DECIMAL, precision=10, scale=0)
    return parse_type(text, scope.dialect, scope.context.catalog.types)


def _sqlite_type(text: str) -> SqlType:
    """Only the affinity of the name counts: CAST(x AS DATE) makes a number."""
    upper = text.upper()
    applied = affinity(SqlType(Kind.UNKNOWN, text))
    if applied is None:
        return BINARY
    if applied == "text":
        return SqlType(Kind.TEXT, "TEXT")
    if "INT" in upper:
        return SQLITE_INTEGER
    is_real = "REAL" in upper or "FLOA" in upper or "DOUB" in upper
    return SqlType(Kind.FLOAT, "REAL") if is_real else SqlType(Kind.DECIMAL, "NUMERIC")


def cast(scope: Scope, operand: Expression, text: str) -> Expression:
    target = cast_type(scope, text)
    if isinstance(operand, Parameter):
        scope.context.placeholder_casts.add((operand.key, text.lower()))
    if isinstance(operand, Parameter) or is_null(operand):
        operand = adapted(scope, operand, target)
    if scope.dialect == "sqlite":
        exact = _in_sqlite(operand, target)
        type = replace(target, collation=operand.type.collation, padded=operand.type.padded)
    else:
        exact = _exactly(scope, operand, target, text.lower())
        type = computed(target, scope.dialect)
        if target.kind is Kind.FLOAT and _SINGLE_PRECISION.search(target.text):
            type = SqlType(Kind.FLOAT, "real") if scope.dialect == "postgres" else type
        if target.kind is Kind.TEXT and operand.type.collation is not Collation.EXACT:
            keeps_collation = scope.dialect == "postgres" and "citext" not in operand.type.text
            type = replace(type, collation=operand.type.collation) if keeps_collation else type
    return exact or opaque("cast", ("CAST(", 0, f" AS {text})"), (operand,), type)


def _in_sqlite(operand: Expression, target: SqlType) -> Expression | None:
    if is_string(operand) and target.kind is Kind.FLOAT:
        operand = read_number(str(operand.value), "sqlite") or operand
    if operand.type.kind not in NUMERIC_KINDS or target.kind not in NUMBER_KINDS:
        return None
    if operand.type.kind is Kind.BOOLEAN:
        operand = widened(operand, INTEGER)
    if target.kind is Kind.INTEGER:
        return Round("truncate", operand, type=target)
    if target.kind is Kind.FLOAT:
        return Convert(operand, type=target)
    return Convert(operand, type=replace(target, kind=operand.type.kind))


def _exactly(scope: Scope, operand: Expression, target: SqlType, text: str) -> Expression | None:
    type = computed(target, scope.dialect)
    has_modifier = "(" in text or "(" in target.text
    if target.kind is Kind.INTERVAL and target.text.lower() not in ("interval", ""):
        return None  # INTERVAL DAY drops the hours.
    if is_string(operand) and target.kind is not Kind.TEXT:
        value = read_as(str(operand.value), target, scope.dialect)
        if value is None:
            return None
        operand = Literal(value, type=type)
    kind = operand.type.kind
    if kind in NUMERIC_KINDS and target.kind in NUMBER_KINDS:
        return _between_numbers(scope, operand, target, text)
    if target.kind is Kind.TEXT:
        return _to_text(scope, as_label(operand, scope.dialect), target, has_modifier)
    if has_modifier:
        return None
    if (kind, target.kind) == (Kind.DATE, Kind.TIMESTAMP):
        return widened(operand, type)
    if kind is not target.kind:
        return None
    if kind is Kind.TIMESTAMP and scope.dialect == "postgres":
        return (
            operand if has_zone(operand.type) == has_zone(target) else Convert(operand, type=type)
        )
    value = operand.value if isinstance(operand, Literal) else None
    if scope.dialect == "mysql" and isinstance(value, datetime.datetime) and value.microsecond:
        return None
    if isinstance(operand, Literal | Parameter) or kind in (Kind.BOOLEAN, Kind.DATE, Kind.UUID):
        return operand
    return operand if operand.type.text == target.text and scope.dialect == "postgres" else None


def _to_text(
    scope: Scope, operand: Expression, target: SqlType, has_modifier: bool
) -> Expression | None:
    source, type = operand.type, computed(target, scope.dialect)
    if source.kind is not Kind.TEXT:
        return None
    if isinstance(operand, Literal) and not source.padded:
        limit = target.length or (0 if has_modifier else None)
        text = str(operand.value)
        fits = limit is None or len(text) <= limit
        if target.padded and scope.dialect == "postgres":  # Spaces come and go.
            fits = limit in (None, len(text)) and not text.endswith(" ")
        return Literal(operand.value, type=type) if fits else None
    same_rules = (source.collation, source.padded) == (type.collation, type.padded)
    if not same_rules or has_modifier or target.length:
        return None
    # Beside a char(n), varchar and text compare differently.
    is_renamed = scope.dialect == "postgres" and source.text != target.text
    return replace(operand, type=replace(source, text=target.text)) if is_renamed else operand


def _between_numbers(
    scope: Scope, operand: Expression, target: SqlType, text: str
) -> Expression | None:
    if operand.type.kind is Kind.BOOLEAN:
        operand = widened(operand, INTEGER)
    kind = operand.type.kind
    if target.kind is Kind.FLOAT:
        if _SINGLE_PRECISION.search(target.text) or (scope.dialect, text) == ("mysql", "float"):
            return None
        # The plan does not follow single precision through arithmetic.
        is_computed = not (operand.type.text or isinstance(operand, Literal | Parameter))
        doubt(scope, kind is Kind.FLOAT and is_computed)
        doubt(scope, scope.dialect == "mysql" and is_mysql_float(operand.type))
        return Convert(operand, type=FLOAT) if kind is Kind.FLOAT else widened(operand, FLOAT)
    if target.kind is Kind.INTEGER:
        # A float rounds a half to even, and MySQL wraps what does not fit.
        if kind is Kind.FLOAT or text.startswith("unsigned"):
            return None
        type = computed(target, scope.dialect)
        if kind is not Kind.INTEGER:
            return Round("nearest", operand, type=type)
        if isinstance(operand, Literal):
            return Literal(operand.value, type=type)
        doubt(scope, target.bounds and target.bounds[1] < 2**31 - 1)  # Planned as an integer.
        doubt(scope, scope.dialect == "mysql" and not _is_signed_already(operand))
        is_same = computed(operand.type, scope.dialect) is type
        return operand if is_same else Convert(operand, type=type)
    return _to_decimal(scope, operand, target)


def _is_signed_already(integer: Expression) -> bool:
    bounds = integer.type.bounds
    is_plain = _PLAIN_INTEGER.fullmatch(integer.type.text) and bounds and bounds[1] < 2**63
    return isinstance(integer, Parameter) or bool(is_plain)


def _to_decimal(scope: Scope, operand: Expression, target: SqlType) -> Expression:
    scale = target.scale or (0 if target.precision else None)
    if scale is not None:
        operand = Round("nearest", operand, scale, type=DECIMAL)
    elif operand.type.kind is Kind.FLOAT:
        operand = Round("nearest", operand, _DIGITS_OF_A_FLOAT, type=_FROM_A_FLOAT)
    if scope.dialect == "mysql" and target.precision:
        return _clamped(operand, Decimal(f"{'9' * target.precision}e-{scale}"))
    return widened(operand, DECIMAL)


def _clamped(number: Expression, greatest: Decimal) -> Expression:
    high, low = Literal(greatest, type=DECIMAL), Literal(greatest.copy_negate(), type=DECIMAL)
    branches = ((Compare(">", number, high), high), (Compare("<", number, low), low))
    return Case(branches, number, type=DECIMAL)


def collate(scope: Scope, operand: Expression, name: str) -> Expression:
    """A Function, since an explicit collation outranks that of any column."""
    lower = name.lower()
    type = operand.type
    if type.kind is Kind.TEXT and scope.dialect != "postgres":
        type = collated(type, name, scope.dialect)
    elif type.kind is Kind.TEXT:
        is_exact = lower in _EXACT_COLLATIONS and "citext" not in type.text
        type = replace(type, collation=Collation.EXACT if is_exact else Collation.UNKNOWN)
    written = f'"{name}"' if scope.dialect == "postgres" else name
    return opaque("collate", (0, f" COLLATE {written}"), (operand,), type)
