"""GROUP BY, with ROLLUP, CUBE and GROUPING SETS."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import prod

from sqlglot import exp

from sqlassay import limits
from sqlassay.plan.coercion import settled
from sqlassay.plan.comparisons import compare
from sqlassay.plan.doubts import doubt
from sqlassay.plan.expressions import Expression, Literal, Reference
from sqlassay.plan.names import identity, signature
from sqlassay.plan.query import PlanError
from sqlassay.plan.relations import Aggregate, Call, Frame, Project, Relation, SetOperation, Window
from sqlassay.plan.scope import Field, Grouping, Scope
from sqlassay.plan.syntax import span_of, unwrapped
from sqlassay.schema.types import INTEGER

Resolver = Callable[[exp.Expr], exp.Expr | Field]
"""From an item of GROUP BY to the item of the select list that it names, or to itself."""
_Sets = list[frozenset[int]]


def grouping_of(scope: Scope, clause: exp.Expr | None, resolve: Resolver) -> Grouping:
    grouping = Grouping()

    def key(node: exp.Expr) -> frozenset[int]:
        node = unwrapped(node)
        if isinstance(node, exp.Tuple):
            return frozenset().union(*map(key, node.expressions))
        return frozenset({_add_key(scope, grouping, resolve(node)).id})

    def sets(node: exp.Expr) -> _Sets:
        if isinstance(node, exp.GroupingSets):
            return [found for item in node.expressions for found in sets(item)]
        if isinstance(node, exp.Rollup | exp.Cube):
            return _subsets(node, [key(item) for item in node.expressions])
        return [key(node)]

    items = clause.expressions if clause else []
    written = clause.args if clause else {}
    extras = [e for name in ("rollup", "cube", "grouping_sets") for e in written.get(name) or ()]
    if clause and not items and not any(extra.expressions for extra in extras):
        raise scope.unsupported("GROUP BY without a list", clause)
    if extras and not extras[0].expressions:
        factors = [_subsets(extras[0], [key(item) for item in items])]
    else:
        factors = [sets(item) for item in (*items, *extras)]
    _check_count(prod(map(len, factors)), clause)
    grouping.sets = [frozenset().union(*choice) for choice in product(*factors)]
    if clause and clause.args.get("all") is False:
        grouping.sets = list(dict.fromkeys(grouping.sets))
    return grouping


def _check_count(sets: int, node: exp.Expr | None) -> None:
    if sets > limits.GROUPING_SETS:
        message = f"there are more than {limits.GROUPING_SETS} grouping sets"
        raise PlanError("limit", message, span_of(node) if node else None)


def _subsets(node: exp.Expr, keys: _Sets) -> _Sets:
    sizes = range(len(keys), -1, -1)
    if isinstance(node, exp.Rollup):
        return [frozenset().union(*keys[:size]) for size in sizes]
    _check_count(2 ** len(keys), node)
    return [frozenset().union(*some) for size in sizes for some in combinations(keys, size)]


def _add_key(scope: Scope, grouping: Grouping, item: exp.Expr | Field) -> Reference:
    if isinstance(item, Field):
        known, value = identity(item), item.expression
    else:
        known, value = signature(scope, item), settled(scope.bind(item), scope.dialect)
        if not isinstance(unwrapped(item), exp.Literal | exp.Column):
            grouping.key_forms.add(type(unwrapped(item)))
    if known not in grouping.by_signature:
        name = value.name if isinstance(value, Reference) else "key"
        grouping.by_signature[known] = scope.reference(name, value.type)
        grouping.keys.append((grouping.by_signature[known], value))
    return grouping.by_signature[known]


def aggregated(scope: Scope, rows: Relation, grouping: Grouping, node: exp.Expr) -> Relation:
    calls = tuple(call for _, call in grouping.calls)
    if scope.dialect == "sqlite":
        rows, calls = _from_the_extreme_row(scope, rows, grouping, calls)
    columns = tuple(output for output, _ in (*grouping.keys, *grouping.calls, *grouping.flags))
    if len(grouping.sets) == 1 and not grouping.flags:
        keys = tuple(key for _, key in grouping.keys)
        return Aggregate(rows, keys, calls, columns=columns, span=scope.span(node))
    # The engine may take these for a key in another spelling, which a total row leaves NULL.
    doubt(scope, any(call.name == "bare" for call in calls))
    doubt(scope, any(isinstance(key, Literal) for _, key in grouping.keys))
    arms = [_one_set(scope, rows, grouping, ids, columns) for ids in grouping.sets]
    whole = _concatenated(scope, arms)
    return Project(whole, whole.columns, columns=columns)


def _from_the_extreme_row(
    scope: Scope, rows: Relation, grouping: Grouping, calls: tuple[Call, ...]
) -> tuple[Relation, tuple[Call, ...]]:
    """Beside a lone MIN or MAX, SQLite takes bare columns from a row that has that value."""
    extremes = [(output, call) for output, call in grouping.calls if call.name in ("min", "max")]
    if len(extremes) != 1 or not any(call.name == "bare" for call in calls):
        return rows, calls
    output, extreme = extremes[0]
    if extreme.filter or extreme.distinct:
        return rows, calls
    (value,) = extreme.operands
    best = scope.reference(output.name, value.type)
    keys = tuple(key for _, key in grouping.keys)
    call = Call(extreme.name, (value,))
    ranked = Window(rows, call, keys, (), Frame(end=None), columns=(*rows.columns, best))
    has_it = compare(scope, "is", value, best)
    return ranked, tuple(replace(c, filter=has_it) if c.name == "bare" else c for c in calls)


def _fresh(scope: Scope, columns: Sequence[Reference]) -> tuple[Reference, ...]:
    return tuple(scope.reference(column.name, column.type) for column in columns)


def _one_set(
    scope: Scope,
    rows: Relation,
    grouping: Grouping,
    ids: frozenset[int],
    columns: tuple[Reference, ...],
) -> Relation:
    keys = [(output, key) for output, key in grouping.keys if output.id in ids]
    if not keys and scope.dialect == "mysql":
        # Its total row is missing when there are no rows.
        keys = [(scope.reference("key", INTEGER), Literal(1, type=INTEGER))]
    outputs = [output for output, _ in (*keys, *grouping.calls)]
    own = dict(zip(outputs, _fresh(scope, outputs), strict=True))
    calls = tuple(call for _, call in grouping.calls)
    groups = Aggregate(rows, tuple(key for _, key in keys), calls, columns=tuple(own.values()))
    values: dict[Reference, Expression] = dict(own)
    for output, asked in grouping.flags:
        bits = "".join("0" if key.id in ids else "1" for key in asked)
        values[output] = Literal(int(bits or "0", 2), type=INTEGER)
    expressions = tuple(values.get(column) or Literal(None, type=column.type) for column in columns)
    return Project(groups, expressions, columns=_fresh(scope, columns))


def _concatenated(scope: Scope, arms: list[Relation]) -> Relation:
    if len(arms) == 1:
        return arms[0]
    middle = len(arms) // 2
    left, right = _concatenated(scope, arms[:middle]), _concatenated(scope, arms[middle:])
    return SetOperation("union", True, left, right, columns=_fresh(scope, left.columns))
