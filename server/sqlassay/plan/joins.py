"""A FROM clause to a tree of joins."""

import typing
from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from sqlassay.plan.coercion import computed, unified
from sqlassay.plan.comparisons import compare
from sqlassay.plan.doubts import flavour
from sqlassay.plan.expressions import And, Coalesce, Convert, Expression
from sqlassay.plan.relations import Filter, Join, Relation
from sqlassay.plan.scalars import condition
from sqlassay.plan.scope import Field, Scope, Source
from sqlassay.plan.sources import renamed, source
from sqlassay.schema.types import Kind

JoinKind = typing.Literal["inner", "left", "right", "full"]
_KINDS: dict[str | None, JoinKind] = {
    None: "inner",
    "LEFT": "left",
    "RIGHT": "right",
    "FULL": "full",
}


@dataclass(frozen=True)
class Joined:
    relation: Relation
    sources: list[Source]
    fields: list[Field]


def from_clause(scope: Scope, first: exp.Expr, joins: Sequence[exp.Expr]) -> Joined:
    """`scope` is the query's own, and holds the items to the left, if any."""
    groups = [_item(scope, first)]
    early = []
    for index, join in enumerate(joins):
        right = _item(_seeing(scope, groups), join.this)
        if scope.dialect == "sqlite" and _looks_ahead(scope, join, joins[index + 1 :]):
            early.append(join.args["on"])
            groups[-1] = cross(groups[-1], right)
        elif join.args.get("comma") and scope.dialect != "sqlite":
            # SQLite alone gives a comma the precedence of JOIN.
            groups.append(right)
        else:
            groups[-1] = _join(scope, groups[-1], right, join)
    result = groups[0]
    for group in groups[1:]:
        result = cross(result, group)
    for on in early:
        test = condition(_seeing(scope, [result]), on)
        relation = Filter(result.relation, test, columns=result.relation.columns)
        result = Joined(relation, result.sources, result.fields)
    return result


def _looks_ahead(scope: Scope, join: exp.Expr, later: Sequence[exp.Expr]) -> bool:
    """SQLite lets the ON of an inner join name a table that is joined after it."""
    on = join.args.get("on")
    if not (on and later) or join.args.get("side"):
        return False
    if any(other.args.get("side") in ("RIGHT", "FULL") for other in later):
        return False
    names = {scope.key(other.this.alias_or_name) for other in later} - {""}
    return any(scope.key(column.table) in names for column in on.find_all(exp.Column))


def cross(left: Joined, right: Joined) -> Joined:
    columns = left.relation.columns + right.relation.columns
    relation = Join("inner", left.relation, right.relation, None, columns=columns)
    return Joined(relation, left.sources + right.sources, left.fields + right.fields)


def _seeing(scope: Scope, groups: Sequence[Joined]) -> Scope:
    sources = scope.sources + [item for group in groups for item in group.sources]
    fields = scope.fields + [field for group in groups for field in group.fields]
    return scope.but(sources=sources, fields=fields)


def _is_parenthesised_join(node: exp.Expr) -> bool:
    inner = node.this if isinstance(node, exp.Subquery) else None
    if isinstance(inner, exp.Subquery):
        return bool(inner.args.get("joins") or inner.alias) or _is_parenthesised_join(inner)
    return isinstance(inner, exp.Table | exp.Lateral)


def _item(scope: Scope, node: exp.Expr) -> Joined:
    """One item, with the joins that are nested in it."""
    if _is_parenthesised_join(node):
        item = _item(scope, node.this)
        if (alias := node.args.get("alias")) and alias.this:
            whole = Source(scope.spelling(alias.this), renamed(scope, item.fields, alias), node)
            for field in whole.fields:
                field.source = whole
            item = Joined(item.relation, [whole], whole.fields)
    else:
        relation, made = source(scope.but(sources=[], fields=[], aliases={}), node, scope)
        item = Joined(relation, [made], made.fields)
    for join in node.args.get("joins") or ():
        item = _join(scope, item, _item(_seeing(scope, [item]), join.this), join)
    return item


def _join(scope: Scope, left: Joined, right: Joined, node: exp.Expr) -> Joined:
    kind = _KINDS[node.args.get("side")]
    sources, fields = left.sources + right.sources, left.fields + right.fields
    test: Expression | None = None
    pairs = _shared_columns(scope, left, right, node)
    if on := node.args.get("on"):
        test = condition(scope.but(sources=sources, fields=fields), on)
    elif pairs:
        tests = tuple(compare(scope, "=", a.expression, b.expression) for a, b in pairs)
        test = tests[0] if len(tests) == 1 else And(tests)
    for side, is_padded in ((left, kind in ("right", "full")), (right, kind in ("left", "full"))):
        for field in side.fields + [f for s in side.sources for f in s.fields] if is_padded else ():
            field.nullable = True
    if pairs:
        fields = _merged(scope, kind, left.fields, right.fields, pairs)
    node.meta["shared columns"] = pairs
    columns = left.relation.columns + right.relation.columns
    join = Join(kind, left.relation, right.relation, test, columns=columns, span=scope.span(node))
    return Joined(join, sources, fields)


def _shared_columns(
    scope: Scope, left: Joined, right: Joined, node: exp.Expr
) -> list[tuple[Field, Field]]:
    if node.args.get("method"):
        on_the_right = {scope.key(field.name) for field in right.fields}
        on_the_left = dict.fromkeys(scope.key(field.name) for field in left.fields)
        names = {key: node for key in on_the_left if key in on_the_right}
    else:
        names = {scope.key_of(name): name for name in node.args.get("using") or ()}
    pairs = []
    for key, written in names.items():
        matches = [scope.named(side.fields, key) for side in (left, right)]
        for side, found in zip((left, right), matches, strict=True):
            if not found:
                raise scope.unknown("column", written, [field.name for field in side.fields])
            if len(found) > 1 and scope.dialect != "sqlite":
                raise scope.invalid(f'the join column "{key}" is ambiguous', written)
        pairs.append((matches[0][0], matches[1][0]))
    return pairs


def _merged(
    scope: Scope,
    kind: JoinKind,
    left: list[Field],
    right: list[Field],
    pairs: list[tuple[Field, Field]],
) -> list[Field]:
    """The columns of a USING join, in the order that the dialect lists them."""
    merged = {}
    for first, second in pairs:
        merged[first] = merged[second] = _merge(scope, kind, first, second)
    if scope.dialect == "sqlite":
        return [merged.get(field, field) for field in left] + [f for f in right if f not in merged]
    if scope.dialect == "mysql" and kind == "right":
        left, right = right, left
    order = left if scope.dialect == "mysql" else [first for first, _ in pairs]
    shared = [merged[field] for field in order if field in merged]
    return shared + [field for field in left + right if field not in merged]


def _merge(scope: Scope, kind: JoinKind, left: Field, right: Field) -> Field:
    types = [computed(field.expression.type, scope.dialect) for field in (left, right)]
    flavours = {(flavour(type), type.precision) for type in types if type.kind is not Kind.UNKNOWN}
    is_converted = scope.dialect == "postgres" and len(flavours) > 1
    if kind != "full" and not is_converted:
        return right if kind == "right" else left
    values, type = unified(scope, (left.expression, right.expression))
    if kind == "full":
        return Field(left.name, Coalesce(tuple(values), type=type))
    value = values[1 if kind == "right" else 0]
    return Field(left.name, value if value.type == type else Convert(value, type=type))
