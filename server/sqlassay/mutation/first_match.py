"""A lookup that takes the first match for the only one.

WHERE team_id IN (SELECT id FROM teams WHERE p)     WHERE team_id IN (SELECT MIN(id) ...)
JOIN teams t ... WHERE t.name = 'Reds'              ... AND t.id = (SELECT MIN(t.id) ...)

People write `= (SELECT id ...)`. That fails, or picks any row, so MIN and MAX stand in for it.
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import (
    as_conjunct,
    change,
    conjuncts,
    filtering,
    put,
    separated,
    where_of,
)
from sqlassay.mutation.fields import column_of, fixed_fields, is_unique, sources_read
from sqlassay.mutation.join_graph import equality, is_inner
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import ORDERED_KINDS, Subject
from sqlassay.plan.notes import scope_of
from sqlassay.plan.scope import Field, Source
from sqlassay.plan.syntax import is_limited, is_negated
from sqlassay.schema.types import Kind

_MOST_TABLES = 3


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.expressions(exp.In):
        if not is_negated(node) and (query := node.args.get("query")):
            yield from _in_subquery(subject, query.this)
    for select, scope in subject.selects:
        joins = select.args.get("joins") or ()
        if not select.parent and 1 < len(scope.sources) <= _MOST_TABLES:
            for source in scope.sources if all(map(is_inner, joins)) else ():
                yield from _joined(subject, select, source)


def _picks(subject: Subject) -> tuple[tuple[str, str], ...]:
    """Only SQLite picks a row and goes on, and it may be either."""
    picks = (("MIN", "least"), ("MAX", "greatest"))
    return picks if subject.dialect == "sqlite" else picks[:1]


def _is_lookup(select: exp.Expr, source: Source, key: Field) -> bool:
    """Whether a row is found by a name that looks unique, and is not."""
    fixed = [field for field in fixed_fields(select) if field.source is source]
    return (
        any(field.expression.type.kind is Kind.TEXT for field in fixed)
        and not is_unique(fixed, source, or_null=True)
        and is_unique([key], source, or_null=True)
        and key.expression.type.kind in ORDERED_KINDS
    )


def _in_subquery(subject: Subject, select: exp.Expr) -> Iterator[Change]:
    scope = scope_of(select)
    if not scope or scope.grouping or is_limited(select) or select.args.get("order"):
        return
    item, *others = select.expressions
    key = column_of(item)
    if key and key.source and not others and _is_lookup(select, key.source, key):
        for name, which in _picks(subject):
            description = f"only the {which} matching {subject.quote(item)} is used"
            yield change(description, put(item, f"{name}(", item, ")"))


def _joined(subject: Subject, select: exp.Select, source: Source) -> Iterator[Change]:
    if not source.node or any(source in sources_read(item) for item in select.expressions):
        return
    written = conjuncts(where_of(select))
    joins = select.args.get("joins") or ()
    links = written + [c for join in joins for c in conjuncts(join.args.get("on"))]
    keys = [f for link in links for f in equality(link) or () if f.source is source]
    own = [condition for condition in written if sources_read(condition) == {source}]
    if keys and _is_lookup(select, source, keys[0]):
        key, tests = subject.name(keys[0]), separated(map(as_conjunct, own), " AND ")
        for name, which in _picks(subject):
            first = (f"(SELECT {name}({key}) FROM ", source.node, " WHERE ", *tests, ")")
            description = f"only the {which} matching {key} is used"
            yield change(description, filtering(select, f"{key} = ", *first))
