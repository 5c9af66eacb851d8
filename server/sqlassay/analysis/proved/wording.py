"""Says why a condition is pointless, in the words of the query and the schema."""

import re
from collections.abc import Sequence
from functools import cached_property

from sqlassay.analysis.results import Related
from sqlassay.plan.expressions import (
    And,
    Case,
    Compare,
    Exists,
    Expression,
    Literal,
    Not,
    Or,
    Quantified,
    Scalar,
)
from sqlassay.plan.query import Query
from sqlassay.plan.relations import Join, Relation
from sqlassay.plan.walk import Node, walk
from sqlassay.schema.catalog import Catalog, Check, Column, ForeignKey, Key, Origin
from sqlassay.schema.types import Kind
from sqlassay.solver.proof.faults import Causes
from sqlassay.solver.proof.functions import text_against_number
from sqlassay.solver.proof.tables import Constraint
from sqlassay.text.sql import Span

_QUOTED_CHARACTERS = 80
_LISTED = 4
_IN = re.compile(r"\bIN\b", re.IGNORECASE)
_NULL_COMPARISON = "a comparison with NULL is never true"


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _QUOTED_CHARACTERS else text[: _QUOTED_CHARACTERS - 1] + "…"


def _listed(items: Sequence[str]) -> str:
    items = list(dict.fromkeys(items))
    if len(items) > _LISTED:
        items[_LISTED - 1 :] = [f"{len(items) - _LISTED + 1} more"]
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def describe(constraint: Constraint) -> str:
    table = constraint.table.name.name
    match constraint.rule:
        case Check() as check:
            return f"{table} has CHECK ({_shortened(_bare(check.expression))})"
        case Key() as key:
            parts = ", ".join(key.columns + key.expressions)
            where = f" WHERE {_shortened(key.where)}" if key.where else ""
            return f"{table} has {'PRIMARY KEY' if key.primary else 'UNIQUE'} ({parts}){where}"
        case ForeignKey() as key:
            columns = ", ".join(key.columns)
            return f"{table} has FOREIGN KEY ({columns}) REFERENCES {key.parent.name}"
        case Column() as column if constraint.aspect == "not null":
            return f"{table}.{column.name} is NOT NULL"
        case Column() as column if constraint.aspect == "generated":
            return (
                f"{table}.{column.name} is generated as {_shortened(_bare(column.generated or ''))}"
            )
        case Column() as column if column.type.kind is Kind.ENUM:
            labels = _shortened(", ".join(f"'{label}'" for label in column.type.labels))
            return f"{table}.{column.name} is one of {labels}"
        case Column() as column:
            return f"{table}.{column.name} is {column.type.text}"


def _worth_naming(causes: Causes) -> list[Constraint]:
    """A primary key already says that its columns are NOT NULL."""
    implied = [
        Constraint(table, table.column(name))
        for table, rule, _ in causes.constraints
        if isinstance(rule, Key) and rule.primary
        for name in rule.columns
    ]
    return [constraint for constraint in causes.constraints if constraint not in implied]


def _bare(expression: str) -> str:
    """Without the parentheses that a dump puts around the whole of it."""
    depth = 0
    for character in expression[:-1]:
        depth += {"(": 1, ")": -1}.get(character, 0)
        if depth <= 0:
            return expression
    return _bare(expression[1:-1]) if expression.endswith(")") else expression


def compares_with_null(node: Node) -> bool:
    if not isinstance(node, Compare) or node.operator in ("is", "is not"):
        return False
    return any(isinstance(side, Literal) and side.value is None for side in (node.left, node.right))


def _is_between(node: And) -> bool:
    parts = node.operands
    return [isinstance(p, Compare) and not p.span and p.operator for p in parts] == [">=", "<="]


