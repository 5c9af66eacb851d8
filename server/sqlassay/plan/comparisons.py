"""Comparisons and pattern matches, by each dialect's rules for types and collations."""

import typing
from collections.abc import Sequence
from dataclasses import replace

from sqlassay.plan.coercion import (
    MOMENT_KINDS,
    NUMERIC_KINDS,
    adapted,
    as_label,
    as_number,
    is_null,
    is_string,
    is_untyped,
    opaque,
    settled,
    text_type,
    widened,
)
from sqlassay.plan.constants import read_number
from sqlassay.plan.doubts import doubt
from sqlassay.plan.expressions import (
    And,
    Comparator,
    Compare,
    Expression,
    Function,
    Like,
    Literal,
    Or,
    Parameter,
    Reference,
)
from sqlassay.plan.scope import Scope
from sqlassay.schema.types import (
    BOOLEAN,
    FLOAT,
    INTEGER,
    NUMBER_KINDS,
    TEXT,
    TIMESTAMP,
    Collation,
    Kind,
    SqlType,
)

Affinity = typing.Literal["text", "numeric"] | None
_EQUALITIES = ("=", "<>", "is", "is not")
_UNORDERED_KINDS = (Kind.JSON, Kind.ARRAY, Kind.OTHER)
_STRICT_FORM: dict[Comparator, Comparator] = {"<=": "<", ">=": ">"}
_Pair = tuple[Expression, Expression]


def compare(scope: Scope, operator: Comparator, left: Expression, right: Expression) -> Expression:
    left, right = _in_context(scope, left, right), _in_context(scope, right, left)
    if scope.dialect == "mysql":
        left, right = _mysql_operands(scope, operator, left, right)
    kinds = {left.type.kind, right.type.kind}
    if is_null(left) or is_null(right):
        return Compare(operator, left, right)
    if kinds <= NUMERIC_KINDS:
        return Compare(operator, _numeric(scope, left, right), _numeric(scope, right, left))
    if kinds == MOMENT_KINDS and scope.dialect != "sqlite":
        return Compare(operator, widened(left, TIMESTAMP), widened(right, TIMESTAMP))
    if len(kinds) == 1 and Kind.UNKNOWN not in kinds:
        if left.type.kind in _UNORDERED_KINDS:
            if operator in _EQUALITIES:
                return Compare(operator, left, right, Collation.UNKNOWN)
        elif rule := _collation(scope, left, right):
            return Compare(operator, left, right, *rule)
    elif Kind.UNKNOWN in kinds:
        left, right = settled(left, scope.dialect), settled(right, scope.dialect)
        return Compare(operator, left, right, Collation.UNKNOWN)
    return _on_the_engine(scope, operator, left, right)


def compare_rows(
    scope: Scope, operator: Comparator, left: Sequence[Expression], right: Sequence[Expression]
) -> Expression:
    pairs = list(zip(left, right, strict=True))
    if len(pairs) == 1:
        return compare(scope, operator, *pairs[0])
    if operator in _EQUALITIES:
        tests = tuple(compare(scope, operator, *pair) for pair in pairs)
        return And(tests) if operator in ("=", "is") else Or(tests)
    decided = compare(scope, _STRICT_FORM.get(operator, operator), *pairs[0])
    rest = compare_rows(scope, operator, left[1:], right[1:])
    return Or((decided, And((compare(scope, "=", *pairs[0]), rest))))


def affinity(type: SqlType) -> Affinity:
    """SQLite's, which only columns and casts have."""
    text = type.text.upper()
    if "INT" in text:
        return "numeric"
    if "CHAR" in text or "CLOB" in text or "TEXT" in text:
        return "text"
    return None if text in ("", "ANY") or "BLOB" in text else "numeric"


def _in_context(scope: Scope, operand: Expression, other: Expression) -> Expression:
    if scope.dialect != "sqlite" or not isinstance(operand, Literal) or operand.value is None:
        keeps_type = is_untyped(other) and isinstance(operand, Literal)
        return operand if keeps_type else adapted(scope, operand, other.type)
    applied = affinity(other.type)
    if not is_string(operand):
        if applied == "text" and isinstance(operand.value, int):
            return Literal(str(int(operand.value)), type=TEXT)
        return operand
    if applied == "numeric" and (number := read_number(str(operand.value).strip(), "sqlite")):
        return number
    return operand if other.type.kind in NUMERIC_KINDS else adapted(scope, operand, other.type)


def _mysql_operands(scope: Scope, operator: str, left: Expression, right: Expression) -> _Pair:
    left, right = _as_year(left, right), _as_year(right, left)
    kinds = {left.type.kind, right.type.kind}
    if kinds & NUMERIC_KINDS and kinds & {Kind.TEXT, Kind.ENUM}:
        return as_number(scope, left), as_number(scope, right)
    same_enum = kinds == {Kind.ENUM} and left.type.labels == right.type.labels
    if same_enum and operator in _EQUALITIES:
        return left, right
    return as_label(left, "mysql"), as_label(right, "mysql")


def _as_year(operand: Expression, other: Expression) -> Expression:
    """Beside a YEAR column, a constant of two digits is a year from 1970 to 2069."""
    value = operand.value if isinstance(operand, Literal) else None
    if other.type.text.lower().startswith("year") and isinstance(value, int) and 0 < value < 100:
        return Literal(value + (1900 if value >= 70 else 2000), type=INTEGER)
    return operand


