"""The way in: text and a Catalog to a plan."""

from functools import lru_cache

from sqlglot import exp

from sqlassay.plan.calls import with_own_aggregates
from sqlassay.plan.changes import Parts, effects, inserted, touched
from sqlassay.plan.coercion import settled
from sqlassay.plan.doubts import doubt_subquery
from sqlassay.plan.expressions import Expression
from sqlassay.plan.parser import parse_expression, parse_statement
from sqlassay.plan.queries import bind_query, with_common_tables
from sqlassay.plan.query import ParameterType, PlanError, Query, Verb
from sqlassay.plan.relations import Relation, Scan
from sqlassay.plan.scalars import bind_expression
from sqlassay.plan.scope import Context, Rows, Scope, Source
from sqlassay.plan.sources import scan
from sqlassay.plan.syntax import place
from sqlassay.plan.tokens import too_deep
from sqlassay.schema.catalog import Catalog, Name, Table
from sqlassay.schema.types import TEXT, Kind, SqlType
from sqlassay.text.sql import Edit, Span, Sql

_VERBS: dict[type[exp.Expr], Verb] = {
    exp.Update: "update",
    exp.Delete: "delete",
    exp.Insert: "insert",
    exp.Create: "view",
}


def plan_query(sql: Sql, catalog: Catalog) -> Query:
    """Raises PlanError."""
    try:
        tree = with_own_aggregates(parse_statement(sql, catalog.dialect), catalog)
        return _plan(sql, tree, catalog)
    except RecursionError:
        raise too_deep() from None


def _plan(sql: Sql, tree: exp.Expr, catalog: Catalog) -> Query:
    context = Context(catalog, _bind_subquery, bind_expression)
    plan, parts = _statement(Scope(context, catalog.dialect, sql, is_users=True), tree)
    if context.has_stale_parameters():
        # A later use has given a type to a placeholder that was already read.
        context = Context(catalog, _bind_subquery, bind_expression, _settled_types(context))
        plan, parts = _statement(Scope(context, catalog.dialect, sql, is_users=True), tree)
    parameters = {
        placeholder.key: context.parameters.get(placeholder.key)
        or ParameterType(TEXT, "list" if placeholder.is_list else "value")
        for placeholder in sql.placeholders
        if placeholder.expansion is None
    }
    probe = sql.edited([Edit(Span(0, len(sql.text)), tuple(parts))]) if parts else sql
    verb: Verb = _VERBS.get(type(tree), "select")
    return Query(
        sql,
        verb,
        probe,
        plan,
        parameters,
        tree,
        context.trusted,
        effects(tree, sql.text),
        frozenset(context.placeholder_casts),
        frozenset(context.reread),
    )


def _bind_subquery(node: exp.Expr, scope: Scope) -> Rows:
    rows = bind_query(node, scope)
    doubt_subquery(scope, rows.relation)
    return rows


def _settled_types(context: Context) -> dict[str, ParameterType]:
    """An array that is also used whole is a value like any other."""
    return {
        key: ParameterType(SqlType(Kind.ARRAY, element=known.type))
        if key in context.whole_arrays
        else known
        for key, known in context.parameters.items()
    }


def _statement(scope: Scope, tree: exp.Expr) -> tuple[Relation, Parts]:
    """The plan, and the text of the probe if that is not the statement itself."""
    if isinstance(tree, exp.Update | exp.Delete):
        return touched(with_common_tables(scope, tree), tree)
    if isinstance(tree, exp.Insert):
        return inserted(with_common_tables(scope, tree), tree)
    if isinstance(tree, exp.Create):
        return bind_query(tree.expression, scope).relation, [place(tree.expression)]
    return bind_query(tree, scope).relation, []


def plan_row_expression(
    text: str, table: Table, catalog: Catalog, *, for_proof: bool = False
) -> tuple[Scan, Expression]:
    """A CHECK, an index predicate or a generated column, over one row. Raises PlanError."""
    planned = _plan_row_expression(text, table.name, catalog)
    if isinstance(planned, PlanError):
        raise planned.with_traceback(None)
    rows, expression, trusted = planned
    if for_proof and not trusted:
        raise PlanError("unsupported", "its plan is a guess")
    return rows, expression


@lru_cache(maxsize=1024)
def _plan_row_expression(
    text: str, name: Name, catalog: Catalog
) -> tuple[Scan, Expression, bool] | PlanError:
    context = Context(catalog, _bind_subquery, bind_expression)
    scope = Scope(context, catalog.dialect, Sql(text), is_users=False)
    table = catalog.table(name)
    rows = scan(scope, table, name.name, None)
    assert isinstance(rows.relation, Scan)
    scope.sources, scope.fields = [Source(name.name, rows.fields, table=table)], rows.fields
    try:
        bound = scope.bind(parse_expression(text, catalog.dialect))
    except PlanError as error:
        return PlanError(error.cause, error.message)
    except RecursionError:
        return too_deep()
    return rows.relation, settled(bound, catalog.dialect), context.trusted
