"""The wrong kind of join, in the written order or in another that the conditions allow.

FROM a JOIN b ON a.x = b.x              FROM a LEFT JOIN b ON a.x = b.x
FROM a, b WHERE a.x = b.x               FROM a LEFT JOIN b ON a.x = b.x
FROM a JOIN b ON p JOIN c ON q          FROM b JOIN c ON q LEFT JOIN a ON p
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqlglot import exp

from sqlassay.mutation.edits import (
    Part,
    as_conjunct,
    change,
    conjuncts,
    end_of,
    put,
    renaming,
    separated,
    where_of,
)
from sqlassay.mutation.fields import from_items, sources_read
from sqlassay.mutation.join_graph import (
    always_matches,
    equalities,
    equality,
    is_by_name,
    is_inner,
    rejects_padding,
)
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.sets import is_recursive_step
from sqlassay.mutation.subject import Subject
from sqlassay.plan.notes import shared_columns_of, source_of
from sqlassay.plan.scope import Field, Source
from sqlassay.plan.syntax import place
from sqlassay.text.sql import Span

_RIVALS = {
    None: ("LEFT", "RIGHT"),
    "LEFT": ("INNER", "RIGHT", "FULL"),
    "RIGHT": ("INNER", "LEFT", "FULL"),
    "FULL": ("INNER", "LEFT", "RIGHT"),
}
_MOST_TABLES = 20


def mutate(subject: Subject) -> Iterator[Change]:
    for join in subject.nodes(exp.Join):
        if (join.args.get("on") or is_by_name(join)) and not is_recursive_step(join.parent):
            old = subject.operator(join)
            natural = "NATURAL " if join.args.get("method") else ""
            for side in _RIVALS[join.args.get("side")]:
                if _is_worthwhile(subject, join, side):
                    yield renaming(join, old, f"{natural}{side} JOIN")
    for select, _ in subject.selects:
        if not is_recursive_step(select):
            yield from _reordered(subject, select)


def _is_worthwhile(subject: Subject, join: exp.Expr, side: str) -> bool:
    pairs = equalities(join)
    if side == "FULL" and (subject.dialect == "mysql" or not pairs):
        return False
    if side in ("RIGHT", "FULL") and _is_lateral(join.this):
        return False
    right = source_of(join.this)
    select = join.parent
    if not (isinstance(select, exp.Select) and right) or side == "INNER":
        return True
    joins = select.args["joins"]
    earlier = [select.args["from_"].this, *(other.this for other in joins[: join.index])]
    left = [source for node in earlier if (source := source_of(node))]
    written = join.args.get("side")
    if written == "FULL" or (written and side != "FULL"):
        return True
    padded = [right] if side == "LEFT" or written == "RIGHT" else left
    later = [other for other in joins[(join.index or 0) + 1 :] if is_inner(other)]
    conditions = [c for other in later for c in conjuncts(other.args.get("on"))]
    if any(field.source in padded for other in later for field, _ in shared_columns_of(other)):
        return False
    is_cancelled = rejects_padding(conditions + conjuncts(where_of(select)), padded)
    return not is_cancelled and not always_matches(pairs, padded)


def _is_lateral(node: exp.Expr | None) -> bool:
    is_function = isinstance(node, exp.Table) and not isinstance(node.this, exp.Identifier)
    return is_function or isinstance(node, exp.Lateral)


@dataclass(frozen=True)
class _Link:
    """A condition between tables."""

    parts: Sequence[Part]
    sources: frozenset[Source]
    node: exp.Expr | None = None


def _reordered(subject: Subject, select: exp.Select) -> Iterator[Change]:
    """Each table in turn is joined last, by an outer join."""
    joins, items = select.args.get("joins") or [], from_items(select)
    is_explicit = all(join.args.get("on") for join in joins)
    if not items or not 1 + is_explicit < len(items) <= _MOST_TABLES:
        return
    if any(not is_inner(join) or is_by_name(join) or _is_lateral(join.this) for join in joins):
        return
    stars = subject.spelled_stars(select, items)
    written = [c for join in joins for c in conjuncts(join.args.get("on"))]
    links, filters = [], []
    for condition in written + conjuncts(where_of(select)):
        sources = frozenset(sources_read(condition).intersection(items))
        if len(sources) > 1 and not condition.find(exp.Subquery):
            links.append(_Link(as_conjunct(condition), sources, condition))
        else:
            filters.append(condition)
    whole = Span(place(select.args["from_"].this).start, end_of(select, "where").end)
    where = separated(map(as_conjunct, filters), " AND ")
    for last in items[1:] if len(items) == 2 else items[:-1] if is_explicit else items:
        rest = [item for item in items if item is not last]
        own = [link for link in links if last in link.sources]
        others = [link for link in links if link not in own] + _implied(subject, own, last)
        pairs = [equality(link.node) for link in own if link.node]
        for side, padded in (("LEFT", [last]), ("RIGHT", rest)):
            is_idle = all(pairs) and always_matches([p for p in pairs if p], padded)
            if own and stars is not None and not is_idle and not rejects_padding(filters, padded):
                outer = [f" {side} JOIN ", _text(last), " ON ", *_all_of(own)]
                tail = [" WHERE ", *where] if where else []
                edit = put(whole, *_inner_joins(rest, others), *outer, *tail)
                yield change(f"the join of {last.name} becomes a {side} JOIN", edit, *stars)


def _implied(subject: Subject, links: list[_Link], middle: Source) -> list[_Link]:
    """Two columns that equal the same column of a table equal each other."""
    partners: dict[Field, list[Field]] = {}
    for link in links:
        if link.node and (pair := equality(link.node)):
            own, other = pair if pair[0].source is middle else pair[::-1]
            partners.setdefault(own, []).append(other)
    return [
        _Link([f"{subject.name(a)} = {subject.name(b)}"], frozenset({a.source, b.source}))
        for fields in partners.values()
        for a, b in pairwise(fields)
        if a.source and b.source and a.source is not b.source
    ]


def _text(source: Source) -> Span:
    assert source.node is not None
    return place(source.node)


def _all_of(links: list[_Link]) -> list[Part]:
    return separated((link.parts for link in links), " AND ")


def _inner_joins(items: list[Source], links: list[_Link]) -> list[Part]:
    parts: list[Part] = [_text(items[0])]
    for count, item in enumerate(items[1:], 2):
        ready = [k for k in links if item in k.sources and k.sources.issubset(items[:count])]
        parts += (
            [" JOIN ", _text(item), " ON ", *_all_of(ready)]
            if ready
            else [" CROSS JOIN ", _text(item)]
        )
    return parts
