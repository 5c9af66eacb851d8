"""One SELECT, from its FROM clause to its LIMIT."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from sqlassay.plan import calls, names
from sqlassay.plan.coercion import adapted, settled
from sqlassay.plan.doubts import doubt
from sqlassay.plan.expressions import Expression, Function, Literal, Reference
from sqlassay.plan.functions import is_known
from sqlassay.plan.groups import aggregated, grouping_of
from sqlassay.plan.joins import Joined, from_clause
from sqlassay.plan.notes import field_of, note
from sqlassay.plan.output_names import output_name
from sqlassay.plan.relations import (
    Aggregate,
    Call,
    Distinct,
    Filter,
    Join,
    Limit,
    Project,
    Relation,
    SortKey,
    Values,
    Window,
)
from sqlassay.plan.scalars import condition
from sqlassay.plan.scope import AliasRule, Field, Rows, Scope
from sqlassay.plan.syntax import (
    Operation,
    is_limited,
    is_star,
    order_of,
    own_nodes,
    unaliased,
    unwrapped,
    whole_number,
)
from sqlassay.plan.table_functions import generated_rows
from sqlassay.schema.types import INTEGER, Kind, SqlType

_ONE = Literal(1, type=INTEGER)
_UNSUPPORTED_CLAUSES = ("into", "qualify", "connect", "laterals", "sample", "pivots")


@dataclass(frozen=True)
class Item:
    """One output column, with `*` expanded."""

    name: str
    value: exp.Expr | Field
    wanted: SqlType | None = None
    """The type of the column that it is written to."""


def select(outer: Scope, node: exp.Expr) -> Rows:
    for clause in _UNSUPPORTED_CLAUSES:
        if node.args.get(clause):
            raise outer.unsupported(clause.upper(), node)
    scope = query_scope(outer, node.expressions)
    joined = Joined(Values(((),), columns=()), [], [])
    if clause_node := node.args.get("from_"):
        joined = from_clause(scope, clause_node.this, node.args.get("joins") or ())
    scope.sources, scope.fields = joined.sources, joined.fields
    return selected(scope, node, joined.relation, select_list(scope, node.expressions))


def query_scope(outer: Scope, written: Sequence[exp.Expr]) -> Scope:
    scope = outer.inner()
    for item in reversed(written) if scope.dialect == "mysql" else ():
        if isinstance(item, exp.Column) and item.table and not is_star(item):
            scope.aliases[scope.key_of(item.this)] = item
    for item in reversed(written):
        if isinstance(item, exp.Alias):
            scope.aliases[scope.key_of(item.args["alias"])] = item.this
    if scope.dialect == "sqlite":
        scope.alias_rule = "after columns"
    return scope


def select_list(scope: Scope, written: Sequence[exp.Expr]) -> list[Item]:
    items = []
    for node in written:
        if not is_star(node):
            items.append(Item(output_name(scope, node), unaliased(node)))
            continue
        table = node.args.get("table")
        fields = names.find_source(scope, table)[1].fields if table else scope.fields
        items += [Item(field.name, field) for field in fields if field.is_in_star]
    return items


def selected(scope: Scope, node: exp.Expr, relation: Relation, items: list[Item]) -> Rows:
    """Everything after FROM. `node` is a SELECT, UPDATE or DELETE."""
    if where := node.args.get("where"):
        relation = _filtered(scope, relation, where)
    over = scope.but(alias_rule="never", windows=[], generated=[])
    for window in node.args.get("windows") or ():
        over.named_windows[scope.key_of(window.this)] = window
    if _is_grouped(over, node, items):
        rows = scope.but(alias_rule=_alias_rule(scope))
        over.grouping = grouping_of(
            rows, node.args.get("group"), lambda key: _key(rows, key, items)
        )
    elif _may_aggregate(scope, items):
        doubt(scope)
    note(node, scope, over)
    output = _Output(over, items)
    having = None
    if clause := node.args.get("having"):
        rule = "after keys" if scope.dialect == "mysql" else scope.alias_rule
        having = condition(over.but(alias_rule=rule, windows=None, generated=None), clause.this)
    order = [calls.sort_key(over, key, output.find(key.this)) for key in order_of(node)]
    distinct = node.args.get("distinct")
    on = distinct.args.get("on") if distinct else None
    partition = [output.find(key) for key in on.expressions] if on else []

    if over.grouping:
        relation = aggregated(scope, relation, over.grouping, node.args.get("group") or node)
    if having:
        relation = Filter(
            relation, having, columns=relation.columns, span=scope.span(clause or node)
        )
    relation = _extended(over, relation)
    keeps_order = bool(on) or is_limited(node)
    relation = output.project(relation, node, keeps_order, bool(distinct) and not on)
    visible = tuple(output.columns[: len(items)])
    if on:
        kept = relation.columns if is_limited(node) else visible
        relation = Limit(relation, tuple(order), _ONE, partition=tuple(partition), columns=kept)
    return Rows(limited(scope, node, relation, order, visible), output.fields())


def _alias_rule(scope: Scope) -> AliasRule:
    return "never" if scope.dialect == "postgres" else "after columns"


def _filtered(scope: Scope, relation: Relation, where: exp.Expr) -> Relation:
    test = condition(scope, where.this)
    return Filter(relation, test, columns=relation.columns, span=scope.span(where))


def _is_grouped(scope: Scope, node: exp.Expr, items: list[Item]) -> bool:
    having = node.args.get("having")
    if node.args.get("group") or (having and scope.dialect != "mysql"):
        return True
    roots = [item.value for item in items if not isinstance(item.value, Field)]
    roots += [*order_of(node), *scope.named_windows.values(), *([having] if having else [])]
    return any(
        calls.is_aggregate(inner) and calls.owner(scope, inner) is scope
        for inner in own_nodes(*roots)
    )


def _may_aggregate(scope: Scope, items: list[Item]) -> bool:
    """Whether a function that is not known here could be an aggregate of the user's own."""
    values = [item.value for item in items if not isinstance(item.value, Field | exp.Column)]
    return len(values) == len(items) and any(
        isinstance(node, exp.Anonymous) and not is_known(node.name, scope.dialect)
        for node in own_nodes(*values)
    )


