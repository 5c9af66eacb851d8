"""Aggregate and window functions."""

from dataclasses import replace

from sqlglot import exp

from sqlassay.plan import function_table as table
from sqlassay.plan.coercion import (
    BIGINT,
    adapted,
    as_condition,
    as_label,
    as_number,
    computed,
    settled,
    text_type,
    unified,
)
from sqlassay.plan.doubts import doubt
from sqlassay.plan.expressions import Expression
from sqlassay.plan.names import levels_read, signature
from sqlassay.plan.relations import Call, Frame, SortKey
from sqlassay.plan.scope import Scope, WindowCall
from sqlassay.plan.syntax import own_nodes, place, whole_number, window_of
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.types import DECIMAL, FLOAT, INTEGER, TEXT, UNKNOWN, Collation, Kind, SqlType

_SYNONYMS = {"every": "bool_and"}


def is_aggregate(node: exp.Expr) -> bool:
    """Whether a node is a call that folds a group into one value."""
    if not isinstance(node, exp.Anonymous) or window_of(node):
        return False
    if node.name in table.AGGREGATES:
        return node.name not in ("min", "max") or len(node.expressions) == 1
    has_clause = isinstance(node.parent, exp.Filter | exp.WithinGroup) and node.arg_key == "this"
    return has_clause or any(map(node.args.get, ("distinct", "order", "is_own_aggregate")))


def with_own_aggregates(tree: exp.Expr, catalog: Catalog) -> exp.Expr:
    """Mark the calls of aggregates that the schema defines, which look like any other call."""
    names = {function.name.name for function in catalog.functions if function.is_aggregate}
    for call in tree.find_all(exp.Anonymous) if names else ():
        if call.name.rpartition(".")[2] in names:
            call.set("is_own_aggregate", True)
    return tree


def owner(scope: Scope, node: exp.Expr) -> Scope:
    """An aggregate of outer columns alone belongs to the outer query."""
    if scope.parent is None:
        return scope
    if node.find(exp.Subquery):
        # The columns inside the subquery count too.
        doubt(scope, next(iter(levels_read(scope, own_nodes(node))), None) is not scope)
        return scope
    return next(iter(levels_read(scope, own_nodes(node))), scope)


def aggregate(scope: Scope, node: exp.Expr) -> Expression:
    level = owner(scope, node)
    grouping = level.grouping
    if grouping is None:
        if level is not scope:
            raise scope.unsupported("an aggregate of an outer query's rows", node)
        raise scope.invalid("an aggregate function is not allowed here", node)
    rows = level.ungrouped()
    call, type = _call(rows, node)
    key = signature(rows, node)
    if key not in grouping.by_signature:
        grouping.by_signature[key] = scope.reference(call.name, type)
        grouping.calls.append((grouping.by_signature[key], call))
    return grouping.by_signature[key]


def grouping_flags(scope: Scope, node: exp.Expr) -> Expression:
    grouping = scope.grouping
    known = grouping.by_signature if grouping else {}
    keys = [known.get(signature(scope, argument)) for argument in node.expressions]
    if grouping is None or None in keys:
        raise scope.invalid("the arguments of GROUPING must be grouping expressions", node)
    output = scope.reference("grouping", INTEGER)
    grouping.flags.append((output, [key for key in keys if key]))
    return output


def sort_key(scope: Scope, ordered: exp.Expr, value: Expression | None = None) -> SortKey:
    value = settled(value or scope.bind(ordered.this), scope.dialect)
    return SortKey(value, bool(ordered.args.get("desc")), bool(ordered.args.get("nulls_first")))


def _sort_keys(scope: Scope, order: exp.Expr | None) -> tuple[SortKey, ...]:
    return tuple(sort_key(scope, ordered) for ordered in order.expressions) if order else ()


def _call(scope: Scope, node: exp.Expr) -> tuple[Call, SqlType]:
    span = scope.span(node)
    condition = order = None
    while not isinstance(node, exp.Anonymous):
        if isinstance(node, exp.Filter):
            condition = as_condition(scope, scope.bind(node.expression.this))
        elif isinstance(node, exp.WithinGroup):
            order = node.expression
        else:
            raise scope.unsupported("this form of aggregate or window function", node)
        node = node.this
    name = _SYNONYMS.get(node.name, node.name)
    arguments = [argument for argument in node.expressions if not isinstance(argument, exp.Star)]
    operands = _operands(scope, name, [scope.bind(argument) for argument in arguments])
    keys = _sort_keys(scope, order or node.args.get("order"))
    subject = keys[0].expression if order else next(iter(operands), None)
    type = _type(scope, name, subject.type if subject else UNKNOWN)
    if name in ("lag", "lead") and len(operands) == 3:
        (operands[0], operands[2]), type = unified(scope, operands[::2])
    if not node.args.get("plain"):
        name += " with separator"
    call = Call(name, tuple(operands), bool(node.args.get("distinct")), condition, keys, span)
    return call, type


