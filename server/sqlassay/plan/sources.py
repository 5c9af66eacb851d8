"""The items of a FROM clause: tables, views, CTEs, subqueries and table functions."""

from dataclasses import replace
from functools import lru_cache

from sqlglot import exp

from sqlassay.plan.calls import with_own_aggregates
from sqlassay.plan.doubts import doubt
from sqlassay.plan.notes import note
from sqlassay.plan.parser import parse_statement
from sqlassay.plan.query import PlanError
from sqlassay.plan.relations import Generated, Project, Relation, Scan, Values, WorkingTable
from sqlassay.plan.scope import CommonTable, Field, Rows, Scope, Source
from sqlassay.plan.syntax import span_of
from sqlassay.plan.table_functions import in_from
from sqlassay.schema.catalog import Catalog, Table, View
from sqlassay.text.sql import Sql

_SYSTEM_SCHEMAS = ("pg_catalog", "information_schema", "performance_schema", "mysql", "sys")


def source(scope: Scope, node: exp.Expr, lateral: Scope) -> tuple[Relation, Source]:
    """`scope` is what surrounds the query; `lateral` adds the items to the left."""
    body = node.this if isinstance(node, exp.Lateral | exp.Table) else node
    alias = node.args.get("alias")
    table, name, is_open = None, "", False
    if any(map(node.args.get, ("sample", "partition", "pivots", "version", "when", "changes"))):
        raise scope.unsupported("reading a part or a past state of a table", node)
    if isinstance(body, exp.Identifier):
        name = scope.spelling(body)
        label = scope.spelling(alias.this) if alias and alias.this else name
        rows, table = _named(scope, node, label)
    elif isinstance(body, exp.Subquery | exp.Values):
        inner = body.this if isinstance(body, exp.Subquery) else body
        rows = (lateral if isinstance(node, exp.Lateral) else scope).query(inner)
    elif body is not None and isinstance(body.this, str):
        name = body.this
        rows, is_open = in_from(lateral, node, body)
    else:
        raise scope.unsupported("this kind of table", node)
    if alias and alias.this:
        name = scope.spelling(alias.this)
    fields = renamed(scope, rows.fields, alias)
    is_scalar = isinstance(rows.relation, Generated) and len(fields) == 1
    made = Source(name, fields, node, table, is_open, is_scalar)
    for field in fields:
        field.source = made
    note(node, scope, made)
    return rows.relation, made


def renamed(scope: Scope, fields: list[Field], alias: exp.Expr | None) -> list[Field]:
    """Fresh fields, under the names in an alias's column list."""
    given = alias.args.get("columns") or [] if alias else []
    if alias and len(given) > len(fields):
        raise scope.invalid(f"{len(given)} names are given for {len(fields)} columns", alias)
    names = [scope.spelling(_column_name(column)) for column in given]
    names += [field.name for field in fields[len(names) :]]
    return [
        Field(name, field.expression, field.nullable, None, field.table, field.column)
        for name, field in zip(names, fields, strict=True)
    ]


def _column_name(column: exp.Expr) -> exp.Expr:
    return column.this if isinstance(column, exp.ColumnDef) else column


def fields_of(relation: Relation, like: list[Field] | None = None) -> list[Field]:
    if like is None:
        return [Field(column.name, column) for column in relation.columns]
    return [
        Field(field.name, column, field.nullable, None, field.table, field.column)
        for field, column in zip(like, relation.columns, strict=True)
    ]


def scan(scope: Scope, table: Table, alias: str, node: exp.Expr | None) -> Rows:
    span = scope.span(node) if node else None
    scope.context.count_tables(1, span)
    columns = tuple(scope.reference(column.name, column.type) for column in table.columns)
    doubt(scope, any(column.is_invisible for column in table.columns))  # NATURAL skips them.
    fields = [
        Field(column.name, reference, not column.not_null, None, table, column)
        for column, reference in zip(table.columns, columns, strict=True)
    ]
    return Rows(Scan(table, alias, columns=columns, span=span), fields)