def position(scope: Scope, node: exp.Expr, count: int) -> int | None:
    """The index of the output column that a number stands for."""
    doubt(scope, scope.dialect != "postgres" and _is_disguised_output(scope, unwrapped(node)))
    number = whole_number(unwrapped(node))
    if number is not None and not 1 <= number <= count:
        raise scope.invalid(f"there is no output column {number}", node)
    return None if number is None else number - 1


def _is_disguised_output(scope: Scope, node: exp.Expr) -> bool:
    """Outside PostgreSQL, `+1` and `alias COLLATE x` may still name an output column."""
    core = node
    while isinstance(core, exp.Collate | exp.Neg) or (
        isinstance(core, Operation) and core.this == "prefix +"
    ):
        core = unwrapped(core.expressions[0] if isinstance(core, Operation) else core.this)
    is_alias = isinstance(core, exp.Column) and scope.key_of(core.this) in scope.aliases
    return core is not node and (is_alias or whole_number(core) is not None)


def _named(scope: Scope, node: exp.Expr, items: list[Item]) -> int | None:
    node = unwrapped(node)
    if not isinstance(node, exp.Column) or node.args.get("table"):
        return None
    key = scope.key_of(node.this)
    matches = [index for index, item in enumerate(items) if scope.key(item.name) == key]
    alias = unwrapped(scope.aliases[key]) if key in scope.aliases else None
    aliased = [index for index in matches if items[index].value is alias]
    return next(iter(aliased + matches), None)


def _key(scope: Scope, node: exp.Expr, items: list[Item]) -> exp.Expr | Field:
    """In GROUP BY, a column of the input outranks an output of the same name."""
    index = position(scope, node, len(items))
    if index is None and (named := _named(scope, node, items)) is not None:
        is_input = len(scope.named(scope.fields, scope.key_of(unwrapped(node).this))) == 1
        index = None if is_input else named
    return node if index is None else items[index].value


