"""The columns and tables that the nodes of a query name."""

from sqlglot import exp

from sqlassay.mutation.edits import conjuncts, where_of
from sqlassay.plan.notes import field_of, meaning_of, source_of
from sqlassay.plan.scope import Field, Scope, Source
from sqlassay.plan.syntax import is_star, unwrapped
from sqlassay.schema.types import UNKNOWN, SqlType


def column_of(node: exp.Expr | None) -> Field | None:
    return field_of(unwrapped(node)) if node else None


def type_of(node: exp.Expr) -> SqlType:
    meaning = meaning_of(unwrapped(node))
    return meaning.type if meaning else UNKNOWN


def columns_in(node: exp.Expr) -> list[tuple[exp.Column, Field]]:
    """The columns that a node names, in its subqueries too."""
    known: list[tuple[exp.Column, Field]] | None = node.meta.get("columns")
    if known is None:
        found = ((column, field_of(column)) for column in node.find_all(exp.Column, bfs=False))
        known = node.meta["columns"] = [(column, field) for column, field in found if field]
    return known


def sources_read(node: exp.Expr) -> set[Source]:
    return {field.source for _, field in columns_in(node) if field.source}


def from_items(select: exp.Expr) -> list[Source] | None:
    """The items of a FROM that has no nested joins."""
    nodes = [select.args["from_"].this, *(join.this for join in select.args.get("joins") or ())]
    sources = [
        source for node in nodes if not node.args.get("joins") if (source := source_of(node))
    ]
    return sources if len(sources) == len(nodes) else None


def selected_fields(select: exp.Expr, scope: Scope) -> list[Field]:
    """The input columns that a select list shows unchanged."""
    fields = []
    for item in select.expressions:
        if is_star(item):
            table = item.args.get("table")
            owners = [
                s for s in scope.sources if not table or scope.key(s.name) == scope.key_of(table)
            ]
            fields += [field for source in owners for field in source.fields]
        elif field := column_of(item.unalias()):
            fields.append(field)
    return fields


def is_unique(fields: list[Field], source: Source, or_null: bool = False) -> bool:
    """Whether these columns tell the rows of a table apart; or those where none is NULL."""
    names = {f.name for f in fields if f.source is source and (or_null or not f.nullable)}
    keys = source.table.keys if source.table else ()
    return any(names >= set(key.columns) and not (key.where or key.expressions) for key in keys)


def fixed_fields(query: exp.Expr) -> list[Field]:
    """The columns that WHERE equates with a constant or a placeholder."""
    return [
        field
        for test in map(unwrapped, conjuncts(where_of(query)))
        if isinstance(test, exp.EQ) and isinstance(test.expression, exp.Literal | exp.Placeholder)
        if (field := column_of(test.this))
    ]