def _named(scope: Scope, node: exp.Expr, alias: str) -> tuple[Rows, Table | None]:
    name = scope.spelling(node.this)
    schema = scope.spelling(node.args["db"]) if node.args.get("db") else None
    levels = list(scope.chain()) if schema is None else []
    for level in levels:
        if common := level.common_tables.get(scope.key(name)):
            return _common_table(scope, common, node), None
    catalog = scope.context.catalog
    found = catalog.find(name, schema)
    if isinstance(found, Table):
        if node.args.get("only"):  # A Scan cannot leave out the rows of heirs and partitions.
            doubt(scope)
        return scan(scope, found, alias, node), found
    if isinstance(found, View):
        return _use(scope, _view(scope, found, node), node), None
    if scope.dialect == "mysql" and name.lower() == "dual":
        return Rows(Values(((),), columns=()), []), None
    if (schema or "").lower() in _SYSTEM_SCHEMAS or name.lower().startswith(("pg_", "sqlite_")):
        raise scope.unsupported("reading the system catalog", node)
    if name.lower() in catalog.side_relations:
        raise scope.unsupported("reading a sequence or a shadow table", node)
    relations: tuple[Table | View, ...] = (*catalog.tables, *catalog.views)
    known = [
        relation.name.name for relation in relations if catalog.find(relation.name.name, schema)
    ]
    known += [common for level in levels for common in level.common_tables]
    raise scope.unknown("table", node.this, known)


def _use(scope: Scope, rows: Rows, node: exp.Expr) -> Rows:
    """One use of a shared subtree, under new ids."""
    scope.context.count_tables(max(rows.tables, 1), span_of(node))
    shared = rows.relation
    columns = tuple(scope.reference(column.name, column.type) for column in shared.columns)
    use = Project(shared, shared.columns, columns=columns, span=scope.span(node))
    return Rows(use, fields_of(use, rows.fields))


def _shared(scope: Scope, body: exp.Expr) -> Rows:
    """Its tables count where it is used."""
    before = scope.context.tables
    rows = scope.query(body)
    tables, scope.context.tables = scope.context.tables - before, before
    return replace(rows, tables=tables)


def _common_table(scope: Scope, common: CommonTable, node: exp.Expr) -> Rows:
    alias = common.node.args["alias"]
    if common.working is not None:
        fields = renamed(scope, common.working, alias)
        columns = tuple(scope.reference(field.name, field.expression.type) for field in fields)
        working = WorkingTable(scope.key_of(alias.this), columns=columns, span=scope.span(node))
        return Rows(working, fields_of(working))
    if common.rows is None:
        if common.is_open:
            raise scope.unsupported("this form of recursion", node)
        common.is_open = True
        rows = _shared(common.scope, common.node.this)
        common.rows = replace(rows, fields=renamed(scope, rows.fields, alias))
    return _use(scope, common.rows, node)


@lru_cache(maxsize=256)
def _view_tree(query: str, catalog: Catalog) -> exp.Expr:
    return with_own_aggregates(parse_statement(Sql(query), catalog.dialect), catalog)


def _view(scope: Scope, view: View, node: exp.Expr) -> Rows:
    context = scope.context
    if view.name not in context.views:
        context.views[view.name] = None
        inside = Scope(context, scope.dialect, Sql(view.query), is_users=False)
        try:
            rows = _shared(inside, _view_tree(view.query, context.catalog))
        except PlanError as error:
            is_limit = error.cause == "limit"
            message = f'in view "{view.name.name}": {error.message}'
            raise PlanError(
                "limit" if is_limit else "unsupported", message, span_of(node)
            ) from error
        for field, name in zip(rows.fields, view.columns, strict=False):
            field.name = name
        context.views[view.name] = rows
    # A materialized view may be older than its tables.
    doubt(scope, view.materialized or not view.trusted)
    if (bound := context.views[view.name]) is None:
        raise scope.unsupported("a view that reads itself", node)
    return bound
