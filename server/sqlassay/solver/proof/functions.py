"""Calls of functions: unknown, but for a few facts about the built-in ones."""

import operator
import re
from fractions import Fraction
from functools import partial

from sqlassay.plan.expressions import Expression, Function, Like, Literal, Round
from sqlassay.schema.types import NUMBER_KINDS, Collation, Kind
from sqlassay.solver.proof.scalars import EXACT_KINDS, Scalars
from sqlassay.solver.proof.values import OPAQUE, Symbol, Value, arguments_of, collation_of, domain
from sqlassay.solver.terms import (
    Formula,
    and_,
    apply,
    at_most,
    between,
    choose_formula,
    equal,
    less,
    multiply,
    not_,
    or_,
    subtract,
)

_TOTAL = frozenset({"lower", "upper", "length", "char_length", "||"})
"""NULL only where an operand is."""
_LENGTHS = ("length", "char_length", "character_length")
_NEVER_NEGATIVE = (*_LENGTHS, "octet_length", "position", "strpos", "instr", "locate")
_FIELDS = {
    "quarter": (1, 4),
    "month": (1, 12),
    "day": (1, 31),
    "dayofmonth": (1, 31),
    "doy": (1, 366),
    "dow": (0, 6),
    "isodow": (1, 7),
    "weekday": (0, 6),
    "dayofweek": (1, 7),
    "hour": (0, 23),
    "minute": (0, 59),
}
_UNIT = re.compile(r"\w+\s*\(\s*(\w+)\s+from\s*", re.IGNORECASE)
_CASINGS = {"lower": str.lower, "upper": str.upper}
_NEVER_A_NUMBER = frozenset(
    {"strftime", "date", "time", "datetime", "lower", "upper", "substr", "substring", "trim", "||"}
)
_ORDERINGS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def called(scalars: Scalars, node: Function, operands: list[Value], fresh: Symbol | None) -> Value:
    """`fresh` names the result of a call that may give another answer each time."""
    name = f"{node.name} {node.template}"
    symbol = fresh or scalars.call(name, operands, node.type)
    if not (fresh or node.strict):
        symbol = symbol._replace(arguments=arguments_of(operands))
    collation = name if node.name == "collate" else collation_of(operands)
    value = scalars.unknown(symbol, node.type)._replace(collation=collation)
    if node.volatility == "clock" and not operands and domain(node.type) == "instant":
        scalars.facts.about([value.term], symbol, lambda: not_(scalars.is_special(value)))
        return value._replace(null=False)
    if node.strict:
        is_total = node.name in _TOTAL and node.volatility == "pure" and scalars.dialect != "mysql"
        # A range has a lower and an upper bound, which may be NULL.
        is_total &= scalars.dialect == "sqlite" or all(domain(o.type) != OPAQUE for o in operands)
        fails = not is_total and value.null
        value = value._replace(null=or_(*(operand.null for operand in operands), fails))
    if fresh or not operands or node.is_spliced:
        return value
    return _refined(scalars, node, operands, symbol, value)


def _refined(
    scalars: Scalars, node: Function, operands: list[Value], symbol: Symbol, value: Value
) -> Value:
    first, is_mysql = operands[0], scalars.dialect == "mysql"
    is_of_one_text = len(operands) == 1 and domain(first.type) == "text" and node.strict
    if is_of_one_text and node.name in _LENGTHS[is_mysql:]:
        is_stripped = first.type.padded and scalars.dialect == "postgres"
        if not is_stripped or first.type.collation is Collation.EXACT:
            text = scalars.key(first) if is_stripped else first.term
            return value._replace(term=scalars.strings.length(text), form=0)
    if is_of_one_text and node.name in _CASINGS and not (is_mysql or first.type.padded):
        scalars.strings.state_casing(symbol, _CASINGS[node.name])
    elif node.name in _NEVER_NEGATIVE and node.type.kind is Kind.INTEGER:
        scalars.facts.about([value.term], symbol, partial(at_most, 0, value.term))
    elif domain(operands[-1].type) == "instant" and (limits := _FIELDS.get(_field(node))):
        least = 0 if is_mysql else limits[0]  # Any part of a MySQL date can be zero.
        scalars.facts.about([value.term], symbol, partial(between, value.term, least, limits[1]))
    elif scalars.dialect == "sqlite" and (answer := text_against_number(node)) is not None:
        return value._replace(term=int(answer), null=or_(first.null, operands[1].null), form=0)
    return value


def _field(node: Function) -> str:
    """The part of a date that the call extracts."""
    first = node.operands[0]
    if node.name == "date_part" and isinstance(first, Literal):
        return str(first.value).lower()
    if node.name == "extract" and (unit := _UNIT.fullmatch(str(node.template[0]))):
        return unit[1].lower()
    return node.name


def text_against_number(node: Expression) -> bool | None:
    """SQLite converts neither side of `strftime('%Y', d) = 2024`, and sorts numbers first."""
    if not isinstance(node, Function) or node.name not in _ORDERINGS or len(node.operands) != 2:
        return None
    places = [_place_in_sqlite(operand) for operand in node.operands]
    left, right = (place or 0 for place in places)
    return bool(_ORDERINGS[node.name](left, right)) if set(places) == {0, 1} else None


def _place_in_sqlite(operand: Expression) -> int | None:
    if operand.type.text:
        return None
    if isinstance(operand, Literal) and operand.type.kind in NUMBER_KINDS:
        return 0
    if isinstance(operand, Function) and operand.volatility != "random":
        return 1 if operand.name in _NEVER_A_NUMBER else None
    return None


def asks_for_the_other_case(node: Like) -> bool:
    """As `lower(name) LIKE 'A%'` does."""
    subject = node.value
    if not isinstance(subject, Function) or subject.volatility != "pure":
        return False
    casing = _CASINGS.get(subject.name)
    if casing is None or node.collation is not Collation.EXACT:
        return False
    return any(c.isascii() and casing(c) != c != node.escape for c in node.pattern)


def rounded(scalars: Scalars, node: Round, operand: Value) -> Value:
    name = f"round {node.mode} {node.digits} {node.type.text}"
    value = scalars.function(name, [operand], node.type, operand.null)
    if scalars.dialect == "sqlite" and node.mode != "nearest" and not node.type.text:
        # Unlike CAST and ROUND, these make NULL of text.
        refuses = scalars.call(f"{name} refuses", [operand], node.type).term("bool")
        return value._replace(null=or_(operand.null, and_(scalars.is_special(operand), refuses)))
    if not scalars.is_exact(operand) or node.type.kind not in EXACT_KINDS:
        return value
    unit = Fraction(10) ** -node.digits
    error = subtract(value.term, operand.term)
    down, up = (and_(less(-unit, e), at_most(e, 0)) for e in (error, multiply(-1, error)))

    def fact() -> Formula:
        is_near = {
            "floor": down,
            "ceiling": up,
            "truncate": choose_formula(at_most(0, operand.term), down, up),
            "nearest": between(error, -unit / 2, unit / 2),
        }[node.mode]
        units = apply(f"units of {unit}", [value.term], "int")
        is_exact = and_(is_near, equal(value.term, multiply(unit, units)))
        return or_(scalars.is_special(operand), is_exact)

    # MySQL clamps what it casts to an integer.
    if not (scalars.dialect == "mysql" and node.type.kind is Kind.INTEGER):
        scalars.facts.about([value.term], value.term, fact)
    return value
