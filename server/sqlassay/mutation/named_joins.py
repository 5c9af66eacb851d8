"""A USING or NATURAL join, written out with a condition missing or wrong.

FROM a JOIN b USING (x, y)      FROM a JOIN b ON a.y = b.y
FROM a NATURAL JOIN b           FROM a JOIN b ON a.x <= b.x
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import change, put
from sqlassay.mutation.fields import columns_in
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import ORDERED_KINDS, Subject
from sqlassay.plan.notes import scope_of, shared_columns_of
from sqlassay.plan.scope import Field
from sqlassay.plan.syntax import operator_span, place
from sqlassay.text.sql import Edit, Span

_MOST_COLUMNS = 5


def mutate(subject: Subject) -> Iterator[Change]:
    for join in subject.nodes(exp.Join):
        pairs = shared_columns_of(join)
        if pairs and (others := _without_merged_columns(subject, join)) is not None:
            condition = Span(place(join.this).end, place(join).end)
            for description, tests in _variants(subject, pairs):
                on = " AND ".join(tests) or "1 = 1"
                yield change(description, put(condition, f" ON {on}"), *others)


def _variants(
    subject: Subject, pairs: list[tuple[Field, Field]]
) -> Iterator[tuple[str, list[str]]]:
    names = [(subject.name(left), subject.name(right)) for left, right in pairs]
    tests = [f"{left} = {right}" for left, right in names]
    for index, test in enumerate(tests[:_MOST_COLUMNS]):
        yield f"{test} is dropped", tests[:index] + tests[index + 1 :]
    for operator in ("<=", ">=") if pairs[0][0].expression.type.kind in ORDERED_KINDS else ():
        wrong = f" {operator} ".join(names[0])
        yield f"{tests[0]} becomes {wrong}", [wrong, *tests[1:]]


def _without_merged_columns(subject: Subject, join: exp.Join) -> list[Edit] | None:
    """The edits that keep the rest of the query's meaning. None if there are no such."""
    select = join.find_ancestor(exp.Select)
    scope = scope_of(select) if select else None
    fields = {field for pair in shared_columns_of(join) for field in pair}
    if not (select and scope) or join.side == "FULL" or join.this.args.get("joins"):
        return None
    if not all((own := field.source) and own.name and own in scope.sources for field in fields):
        return None
    later = [other for other in select.find_all(exp.Join) if place(other).end > place(join).end]
    is_merged_again = any(fields & set(pair) for j in later for pair in shared_columns_of(j))
    stars = subject.spelled_stars(select, scope.sources)
    if is_merged_again or stars is None:
        return None
    edits = [
        put(column, subject.name(field))
        for column, field in columns_in(select)
        if field in fields and not column.table
    ]
    if join.args.get("method"):
        edits.append(put(operator_span(join), f"{join.side} JOIN".lstrip()))
    return edits + stars
