"""A constant that is off by one.

WHERE age > 18                  WHERE age > 19
WHERE day < '2024-03-01'        WHERE day < '2024-02-29'
"""

import datetime
import re
from collections.abc import Iterator
from decimal import Decimal

from sqlglot import exp

from sqlassay.mutation.comparisons import COMPARISONS
from sqlassay.mutation.edits import change, put
from sqlassay.mutation.fields import type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.constants import DAY, is_date
from sqlassay.plan.notes import meaning_of
from sqlassay.plan.syntax import place
from sqlassay.schema.types import Kind

_DECIMAL = re.compile(r"\d{1,18}(?:\.\d{1,9})?", re.ASCII)
_AMOUNT = re.compile(r"([-+]?)(\d{1,9})(\s+[a-z]+)?", re.ASCII | re.IGNORECASE)
_BOUNDS = (exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between)


def mutate(subject: Subject) -> Iterator[Change]:
    for literal in subject.nodes(exp.Literal):
        is_frame_bound = isinstance(literal.parent, exp.WindowSpec)
        if not (meaning_of(literal) or is_frame_bound) or _is_incidental(literal):
            continue
        written = place(literal).of(subject.text)
        for step in _steps(literal):
            if (new := _moved(literal, written, step)) and new != written:
                yield change(f"{written} becomes {new}", put(literal, new))


def _user(literal: exp.Expr) -> exp.Expr:
    """The constant with its casts and parentheses."""
    node = literal
    while isinstance(node.parent, exp.Cast | exp.Paren | exp.Neg | exp.Interval):
        node = node.parent
    return node


def _is_incidental(literal: exp.Literal) -> bool:
    node = _user(literal)
    parent = node.parent
    if isinstance(parent, exp.Anonymous):
        return parent.name in ("count", "nullif", "if", "iif")
    if isinstance(parent, COMPARISONS) and isinstance(parent.this, exp.Literal):
        return isinstance(parent.expression, exp.Literal)
    # Other families change limits, patterns and the items of lists.
    skipped = (exp.Limit, exp.Offset, exp.Like, exp.ILike, exp.In, exp.Select, exp.Alias, exp.Tuple)
    return isinstance(parent, (*skipped, exp.If, exp.Case, exp.EQ, exp.NEQ)) and not (
        isinstance(parent, exp.EQ | exp.NEQ) and not literal.is_string
    )


def _steps(literal: exp.Literal) -> tuple[int, ...]:
    """A boundary moves both ways, but for the way that only turns > into >=."""
    node = _user(literal)
    test = node.parent
    if not isinstance(test, _BOUNDS):
        return (1,)
    value = test.this if node.arg_key != "this" else test.args.get("expression")
    if value is None or type_of(value).kind not in (Kind.INTEGER, Kind.DATE):
        return (1, -1)
    if isinstance(test, exp.Between):
        return (-1,) if node.arg_key == "low" else (1,)
    is_upward = isinstance(test, exp.GT | exp.LTE) == (node.arg_key == "expression")
    return (1,) if is_upward != isinstance(node, exp.Neg) else (-1,)


def _moved(literal: exp.Literal, written: str, step: int) -> str | None:
    value = literal.name
    if not literal.is_string:
        if not _DECIMAL.fullmatch(value):
            return None
        number = Decimal(value)
        unit = 1 if number == int(number) else Decimal(1).scaleb(-len(value.partition(".")[2]))
        moved = number + step * unit
        return f"{moved:f}" if moved >= 0 or not isinstance(literal.parent, exp.Neg) else None
    if is_date(value[:10]) and "0002" < value < "9998":
        day = datetime.date.fromisoformat(value[:10]) + step * DAY
        return written.replace(value[:10], day.isoformat())
    amount = _AMOUNT.fullmatch(value)
    is_counted = isinstance(_user(literal).parent, _BOUNDS) or isinstance(
        literal.parent, exp.Interval
    )
    if amount and (is_counted or amount[3]) and int(amount[2]) + step >= 0:
        return written.replace(amount[2], str(int(amount[2]) + step).zfill(len(amount[2])), 1)
    return None
