"""The wrong LIMIT or OFFSET, or "the top one" for "all that tie for the top".

ORDER BY total DESC LIMIT 1         ... LIMIT 2, ... FETCH FIRST 1 ROWS WITH TIES
LIMIT 5 OFFSET 5                    LIMIT 5 OFFSET 6
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import Part, after, before, change, cut, put, separated
from sqlassay.mutation.fields import column_of, fixed_fields, is_unique
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import LARGEST_LIMIT, Subject, is_only_tested, is_value
from sqlassay.plan.notes import output_of, scope_of
from sqlassay.plan.scope import Field
from sqlassay.plan.syntax import is_star, order_of, place, whole_number
from sqlassay.text.sql import Span


def mutate(subject: Subject) -> Iterator[Change]:
    for limit in subject.nodes(exp.Limit):
        query = limit.parent
        if query and not is_only_tested(query) and not _has_one_row_at_most(query):
            yield from _count(subject, query, limit)
            yield from _offset(limit.args.get("skip"))
    for offset in subject.nodes(exp.Offset):
        yield from _offset(offset.expression)


def _has_one_row_at_most(query: exp.Expr) -> bool:
    """Whether it has one row at most, so that its LIMIT is idle."""
    scope = scope_of(query)
    if scope and scope.grouping:
        return not scope.grouping.keys
    if not scope or len(scope.sources) != 1:
        return False
    return is_unique(fixed_fields(query), scope.sources[0], or_null=True)


def _count(subject: Subject, query: exp.Expr, limit: exp.Expr) -> Iterator[Change]:
    written = limit.expression
    count = whole_number(written)
    if written is None or (count is not None and count > LARGEST_LIMIT) or is_value(query):
        return
    has_offset = query.args.get("offset") or limit.args.get("skip")
    if count is not None:
        for new in (count + 1, count - 1) if count > 1 else (count + 1,):
            yield change(f"LIMIT {count} becomes LIMIT {new}", put(written, str(new)))
    elif subject.dialect == "postgres" or not has_offset:
        yield change("LIMIT is dropped", cut(subject.text, limit))
    if count and order_of(query) and not has_offset:
        yield from _ties(subject, query, limit, count)


def _offset(written: exp.Expr | None) -> Iterator[Change]:
    count = whole_number(written)
    if written is not None and count is None:
        yield change("OFFSET is ignored", put(written, "0"))
    elif written is not None and count is not None:
        for new in (count + 1, count - 1) if count else (1,):
            yield change(f"OFFSET {count} becomes OFFSET {new}", put(written, str(new)))


def _ties(subject: Subject, query: exp.Expr, limit: exp.Expr, count: int) -> Iterator[Change]:
    if limit.args.get("ties"):
        yield change("WITH TIES is dropped", put(limit, f"LIMIT {count}"))
        return
    scope = scope_of(query)
    keys = [output_of(key.this) or key.this for key in order_of(query)]
    fields = [key if isinstance(key, Field) else column_of(key) for key in keys]
    if scope and all(is_unique([f for f in fields if f], source) for source in scope.sources):
        return
    description = "rows that tie for the last place are kept too"
    if (
        subject.dialect == "postgres"
        and isinstance(query, exp.Query)
        and not query.args.get("locks")
    ):
        yield change(description, put(limit, f"FETCH FIRST {count} ROWS WITH TIES"))
    elif isinstance(query, exp.Select) and query.parent is None and _can_be_ranked(query):
        yield _ranked(description, query, count)


def _can_be_ranked(select: exp.Select) -> bool:
    has_star = any(map(is_star, select.expressions))
    return not (has_star or select.args.get("distinct") or select.find(exp.Window))


def _ranked(description: str, select: exp.Select, count: int) -> Change:
    """The same as WITH TIES, in the SQL that every engine has."""
    keys: list[list[Part]] = []
    for key in order_of(select):
        value = output_of(key.this)
        suffix = Span(place(key.this).end, place(key).end)
        keys.append([value if isinstance(value, exp.Expr) else key.this, suffix])
    items = select.expressions
    names = [item.args.get("alias") or f"column{n}" for n, item in enumerate(items, 1)]
    labels = [
        after(item, f" AS {name}")
        for item, name in zip(items, names, strict=True)
        if isinstance(name, str)
    ]
    rank = after(
        items[-1], ", RANK() OVER (ORDER BY ", *separated(keys, ", "), ") AS place_in_order"
    )
    tail = Span(place(select.args["order"]).start, place(select.args["limit"]).end)
    return change(
        description,
        before(select, "SELECT ", *separated(([name] for name in names), ", "), " FROM ("),
        *labels,
        rank,
        put(tail, f") AS ranked WHERE place_in_order <= {count}"),
    )