class _Output:
    """The select list, and after it whatever else is needed for sorting."""

    def __init__(self, scope: Scope, items: list[Item]) -> None:
        self._scope = scope
        self._items = items
        self._values = [self._bind(item) for item in items]
        self.columns = [
            scope.reference(item.name, settled(value, scope.dialect).type)
            for item, value in zip(items, self._values, strict=True)
        ]

    def _bind(self, item: Item) -> Expression:
        if isinstance(item.value, Field):
            return names.read(self._scope, item.value)
        scope = self._scope
        if scope.dialect == "mysql" and item.value.find(exp.Subquery):
            scope = scope.but(alias_rule="after columns")
        value = scope.bind(item.value)
        is_placeholder = isinstance(item.value, exp.Placeholder)
        return adapted(scope, value, item.wanted) if item.wanted and is_placeholder else value

    def find(self, node: exp.Expr) -> Reference:
        """The column for an item of ORDER BY or DISTINCT ON, which is added if need be."""
        scope = self._scope.but(alias_rule=_alias_rule(self._scope))
        index = position(scope, node, len(self._items))
        if index is None:
            index = _named(scope, node, self._items)
        if index is None:
            value = scope.bind(node)
            index = self._repeated(scope, node)
            if index is None:
                self._values.append(value)
                self.columns.append(scope.reference("order", settled(value, scope.dialect).type))
                return self.columns[-1]
        if index < len(self._items) and scope.is_users:
            node.meta["output"] = self._items[index].value
        return self.columns[index]

    def _repeated(self, scope: Scope, node: exp.Expr) -> int | None:
        wanted = names.signature(scope, node)
        for index, item in enumerate(self._items):
            value = item.value
            if isinstance(value, Field):
                is_same = names.identity(value) == wanted
            else:
                is_alike = type(value) is type(unwrapped(node))
                is_same = is_alike and names.signature(self._scope, value) == wanted
            if is_same:
                return index
        return None

    def project(
        self, rows: Relation, node: exp.Expr, keeps_order: bool, distinct: bool
    ) -> Relation:
        scope, count = self._scope, len(self._items)
        width = len(self.columns) if keeps_order else count
        values = tuple(settled(value, scope.dialect) for value in self._values[:width])
        columns, span = tuple(self.columns[:width]), scope.span(node)
        if distinct and width > count:
            # Each distinct row is sorted by the value of any one row that it stands for.
            bare = tuple(Call("bare", (value,)) for value in values[count:])
            return Aggregate(rows, values[:count], bare, columns=columns, span=span)
        projected = Project(rows, values, columns=columns, span=span)
        return Distinct(projected, columns=columns, span=span) if distinct else projected

    def fields(self) -> list[Field]:
        fields = []
        for item, column in zip(self._items, self.columns, strict=False):
            origin = item.value if isinstance(item.value, Field) else field_of(item.value)
            if origin:
                fields.append(
                    Field(item.name, column, origin.nullable, None, origin.table, origin.column)
                )
            else:
                is_count = isinstance(item.value, exp.Anonymous) and item.value.name == "count"
                fields.append(Field(item.name, column, nullable=not is_count))
        return fields


def _extended(scope: Scope, relation: Relation) -> Relation:
    """With a column for each window function and set-returning function."""
    for window in scope.windows or ():
        relation = Window(
            relation,
            window.call,
            window.partition,
            window.order,
            window.frame,
            columns=(*relation.columns, window.output),
            span=window.call.span,
        )
    if not scope.generated:
        return relation
    generated = generated_rows(scope, scope.generated)
    return Join("inner", relation, generated, None, columns=relation.columns + generated.columns)


def limited(
    scope: Scope,
    node: exp.Expr,
    relation: Relation,
    order: Sequence[SortKey],
    columns: tuple[Reference, ...],
) -> Relation:
    if not is_limited(node):
        return relation
    limit, offset = node.args.get("limit"), node.args.get("offset")
    count = _row_count(scope, limit.expression) if limit else None
    if limit and limit.args.get("fetch") and not limit.expression:
        count = _ONE
    if node.meta.get("takes first row") and not limit:
        count = _ONE
    skipped = offset.expression if offset else limit.args.get("skip") if limit else None
    with_ties = bool(limit and limit.args.get("ties"))
    span = scope.span(limit or offset or node)
    skip = _row_count(scope, skipped)
    return Limit(relation, tuple(order), count, skip, with_ties, columns=columns, span=span)


def _row_count(scope: Scope, node: exp.Expr | None) -> Expression | None:
    """None where there is no limit, as for NULL and, in SQLite, a negative number."""
    if node is None:
        return None
    value = adapted(scope, scope.but(sources=[], fields=[]).bind(node), INTEGER)
    if isinstance(value, Literal) and isinstance(value.value, int | None):
        return None if value.value is None or value.value < 0 else value
    if value.type.kind is not Kind.INTEGER:
        return Function("cast", ("CAST(", 0, " AS INTEGER)"), (value,), type=INTEGER)
    return value
