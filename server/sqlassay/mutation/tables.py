"""A join that was forgotten, or one too many that multiplies an aggregate.

SELECT a.x FROM a JOIN b ON b.id = a.b_id       SELECT a.x FROM a
SELECT SUM(a.x) FROM a                          SELECT SUM(a.x) FROM a LEFT JOIN (...) ON ...
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import (
    after,
    change,
    conjuncts,
    cut,
    end_of,
    keeping_conditions,
    put,
    where_of,
)
from sqlassay.mutation.fields import columns_in, from_items, sources_read
from sqlassay.mutation.join_graph import always_matches, equalities, equality, is_by_name, is_inner
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject, is_only_tested
from sqlassay.plan.notes import shared_columns_of
from sqlassay.plan.scope import Scope, Source
from sqlassay.plan.syntax import is_star, place
from sqlassay.schema.catalog import ForeignKey, Table
from sqlassay.text.sql import Span


def mutate(subject: Subject) -> Iterator[Change]:
    for select, scope in subject.selects:
        items = from_items(select) or []
        if len(items) > 1 and (is_only_tested(select) or not any(map(is_star, select.expressions))):
            for index, item in enumerate(items):
                yield from _dropped(subject, select, item, index)
        if select.parent is None and len(items) == 1:
            yield from _multiplied(subject, select, scope, items[0])


def _dropped(subject: Subject, select: exp.Select, item: Source, index: int) -> Iterator[Change]:
    joins = select.args["joins"]
    join = joins[max(index - 1, 0)]
    if any(is_by_name(other) for other in joins if other is not join) or not item.node:
        return
    if index == 0 and not is_inner(join):
        return
    written = conjuncts(where_of(select))
    links = [c for c in written if equality(c) and item in sources_read(c)]
    removed = [place(node) for node in (join.args.get("on"), *links) if node]
    uses = [column for column, field in columns_in(select) if field.source is item]
    if any(not any(span.contains(place(use)) for span in removed) for use in uses):
        return
    pairs = (equalities(join) or []) + [pair for link in links if (pair := equality(link))]
    is_lookup = always_matches(pairs, [item]) and equalities(join) is not None
    if is_lookup or (shared_columns_of(join) and len(joins) > 1):
        return
    whole = Span(place(item.node).start, place(join).end)
    edit = cut(subject.text, join) if index else put(whole, join.this)
    kept = keeping_conditions(subject.text, select, [c for c in written if c not in links])
    yield change(f"the join of {item.name or 'the subquery'} is dropped", edit, *kept)


def _multiplied(
    subject: Subject, select: exp.Select, scope: Scope, item: Source
) -> Iterator[Change]:
    calls = [call for _, call in scope.grouping.calls] if scope.grouping else []
    if select.is_star or not any(
        c.name in ("sum", "count", "avg") and not c.distinct for c in calls
    ):
        return
    if found := _child(subject, item):
        child, key = found
        table = ".".join(subject.written(p) for p in child.name if p not in ("", "public"))
        rows = f"(SELECT {subject.written(key.columns[0])} AS parent_key FROM {table})"
        parent = ".".join(map(subject.written, (item.name, key.parent_columns[0])))
        link = f"children.parent_key = {parent}"
        edit = after(end_of(select), f" LEFT JOIN {rows} AS children ON {link}")
        yield change(f"a join of {child.name.name} multiplies the rows", edit)


def _child(subject: Subject, parent: Source) -> tuple[Table, ForeignKey] | None:
    """The simplest table that can have many rows for one row of the parent."""
    children = [
        (table, key)
        for table in (subject.catalog.tables if parent.table else ())
        for key in table.foreign_keys
        if parent.table and key.parent == parent.table.name != table.name
        if len(key.parent_columns) == 1
        and all(key.columns != other.columns for other in table.keys)
    ]
    return min(children, key=lambda child: len(child[0].foreign_keys), default=None)
