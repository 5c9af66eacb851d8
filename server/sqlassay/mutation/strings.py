"""The wrong string operator or pattern.

name LIKE 'A%'      name LIKE '%A%', name ILIKE 'A%', name NOT LIKE 'A%'
name = 'Ada'        name LIKE '%Ada%', LOWER(name) = LOWER('Ada')
"""

import re
from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import as_operand, change, put, renaming
from sqlassay.mutation.fields import column_of, type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.expressions import Compare, Like
from sqlassay.plan.notes import meaning_of
from sqlassay.plan.syntax import is_negated, operator_span, place
from sqlassay.schema.types import Collation, Kind
from sqlassay.text.sql import Span

_NORMALISERS = ("lower", "upper", "trim", "ltrim", "rtrim", "btrim")
_SWAPS = {"left": "RIGHT", "right": "LEFT", "lower": "UPPER", "upper": "LOWER"}
_PLAIN = re.compile(r"'[^%_\\]+'")


def mutate(subject: Subject) -> Iterator[Change]:
    equated = set()
    for node in subject.expressions(exp.Like, exp.ILike, exp.EQ, exp.NEQ):
        if isinstance(node, exp.Like | exp.ILike):
            yield from _operators(subject, node)
            yield from _patterns(subject, node.expression)
        elif not column_of(node.expression) and column_of(node.this) not in equated:
            equated.add(column_of(node.this))
            yield from _equality(subject, node)
    for call in subject.calls(*_NORMALISERS, *_SWAPS):
        name = call.name.upper()
        if call.name in _NORMALISERS and len(call.expressions) == 1:
            yield change(f"{name} is dropped", put(call, *as_operand(call.expressions[0])))
        if call.name in _SWAPS:
            yield renaming(call, name, _SWAPS[call.name])


def _operators(subject: Subject, node: exp.Expr) -> Iterator[Change]:
    old, own = subject.operator(node), node.key.upper()
    negation = "NOT " if is_negated(node) else ""
    yield renaming(node, old, own if negation else f"NOT {own}")
    meaning = meaning_of(node)
    pattern = meaning.pattern if isinstance(meaning, Like) else "a"
    if subject.dialect == "postgres" and pattern.lower() != pattern.upper():
        yield renaming(node, old, negation + ("LIKE" if own == "ILIKE" else "ILIKE"))


def _patterns(subject: Subject, pattern: exp.Expr) -> Iterator[Change]:
    written = place(pattern).of(subject.text)
    if not (pattern.is_string and written[0] in "'\"" and "\\" not in written):
        return
    quote, body = written[0], written[1:-1]
    inner = body[1:-1]
    variants = [
        body[1:] if body.startswith("%") else f"%{body}",
        body[:-1] if body.endswith("%") else f"{body}%",
        f"_{body}" if body.startswith("%") else body,
        f"{body}_" if body.endswith("%") else body,
        body[:1] + inner.replace("%", "", 1) + body[-1:] if inner else body,
        body.replace("_", "%", 1),
        body.replace("_", "", 1),
    ]
    for variant in dict.fromkeys(variants):
        if re.sub("%+", "%", variant) != re.sub("%+", "%", body):
            new = quote + variant + quote
            yield change(f"{subject.quote(pattern)} becomes {new}", put(pattern, new))


def _equality(subject: Subject, node: exp.Expr) -> Iterator[Change]:
    value, constant, meaning = node.this, node.expression, meaning_of(node)
    if not (column_of(value) and type_of(value).kind is Kind.TEXT and isinstance(meaning, Compare)):
        return
    written = place(constant).of(subject.text)
    is_word = constant.is_string and _PLAIN.fullmatch(written)
    if is_word and len(constant.name) != type_of(value).length:
        like = "LIKE" if isinstance(node, exp.EQ) else "NOT LIKE"
        span = Span(operator_span(node).start, place(constant).end)
        new = f"{like} '%{written[1:-1]}%'"
        yield change(f"{subject.quote(span)} becomes {new}", put(span, new))
    has_case = isinstance(constant, exp.Placeholder) or (
        is_word and written.lower() != written.upper()
    )
    if has_case and meaning.collation is Collation.EXACT and subject.dialect != "mysql":
        edits = (put(side, "LOWER(", side, ")") for side in (value, constant))
        yield change(f"{subject.quote(node)} ignores case", *edits)
