"""The wrong arithmetic: an operator, integer division, rounding or grouping.

price * quantity        price + quantity
done / total            done * 1.0 / total
ROUND(share, 2)         share
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import as_operand, change, put, renaming
from sqlassay.mutation.fields import type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.syntax import unwrapped
from sqlassay.schema.types import NUMBER_KINDS, Kind

_RIVALS: dict[type[exp.Expr], tuple[str, ...]] = {
    exp.Add: ("-", "*"),
    exp.Sub: ("+",),
    exp.Mul: ("+", "/"),
    exp.Div: ("*",),
    exp.IntDiv: ("/",),
    exp.Mod: ("/",),
}
_SWAPS = {
    "floor": "CEIL",
    "ceil": "FLOOR",
    "ceiling": "FLOOR",
    "greatest": "LEAST",
    "least": "GREATEST",
    "date_add": "DATE_SUB",
    "date_sub": "DATE_ADD",
    "adddate": "SUBDATE",
    "subdate": "ADDDATE",
}
_DROPPED = ("round", "abs", "floor", "ceil", "ceiling", "trunc", "truncate")


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.expressions(*_RIVALS):
        yield from (renaming(node, subject.operator(node), new) for new in _rivals(subject, node))
        yield from _division(subject, node)
        for operand in (node.this, node.expression) if isinstance(node, exp.Mul | exp.Div) else ():
            inner = unwrapped(operand)
            if isinstance(inner, exp.Add | exp.Sub) and type_of(inner.this).kind in NUMBER_KINDS:
                yield change(f"{subject.quote(operand)} loses its parentheses", put(operand, inner))
    for call in subject.calls(*_SWAPS, *_DROPPED, "datediff"):
        yield from _call(call)
    for cast in subject.expressions(exp.Cast):
        kinds = type_of(cast.this).kind, type_of(cast).kind
        if (
            kinds[0] is Kind.INTEGER is not kinds[1]
            and _is_divided(cast)
            and subject.dialect != "mysql"
        ):
            yield change("the cast before a division is dropped", put(cast, *as_operand(cast.this)))


def _rivals(subject: Subject, node: exp.Expr) -> tuple[str, ...]:
    left, right = type_of(node.this).kind, type_of(node.expression).kind
    if type_of(node).kind in NUMBER_KINDS and {left, right} <= NUMBER_KINDS | {Kind.UNKNOWN}:
        return _RIVALS[type(node)]
    is_shift = isinstance(node.expression, exp.Interval) or right in (Kind.INTERVAL, Kind.INTEGER)
    is_valid = is_shift and left is not Kind.JSON if subject.dialect == "postgres" else True
    is_valid = is_valid and not isinstance(node.this, exp.Interval)
    return _RIVALS[type(node)][:1] if is_valid and isinstance(node, exp.Add | exp.Sub) else ()


def _division(subject: Subject, node: exp.Expr) -> Iterator[Change]:
    if not isinstance(node, exp.Div):
        return
    if type_of(node).kind is Kind.INTEGER:
        yield change("integer division keeps its fraction", put(node.this, node.this, " * 1.0"))
    elif subject.dialect == "mysql":
        yield renaming(node, "/", "DIV")
    elif isinstance(product := unwrapped(node.this), exp.Mul):
        for factor in (product.this, product.expression, node.expression):
            if isinstance(factor, exp.Literal) and factor.name.endswith(".0"):
                whole = factor.name.removesuffix(".0") or "0"
                yield change(f"{factor.name} becomes {whole}", put(factor, whole))


def _is_divided(node: exp.Expr) -> bool:
    while isinstance(node.parent, exp.Paren | exp.Mul):
        node = node.parent
    return isinstance(node.parent, exp.Div)


def _call(call: exp.Anonymous) -> Iterator[Change]:
    name, operands = call.name.upper(), call.expressions
    if call.name in _SWAPS:
        yield renaming(call, name, _SWAPS[call.name])
    if call.name == "datediff" and len(operands) == 2:
        first, second = operands
        yield change("the dates of DATEDIFF change places", put(first, second), put(second, first))
    is_whole = all(type_of(operand).kind is Kind.INTEGER for operand in operands)
    if operands and call.name in _DROPPED and (call.name == "abs" or not is_whole):
        yield change(f"{name} is dropped", put(call, *as_operand(operands[0])))