def _operands(scope: Scope, name: str, operands: list[Expression]) -> list[Expression]:
    if name in ("sum", "avg", "total"):
        return [as_number(scope, operand) for operand in operands]
    if name in ("bool_and", "bool_or"):
        return [as_condition(scope, operand) for operand in operands]
    if name in ("min", "max") and scope.dialect == "mysql":
        operands = [as_label(operand, "mysql") for operand in operands]
    position = {"ntile": 0, "lag": 1, "lead": 1, "nth_value": 1}.get(name)
    if name in ("lag", "lead") and len(operands) == 3:
        return [operands[0], adapted(scope, operands[1], INTEGER), operands[2]]
    return [
        adapted(scope, operand, INTEGER) if index == position else settled(operand, scope.dialect)
        for index, operand in enumerate(operands)
    ]


def _type(scope: Scope, name: str, subject: SqlType) -> SqlType:
    type = computed(subject, scope.dialect)
    whole = computed(BIGINT, scope.dialect)
    if name in table.COUNTS:
        return INTEGER if name == "ntile" else whole
    if name in table.PICKS:
        return type
    if name == "sum" and type.kind is Kind.INTEGER:
        return DECIMAL if type is BIGINT else whole
    if name == "sum":
        return type
    if name == "avg":
        scope.context.has_quotients = True
        if scope.dialect == "sqlite":
            return FLOAT
        return DECIMAL if type.kind is Kind.INTEGER else type
    if name.startswith("bit_") and type.kind is Kind.INTEGER:
        return type
    if name in table.STATISTICS:
        is_exact = scope.dialect == "postgres" and name.startswith(("stddev", "var"))
        doubt(scope, is_exact and type.kind is not Kind.FLOAT)
        return subject if subject.kind is Kind.INTERVAL else FLOAT
    if name == "array_agg":
        return SqlType(Kind.ARRAY, element=type)
    result = table.COLLECTORS.get(name, UNKNOWN)
    if result is TEXT and subject.collation is not Collation.EXACT and scope.dialect != "sqlite":
        return replace(TEXT, collation=Collation.UNKNOWN)
    return text_type(scope.dialect) if result is TEXT else result


def window(scope: Scope, node: exp.Window) -> Expression:
    if scope.windows is None:
        raise scope.invalid("a window function is not allowed here", node)
    inside = scope.but(windows=None)
    call, type = _call(inside, node.this)
    if scope.dialect == "mysql":
        inside = inside.but(alias_rule="after columns")
    parts = _inherited(scope, node)
    if parts != [node]:
        # A named window is bound once for each use.
        inside = inside.but(is_users=scope.is_users and not parts[-1].meta.get("used"))
        parts[-1].meta["used"] = True
    partition = tuple(
        settled(inside.bind(key), scope.dialect)
        for part in parts
        for key in part.args.get("partition_by") or ()
    )
    order = tuple(key for part in parts for key in _sort_keys(inside, part.args.get("order")))
    spec = next((part.args["spec"] for part in parts if part.args.get("spec")), None)
    frame = _frame(spec) if spec else Frame()
    if frame is None:
        assert spec is not None
        bounds = [adapted(scope, inside.bind(bound), INTEGER) for bound in _offsets(spec)]
        keys = [key.expression for key in order]  # A RANGE reads their values.
        name = f"{call.name} over {place(spec).of(scope.sql.text).lower()}"
        call = replace(call, name=name, operands=(*call.operands, *bounds, *keys))
    scope.context.has_loose_enums |= type.kind is Kind.ENUM
    output = scope.reference(call.name, type)
    scope.windows.append(WindowCall(output, call, partition, order, frame or Frame()))
    return output


def _inherited(scope: Scope, node: exp.Expr) -> list[exp.Expr]:
    """A window, then the named windows that it builds on."""
    parts = [node]
    while name := parts[-1].args.get("alias"):
        base = scope.named_windows.get(scope.key_of(name))
        if base is None or any(base is part for part in parts):
            raise scope.unknown("window", name, scope.named_windows)
        parts.append(base)
    return parts


def _offsets(spec: exp.Expr) -> list[exp.Expr]:
    bounds = (spec.args.get("start"), spec.args.get("end"))
    return [bound for bound in bounds if isinstance(bound, exp.Expr)]


def _frame(spec: exp.Expr) -> Frame | None:
    """None for a frame that a Frame cannot describe."""
    if spec.args.get("exclude") or any(whole_number(bound) is None for bound in _offsets(spec)):
        return None
    start, end = (
        _bound(spec.args.get(side), spec.args.get(f"{side}_side")) for side in ("start", "end")
    )
    unit = spec.args["kind"].lower()
    return Frame(unit, start, end)


def _bound(bound: exp.Expr | str | None, side: str | None) -> int | None:
    if not isinstance(bound, exp.Expr):
        return None if bound == "UNBOUNDED" else 0
    distance = whole_number(bound) or 0
    return -distance if (side or "").upper() == "PRECEDING" else distance