def _numeric(scope: Scope, operand: Expression, other: Expression) -> Expression:
    kind, others = operand.type.kind, other.type.kind
    if kind is Kind.BOOLEAN and others is not Kind.BOOLEAN:
        return widened(operand, INTEGER)
    # SQLite alone compares an integer with a float without converting it.
    if others is Kind.FLOAT and kind in NUMBER_KINDS and scope.dialect != "sqlite":
        return widened(operand, FLOAT)
    return operand


def _collation(scope: Scope, left: Expression, right: Expression) -> tuple[Collation, bool] | None:
    """The collation and padding that decide, or None where only the engine can tell."""
    if left.type.kind is not Kind.TEXT:
        return Collation.EXACT, False
    sides = [left, right]
    sides = [side for side in sides if _is_collated(side)][:1] or sides
    if scope.dialect != "postgres":
        sides = [side for side in sides if not isinstance(side, Literal | Parameter)]
    types = [side.type for side in sides] or [text_type(scope.dialect)]
    rules = [(type.collation, type.padded) for type in types]
    if len(set(rules)) == 1:
        return rules[0]
    if scope.dialect == "sqlite":
        # The first operand that is a column decides.
        if affinity(left.type):
            return rules[0] if isinstance(left, Reference) else None
        return None if isinstance(left, Reference) else rules[1]
    if scope.dialect != "postgres":
        return None
    if (Collation.EXACT, False) in rules and any("citext" in type.text.lower() for type in types):
        return Collation.EXACT, False
    # char(n) outranks varchar, and is outranked by text. A computed string could be either.
    doubt(scope, any(type.padded for type in types) and not all(t.text or t.padded for t in types))
    is_exact = all(collation is Collation.EXACT for collation, _ in rules)
    is_varying = any("var" in type.text.lower() for type in types)
    return (Collation.EXACT, True) if is_exact and is_varying else None


def _is_collated(operand: Expression) -> bool:
    return isinstance(operand, Function) and operand.name == "collate"


def _on_the_engine(scope: Scope, operator: str, left: Expression, right: Expression) -> Expression:
    symbol = operator.upper()
    if operator == "is" and scope.dialect != "sqlite":
        symbol = "<=>" if scope.dialect == "mysql" else "IS NOT DISTINCT FROM"
    elif operator == "is not" and scope.dialect == "postgres":
        symbol = "IS DISTINCT FROM"
    elif operator == "is not" and scope.dialect == "mysql":
        return opaque(operator, ("NOT (", 0, " <=> ", 1, ")"), (left, right), BOOLEAN)
    template = (*_as_typed(scope, 0, left), f" {symbol} ", *_as_typed(scope, 1, right))
    function = opaque(operator, template, (left, right), BOOLEAN)
    collations = {left.type.collation, right.type.collation}
    if len(collations) > 1 and left.type.kind is right.type.kind:
        # The outcome rests on collations that the template does not show.
        return replace(function, volatility="random")
    return function


def _as_typed(scope: Scope, index: int, operand: Expression) -> tuple[str | int, ...]:
    """Template text that gives a value the affinity or padding of the column it came from."""
    type = operand.type
    if scope.dialect == "postgres" and type.padded:
        return ("RTRIM(", index, ")")
    if scope.dialect == "sqlite":
        if affinity(type) == "text":
            return ("CAST(", index, " AS TEXT)")
        if affinity(type) == "numeric" and type.kind in NUMERIC_KINDS:
            return ("CAST(", index, " AS NUMERIC)")
        if affinity(type) == "numeric":
            # A date is text without the affinity of text, and a plus sign takes that away.
            return ("+", index)
    return (index,)


def like(
    scope: Scope, name: str, value: Expression, pattern: Expression, escape: Expression | None
) -> Expression:
    """`name` is "like" or "ilike"."""
    value, pattern = adapted(scope, value, TEXT), adapted(scope, pattern, TEXT)
    value = as_label(value, scope.dialect)
    escape = escape and adapted(scope, escape, TEXT)
    type = value.type
    keeps_padding = scope.dialect == "postgres" and type.padded
    is_constant = all(_is_text_constant(part) for part in (pattern, escape) if part)
    if is_constant and type.kind is Kind.TEXT and not keeps_padding:
        assert isinstance(pattern, Literal)
        character = None if scope.dialect == "sqlite" else "\\"
        if isinstance(escape, Literal):
            character = str(escape.value) or (character if scope.dialect == "mysql" else None)
        if not (character and str(pattern.value).endswith(character)):
            return Like(value, str(pattern.value), character, _like_collation(scope, name, value))
    subject: tuple[str | int, ...] = (0,)
    if keeps_padding and type.length:
        subject = ("CAST(", 0, f" AS char({type.length}))")
    keyword = "ILIKE" if type.text == "citext" else name.upper()
    template = (*subject, f" {keyword} ", 1, *((" ESCAPE ", 2) if escape else ()))
    matched = opaque(name, template, (value, pattern, escape or pattern), BOOLEAN)
    # MySQL takes ESCAPE NULL for no ESCAPE.
    return replace(matched, strict=False) if escape and scope.dialect == "mysql" else matched


def _is_text_constant(expression: Expression) -> bool:
    return isinstance(expression, Literal) and isinstance(expression.value, str)


def _like_collation(scope: Scope, name: str, value: Expression) -> Collation:
    if name == "ilike" or scope.dialect == "sqlite":
        return Collation.IGNORES_CASE
    return (
        text_type(scope.dialect).collation if isinstance(value, Literal) else value.type.collation
    )