class Wording:
    def __init__(self, query: Query, catalog: Catalog) -> None:
        self._query = query
        self._catalog = catalog

    def never_true(self, own: Sequence[Expression], causes: Causes) -> str:
        subject = _listed([self._quoted(condition) for condition in _in_written_order(own)])
        claim = f"{subject} can never hold{' together' if len(own) > 1 else ''}"
        failed = [c for c in self._others(own, causes) if c in self._tested_before(own[0])]
        if failed:
            have = "have" if len(failed) > 1 else "has"
            claim += f" once {_listed([self._quoted(test) for test in failed])} {have} failed"
        rest = causes._replace(conditions=tuple(c for c in causes.conditions if c not in failed))
        reasons = self.reasons(own, rest, ", given ") or self._own_reason(own, causes)
        return f"{claim}{reasons or ('' if causes.conditions else ' here')}."

    @cached_property
    def _case_tests(self) -> list[list[Expression]]:
        cases = (node for node in walk(self._query.plan) if isinstance(node, Case))
        return [[test for test, _ in case.branches] for case in cases]

    def is_case_test(self, condition: Expression) -> bool:
        return any(condition in tests for tests in self._case_tests)

    def _tested_before(self, condition: Expression) -> list[Expression]:
        return next((t[: t.index(condition)] for t in self._case_tests if condition in t), [])

    def _as_reason(self, condition: Expression, own: Sequence[Expression]) -> str:
        """A WHEN, or a condition of a subquery, plays its part without having to hold."""
        if self.is_case_test(condition):
            return f"the CASE on {self._quoted(condition)}"
        for node in walk(self._query.plan):
            inside = set(walk(node)) if isinstance(node, Exists | Quantified | Scalar) else set()
            if own and condition in inside and inside.isdisjoint(own):
                return f"the subquery with {self._quoted(condition)}"
        return self._quoted(condition)

    def always_true(self, condition: Expression, causes: Causes) -> str:
        reasons = self.reasons([condition], causes, ", given ")
        return f"{self._quoted(condition)} is always true{reasons}. It removes no row."

    def cancelled(self, condition: Expression, others: Sequence[Expression], join: Join) -> str:
        given = self.reasons([condition], Causes(tuple(others)), ", given ")
        effect = "" if join.kind == "full" else ", so it acts as an inner join"
        padding = f"every row that the {join.kind.upper()} JOIN pads with NULLs"
        if join.kind == "full":
            padding += " on one side"
        return f"{self._quoted(condition)} discards {padding}{given}{effect}."

    def cancelled_join(self, span: Span) -> tuple[Related, ...]:
        return (Related("The outer join", span),)

    def reasons(self, own: Sequence[Expression], causes: Causes, opening: str) -> str:
        others = [self._as_reason(condition, own) for condition in self._others(own, causes)]
        rules = [describe(constraint) for constraint in _worth_naming(causes)]
        return (opening + _listed(others) if others else "") + (
            ": " + _listed(rules) if rules else ""
        )

    def related(
        self, own: Sequence[Expression], causes: Causes, shown: Span
    ) -> tuple[Related, ...]:
        conditions = [
            Related(f"This follows in part from {self._quoted(condition)}", place)
            for condition in _in_written_order(causes.conditions)
            if (place := self._place(condition))
            and not (isinstance(place, Span) and shown.contains(place))
        ]
        constraints = [
            Related(describe(constraint), origin)
            for constraint in _worth_naming(causes)
            if (origin := constraint.rule.origin or constraint.table.origin)
        ]
        return tuple(dict.fromkeys(constraints + conditions))

    def _others(self, own: Sequence[Expression], causes: Causes) -> list[Expression]:
        """Without those that the quoted conditions already show."""
        shown = [condition.span or _item_span(condition) for condition in own]
        spans = [condition.span for condition in causes.conditions if condition.span]
        return [
            condition
            for condition in _in_written_order(causes.conditions)
            if condition not in own
            and sum(bool(condition.span and span.contains(condition.span)) for span in spans) < 2
            and not any(
                span
                and condition.span
                and (span.contains(condition.span) or condition.span.contains(span))
                for span in shown
            )
        ]

    def _own_reason(self, own: Sequence[Expression], causes: Causes) -> str:
        if len(own) != 1:
            return ""
        (condition,) = own
        if compares_with_null(condition):
            return f": {_NULL_COMPARISON}"
        if self._catalog.dialect == "sqlite" and text_against_number(condition) is not None:
            return ": SQLite does not convert a function's text to compare it with a number"
        if isinstance(condition, Not):
            inner = condition.operand
            if any(map(compares_with_null, inner.operands if isinstance(inner, Or) else [inner])):
                is_list = _IN.search(
                    condition.span.of(self._query.sql.text) if condition.span else ""
                )
                return f": {'its list holds NULL, and ' if is_list else ''}{_NULL_COMPARISON}"
        return (
            ": its lower bound is above its upper bound"
            if has_reversed_bounds(condition, causes)
            else ""
        )

    def _quoted(self, condition: Expression) -> str:
        text = self._query.sql.text
        item = _item_span(condition)
        if isinstance(condition, Compare) and item and condition.span in (None, item):
            # An item of an IN list, or the value after WHEN.
            subject = condition.left.span
            written = f"{subject.of(text)} = {item.of(text)}" if subject else item.of(text)
            return f"`{_shortened(written)}`"
        if span := condition.span:
            return f"`{_shortened(span.of(text))}`"
        owner = self._owner(condition)
        if owner is None or owner.span is None:
            return "a condition"
        written = _shortened(owner.span.of(text))
        return f"`{written}`" if isinstance(owner, Join) else f"the filter of {written.split()[0]}"

    def _owner(self, condition: Expression) -> Relation | None:
        """The view or the USING join behind a condition that the query does not spell out."""
        written = [n for n in walk(self._query.plan) if isinstance(n, Relation) and n.span]
        return next((node for node in reversed(written) if condition in walk(node)), None)

    def _place(self, condition: Expression) -> Span | Origin | None:
        if condition.span:
            return condition.span
        owner = self._owner(condition)
        if owner is None or owner.span is None:
            return None
        name = owner.span.of(self._query.sql.text).split()[0]
        view = None if isinstance(owner, Join) else self._catalog.find(name.lower())
        return (view and view.origin) or owner.span


def has_reversed_bounds(condition: Expression, causes: Causes) -> bool:
    """Of a BETWEEN that is proved never to hold: the fault is in its two constants alone."""
    if not isinstance(condition, And) or not _is_between(condition):
        return False
    bounds = [part.right for part in condition.operands if isinstance(part, Compare)]
    low, high = (bound.value if isinstance(bound, Literal) else None for bound in bounds)
    if isinstance(low, str) and (causes.constraints or len(causes.conditions) > 1):
        return False  # Python's order of strings need not be the column's.
    try:
        return bool(low > high)  # type: ignore[operator]
    except TypeError:
        return False


def _item_span(condition: Expression) -> Span | None:
    return condition.right.span if isinstance(condition, Compare) else None


def _in_written_order(conditions: Sequence[Expression]) -> list[Expression]:
    return sorted(conditions, key=lambda condition: condition.span or Span(-1, -1))
