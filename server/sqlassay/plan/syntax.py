"""What our parser adds to sqlglot's syntax tree, and ways to read that tree.

Every call is an `Anonymous` under its written name. NOT IN, NOT LIKE, NOT BETWEEN and IS NOT are
one node with `negate` set. A `Cast` holds its type as text.
"""

from collections.abc import Iterator
from typing import ClassVar, TypeVar

from sqlglot import exp

from sqlassay.text.sql import Span

_Node = TypeVar("_Node", bound=exp.Expr)


class Operation(exp.Expression):
    """Any other operator or form: its lower-case name, and the operands within its text."""

    arg_types: ClassVar[dict[str, bool]] = {"this": True, "expressions": False, "opaque": False}


def mark(node: _Node, span: Span, operator: Span | None = None) -> _Node:
    meta = node.meta
    meta["span"] = span
    if operator:
        meta["operator"] = operator
    return node


def span_of(node: exp.Expr) -> Span | None:
    """The text that a node was parsed from."""
    meta = node.meta
    known: Span | None = meta.get("span")
    if known:
        return known
    spans = [span for child in node.iter_expressions() if (span := span_of(child))]
    if "operator" in meta:
        spans.append(meta["operator"])
    elif "start" in meta:
        spans.append(Span(meta["start"], meta["end"] + 1))
    if not spans:
        return None
    return Span(min(span.start for span in spans), max(span.end for span in spans))


def place(node: exp.Expr) -> Span:
    """The span of a node that is known to have been written."""
    span = span_of(node)
    if span is None:
        raise LookupError(f"{node.key} has no span")
    return span


def operator_span(node: exp.Expr) -> Span:
    """The operator of an expression, the name of a call, or the keywords that open a clause."""
    span: Span = node.meta["operator"]
    return span


def unwrapped(node: exp.Expr) -> exp.Expr:
    while isinstance(node, exp.Paren):
        node = node.this
    return node


def unaliased(node: exp.Expr) -> exp.Expr:
    return unwrapped(node.this if isinstance(node, exp.Alias) else node)


def chained(node: exp.Expr) -> list[exp.Expr]:
    """The operands of `a AND b AND c`, or of a run of ORs, however long it is."""
    kind = type(node)
    operands = []
    while type(node) is kind:
        operands.append(node.expression)
        node = node.this
    operands.append(node)
    return operands[::-1]


def is_negated(node: exp.Expr) -> bool:
    return bool(node.args.get("negate"))


def is_star(node: exp.Expr) -> bool:
    return isinstance(node.this if isinstance(node, exp.Column) else node, exp.Star)


def own_nodes(*roots: exp.Expr) -> Iterator[exp.Expr]:
    """The nodes of some expressions in written order, without the insides of their subqueries."""
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        yield node
        if not isinstance(node, exp.Subquery | exp.Column):
            pending += node.iter_expressions(reverse=True)


def window_of(call: exp.Expr) -> exp.Window | None:
    """The OVER clause that a call has."""
    while isinstance(call.parent, exp.Filter | exp.WithinGroup) and call.arg_key == "this":
        call = call.parent
    return call.parent if isinstance(call.parent, exp.Window) and call.arg_key == "this" else None


def whole_number(node: exp.Expr | None) -> int | None:
    """The value of an unsigned integer literal of ordinary size."""
    if isinstance(node, exp.Literal) and not node.is_string:
        digits = node.name
        if digits.isascii() and digits.isdigit() and len(digits) <= 20:
            return int(digits)
    return None


def order_of(node: exp.Expr) -> list[exp.Expr]:
    order = node.args.get("order")
    return order.expressions if order else []


def is_limited(node: exp.Expr) -> bool:
    takes_first = node.meta.get("takes first row") and node.args.get("order")
    return bool(node.args.get("limit") or node.args.get("offset") or takes_first)
