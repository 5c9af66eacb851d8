"""A moment taken for a day, or a day for a moment.

WHERE seen_at <= '2024-04-30'       WHERE DATE(seen_at) <= '2024-04-30'
WHERE seen_at < '2024-05-01'        WHERE seen_at <= '2024-04-30'
GROUP BY DATE(seen_at)              GROUP BY seen_at
"""

import datetime
from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import as_operand, change, put
from sqlassay.mutation.fields import column_of, type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.constants import DAY, is_date
from sqlassay.plan.syntax import operator_span
from sqlassay.schema.types import Kind

_SUMS = (exp.Add, exp.Sub)
"""Days can be added to a date, and not to a timestamp."""


def mutate(subject: Subject) -> Iterator[Change]:
    for test in subject.expressions(exp.LT, exp.LTE, exp.GT, exp.EQ, exp.Between):
        if column_of(test.this) and _is_moment(test.this):
            yield from _against_a_day(subject, test)
    days: list[tuple[exp.Expr, exp.Expr]] = []
    days += [(cast, cast.this) for cast in subject.expressions(exp.Cast) if _is_day(cast)]
    days += [(c, c.expressions[0]) for c in subject.calls("date") if len(c.expressions) == 1]
    days += [(c, c.expressions[1]) for c in subject.calls("date_trunc") if len(c.expressions) > 1]
    for day, moment in days:
        if _is_moment(moment) and moment.find(exp.Column) and not isinstance(day.parent, _SUMS):
            description = f"{subject.quote(moment)} keeps its time of day"
            yield change(description, put(day, *as_operand(moment)))


def _is_moment(node: exp.Expr) -> bool:
    type = type_of(node)
    # SQLite holds text, and only the declared type tells.
    return type.kind is Kind.TIMESTAMP or type.text.lower().startswith(("datetime", "timestamp"))


def _is_day(node: exp.Expr) -> bool:
    return type_of(node).kind is Kind.DATE


def _against_a_day(subject: Subject, test: exp.Expr) -> Iterator[Change]:
    bound = test.args.get("high") or test.expression
    literal = bound.this if isinstance(bound, exp.Cast) else bound
    is_constant = literal.is_string and is_date(literal.name) and literal.name > "0002"
    if not isinstance(test, exp.LT) and (is_constant or _is_day(bound)):
        description = f"{subject.quote(test.this)} loses its time of day"
        yield change(description, put(test.this, "DATE(", test.this, ")"))
    elif is_constant:
        eve = f"'{datetime.date.fromisoformat(literal.name) - DAY}'"
        description = f"< {subject.quote(literal)} becomes <= {eve}"
        yield change(description, put(operator_span(test), "<="), put(literal, eve))
