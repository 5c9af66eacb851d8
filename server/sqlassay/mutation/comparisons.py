"""A wrong comparison operator.

WHERE price > 10            WHERE price >= 10
WHERE n BETWEEN 1 AND 5     WHERE (n > 1 AND n <= 5)
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import change, put, renaming
from sqlassay.mutation.fields import column_of, type_of
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import ORDERED_KINDS, Subject, holds_a_full_join
from sqlassay.plan.calls import is_aggregate
from sqlassay.plan.syntax import is_negated, whole_number
from sqlassay.schema.types import Kind

# Together with the dropped condition, these need a value below, at and above the boundary.
_RIVALS: dict[type[exp.Expr], tuple[str, ...]] = {
    exp.GT: (">=", "<>", "<"),
    exp.GTE: (">", "=", "<="),
    exp.LT: ("<=", "<>", ">"),
    exp.LTE: ("<", "=", ">="),
    exp.EQ: ("<>", "<=", ">="),
    exp.NEQ: ("=", "<", ">"),
}
_WITH_LESS: dict[type[exp.Expr], str] = {exp.GT: "<>", exp.EQ: "<=", exp.NEQ: ">"}
"""The rivals that differ only on values below the constant."""
COMPARISONS = tuple(_RIVALS)


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.expressions(*COMPARISONS, exp.Between, exp.In):
        if isinstance(node, exp.Between):
            yield from _between(subject, node)
        elif holds_a_full_join(subject, node):
            continue
        elif not isinstance(node, exp.In):
            yield from (renaming(node, subject.operator(node), new) for new in _rivals(node))
        elif not node.args.get("query"):
            yield renaming(node, subject.operator(node), "IN" if is_negated(node) else "NOT IN")


def _rivals(node: exp.Expr) -> tuple[str, ...]:
    rivals = _RIVALS[type(node)]
    if _is_least_count(node):
        rivals = tuple(rival for rival in rivals if rival != _WITH_LESS.get(type(node)))
    if not isinstance(node, exp.EQ | exp.NEQ):
        return rivals
    kinds = {type_of(node.this).kind, type_of(node.expression).kind} - {Kind.UNKNOWN}
    is_array_test = isinstance(node.expression, exp.Any | exp.All) and not node.find(exp.Select)
    if not kinds <= ORDERED_KINDS - {Kind.ENUM} or is_array_test:
        return rivals[:1]
    is_join = isinstance(node, exp.EQ) and column_of(node.this) and column_of(node.expression)
    return rivals[1:] if is_join else rivals


def _is_least_count(node: exp.Expr) -> bool:
    """Whether a count is compared with a number that it cannot be below."""
    call, number = node.this, whole_number(node.expression)
    if not (is_aggregate(call) and call.name == "count"):
        return False
    select = node.find_ancestor(exp.Select)
    counts_a_group = select is not None and select.args.get("group") and call.find(exp.Star)
    return number == (1 if counts_a_group else 0)


def _between(subject: Subject, node: exp.Between) -> Iterator[Change]:
    yield renaming(node, subject.operator(node), "BETWEEN" if is_negated(node) else "NOT BETWEEN")
    if node.args.get("symmetric"):
        return
    value, low, high = node.this, node.args["low"], node.args["high"]
    opening = "NOT (" if is_negated(node) else "("
    for end, above, below in (("lower", " > ", " <= "), ("upper", " >= ", " < ")):
        both = put(node, opening, value, above, low, " AND ", value, below, high, ")")
        yield change(f"BETWEEN leaves out its {end} end", both)
    yield change("BETWEEN loses its lower bound", put(node, opening, value, " <= ", high, ")"))
    yield change("BETWEEN loses its upper bound", put(node, opening, value, " >= ", low, ")"))
