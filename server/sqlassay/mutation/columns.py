"""A column taken for one that is like it.

ON orders.buyer_id = users.id       ON orders.seller_id = users.id
SELECT users.name                   SELECT teams.name
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from sqlglot import exp

from sqlassay.mutation.edits import change, put
from sqlassay.mutation.join_graph import equality, is_inner
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject, holds_a_full_join, keeping_name
from sqlassay.plan.expressions import Reference
from sqlassay.plan.notes import field_of, meaning_of, scope_of, shared_columns_of
from sqlassay.plan.scope import Field, Scope
from sqlassay.schema.catalog import Name
from sqlassay.schema.types import Kind

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_VAGUE_WORDS = frozenset({"id", "is", "at", "on", "of", "no"})
_LEAST_LIKENESS = 0.3


def mutate(subject: Subject) -> Iterator[Change]:
    equal = _equal_columns(subject)
    seen = set()
    for column in subject.expressions(exp.Column):
        field, scope = field_of(column), scope_of(column)
        if not field or not scope or _is_tied_to_others(column, field, scope):
            continue
        if holds_a_full_join(subject, column):
            continue
        rivals = [
            (likeness, rival)
            for source in scope.sources
            for rival in source.fields
            if rival is not field and rival not in equal.get(field, ())
            if (likeness := _likeness(field, rival)) >= _LEAST_LIKENESS
        ]
        site = (field, type(column.find_ancestor(exp.Where, exp.Join, exp.Order, exp.Select)))
        if rivals and site not in seen:
            seen.add(site)
            rival = max(rivals, key=lambda found: found[0])[1]
            name = subject.name(rival, qualified=len(scope.sources) > 1 or bool(column.table))
            edit = put(column, name, *(keeping_name(column) if _is_named_later(column) else ()))
            yield change(f"{subject.quote(column)} becomes {name}", edit)


def _is_named_later(column: exp.Column) -> bool:
    select = column.parent
    return select is not None and bool(select.parent or select.args.get("order"))


def _is_tied_to_others(column: exp.Column, field: Field, scope: Scope) -> bool:
    """Whether another clause must name the same column for the query to be valid."""
    meaning, own = meaning_of(column), field.expression
    if isinstance(meaning, Reference) and isinstance(own, Reference) and meaning.id != own.id:
        return True
    if isinstance(column.parent, exp.PropertyEQ) and column.arg_key == "this":
        return True
    clause = column.find_ancestor(
        exp.Group, exp.Distinct, exp.Order, exp.Where, exp.Join, exp.Select
    )
    select = column.find_ancestor(exp.Select)
    if select and select.args.get("distinct") and select.args.get("order"):
        return not isinstance(clause, exp.Where | exp.Join)
    return isinstance(clause, exp.Group) or (clause is select and _is_grouping_key(field, select))


def _is_grouping_key(field: Field, select: exp.Expr | None) -> bool:
    scope = scope_of(select) if select else None
    keys = [key for _, key in scope.grouping.keys] if scope and scope.grouping else []
    own = field.expression
    return isinstance(own, Reference) and any(
        isinstance(k, Reference) and k.id == own.id for k in keys
    )


def _equal_columns(subject: Subject) -> dict[Field, set[Field]]:
    """For each column, those that the query equates with it, directly or not."""
    tests = (equality(test) for test in subject.expressions(exp.EQ))
    pairs = [pair for pair in tests if pair]
    pairs += [
        p for join in subject.nodes(exp.Join) if is_inner(join) for p in shared_columns_of(join)
    ]
    classes: dict[Field, set[Field]] = {}
    for left, right in pairs:
        merged = classes.get(left, {left}) | classes.get(right, {right})
        classes.update(dict.fromkeys(merged, merged))
    return classes


def _likeness(field: Field, rival: Field) -> float:
    """Above 1 for keys into the same table or for the same name; else the share of common words."""
    own, other = field.expression.type, rival.expression.type
    if own.kind is not other.kind or own.labels != other.labels or not rival.name.isprintable():
        return 0
    if own.kind in (Kind.OTHER, Kind.ARRAY, Kind.JSON, Kind.UNKNOWN) and own.text != other.text:
        return 0
    if rival.source is field.source and _parents(field) & _parents(rival):
        return 3
    if field.name.lower() == rival.name.lower():
        return 2
    words, others = _words(field.name), _words(rival.name)
    shared = (words & others) - _VAGUE_WORDS
    score = len(shared) / len(words | others) if shared else 0
    is_time = own.kind in (Kind.DATE, Kind.TIMESTAMP) and rival.source is field.source
    return max(score, _LEAST_LIKENESS if is_time else 0)


def _parents(field: Field) -> set[Name]:
    keys = field.table.foreign_keys if field.table else ()
    return {key.parent for key in keys if field.column and key.columns == (field.column.name,)}


@lru_cache(maxsize=4096)
def _words(name: str) -> frozenset[str]:
    return frozenset(word.lower() for word in _WORD.findall(name))
