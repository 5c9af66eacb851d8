"""UPDATE, DELETE and INSERT, as a SELECT of the rows that they touch."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from sqlglot import exp

from sqlassay.plan.coercion import adapted
from sqlassay.plan.doubts import doubt
from sqlassay.plan.joins import Joined, cross, from_clause
from sqlassay.plan.names import find_source
from sqlassay.plan.notes import field_of
from sqlassay.plan.query import PlanError
from sqlassay.plan.relations import Distinct, Relation
from sqlassay.plan.scope import Field, Scope, Source, written_name
from sqlassay.plan.selects import Item, selected
from sqlassay.plan.sources import source
from sqlassay.plan.syntax import Operation, is_star, place, span_of, unaliased, unwrapped
from sqlassay.schema.types import BOOLEAN, Kind
from sqlassay.text.sql import Span

_QUOTE = re.compile("['\"`$]")
_ON_DUPLICATE = re.compile(r"\bON\s+DUPLICATE\b", re.IGNORECASE)
_SELECT = re.compile(r"\b(?:SELECT|TABLE)\b", re.IGNORECASE)

NEW = "new "
"""In the probe of an UPDATE, before the name of a column that is set."""
Parts = list[str | Span]
"""The text of a probe, as new text and pieces of the statement."""


def _opening(node: exp.Expr) -> Parts:
    clause = node.args.get("with_")
    return [place(clause), " "] if clause else []


def _with_joins(node: exp.Expr) -> Span:
    joins = node.args.get("joins")
    return Span(place(node).start, place(joins[-1] if joins else node).end)


def tables_of(node: exp.Expr) -> list[exp.Expr]:
    """The FROM items of an UPDATE or DELETE, each with its own joins."""
    using = node.args.get("using") or []
    clause = node.args.get("from_")
    return [*([node.this] if node.this else []), *using, *([clause.this] if clause else [])]


def touched(outer: Scope, node: exp.Expr) -> tuple[Relation, Parts]:
    """The rows that an UPDATE or DELETE finds, followed by the new values."""
    scope = outer.inner()
    tables, targets = tables_of(node), node.args.get("tables") or []
    if not node.this:
        raise scope.unsupported("DELETE without FROM", node)
    if scope.dialect == "mysql" and node.args.get("using"):
        first, *tables = tables
        targets = [first, *(join.this for join in first.args.get("joins") or ())]
    if not all(isinstance(target.this, exp.Identifier) for target in targets):
        raise scope.invalid("DELETE must name tables", node)
    joined: Joined | None = None
    for table in tables:
        more = from_clause(scope, table, ())
        joined = cross(joined, more) if joined else more
        scope.sources, scope.fields = joined.sources, joined.fields
    assert joined is not None
    changes = list(_assignments(scope, node.expressions, scope.sources))
    changed = [find_source(scope, target.this)[1] for target in targets]
    changed = changed or [field.source for field, _ in changes if field.source] or scope.sources[:1]
    changed = list(dict.fromkeys(changed))
    shown = (field for target in changed for field in target.fields if field.is_in_star)
    items = [Item(field.name, field) for field in shown]
    listed: Parts = [", ".join(f"{written_name(t.name, scope.dialect)}.*" for t in changed)]
    for index, (field, value) in enumerate(changes):
        if _reads_new_values(scope, changes[:index], value):
            doubt(scope)
            continue
        _check_label(scope, field, unwrapped(value))
        name = NEW + field.name
        items.append(Item(name, unwrapped(value), field.expression.type))
        listed += [", ", place(value), f" AS {written_name(name, scope.dialect)}"]
    relation = selected(scope, node, joined.relation, items).relation
    # A row that several rows of other tables match is still touched once.
    kinds = {column.type.kind for column in relation.columns}
    if len(scope.sources) > 1 and kinds.isdisjoint((Kind.JSON, Kind.OTHER, Kind.ARRAY)):
        relation = Distinct(relation, columns=relation.columns)
        listed.insert(0, "DISTINCT ")
    _type_returned(scope, node)
    parts = [*_opening(node), "SELECT ", *listed, " FROM ", _with_joins(tables[0])]
    for table in tables[1:]:
        parts += [", ", _with_joins(table)]
    for clause in ("where", "order", "limit", "offset"):
        if written := node.args.get(clause):
            parts += [" ", place(written)]
    return relation, parts


def effects(node: exp.Expr, text: str) -> tuple[str, ...]:
    """The parts of a statement that matter and that its plan does not show."""
    if isinstance(node, exp.Insert):
        opening = node.args.get("with_")
        start, end = place(node.expression)
        spans = [Span(place(opening).end if opening else 0, start), Span(end, len(text))]
        if opening and _SELECT.search(text, end):
            spans.append(place(opening))
        if _ON_DUPLICATE.search(text, end):  # It can read any table of the SELECT.
            spans.append(Span(0, end))
    elif isinstance(node, exp.Update | exp.Delete):
        target = place(node.this.this if isinstance(node.this, exp.Table) else node.this)
        spans = [Span(place(node).start, target.end)]
        spans += [place(item) for item in node.expressions if not _is_plain(item)]
        clause = node.args.get("returning")
        spans += map(place, clause.expressions if clause else ())
        if len(spans) > 1:
            spans += _read_by_unplanned_parts(node)
        if len(tables_of(node)) > 1 or node.this.args.get("joins"):  # Whose column is set.
            spans += (place(item.this) for item in node.expressions if _is_plain(item))
    else:
        return ()
    parts = (span.of(text).strip() for span in spans)
    return tuple(part if _QUOTE.search(part) else " ".join(part.split()) for part in parts)


def _read_by_unplanned_parts(node: exp.Expr) -> list[Span]:
    """RETURNING and the like can read a CTE, or the row that another table has joined."""
    others = tables_of(node)[1:]
    is_joined = others or node.this.args.get("joins")
    clauses = [node.args.get("with_"), node.args.get("where") if is_joined else None]
    joined = map(_with_joins, tables_of(node) if is_joined else ())
    return [*(place(clause) for clause in clauses if clause), *joined]


def _is_plain(assignment: exp.Expr) -> bool:
    return isinstance(assignment.this, exp.Column) and not _is_default(assignment.expression)


def _is_default(value: exp.Expr) -> bool:
    return isinstance(value, Operation) and value.this == "default"


def _reads_new_values(scope: Scope, earlier: list[tuple[Field, exp.Expr]], value: exp.Expr) -> bool:
    """MySQL assigns from left to right, so a value can see an earlier one, as no probe can."""
    if scope.dialect != "mysql" or not earlier:
        return False
    scope.bind(value)  # Its placeholders need types, and its columns their notes.
    read = [field_of(column) for column in value.find_all(exp.Column)]
    return any(field in read for field, _ in earlier)


def _check_label(scope: Scope, field: Field, value: exp.Expr) -> None:
    type = field.expression.type
    is_label = scope.dialect == "postgres" and type.kind is Kind.ENUM and value.is_string
    if is_label and value.name not in type.labels:
        raise scope.invalid(f"{field.name} cannot hold '{value.name}'", value)


def _assignments(
    scope: Scope, written: Sequence[exp.Expr], sources: list[Source]
) -> Iterator[tuple[Field, exp.Expr]]:
    """Each column with its new value, where that is an expression of its own."""
    targets = sources if scope.dialect == "mysql" else sources[:1]
    for assignment in written:
        columns, values = [unwrapped(assignment.this)], [assignment.expression]
        if isinstance(columns[0], exp.Tuple):
            columns = columns[0].expressions
            values = values[0].expressions if isinstance(values[0], exp.Tuple) else []
        for column, value in zip(columns, values, strict=False):
            column = column.find(exp.Column) or column
            table = column.args.get("table")
            owners = [find_source(scope, table)[1]] if table else targets
            fields = [field for owner in owners for field in owner.fields]
            if not isinstance(column, exp.Column):
                raise scope.invalid("expected a column", column)
            found = scope.named(fields, scope.key_of(column.this))
            if not found:
                raise scope.unknown("column", column.this, [field.name for field in fields])
            if not _is_default(value):
                yield found[0], value


def _type_returned(scope: Scope, node: exp.Expr) -> None:
    """RETURNING decides no row, but its placeholders need types."""
    clause = node.args.get("returning")
    for value in map(unaliased, clause.expressions if clause else ()):
        if not is_star(value):
            try:
                scope.but(is_users=False).bind(value)
            except PlanError as error:
                if (
                    error.cause == "unknown-name"
                    and isinstance(value, exp.Column)
                    and not value.table
                ):
                    raise


def inserted(scope: Scope, node: exp.Expr) -> tuple[Relation, Parts]:
    query = node.expression
    if query is None or (isinstance(query, exp.Values) and not query.find(exp.Select)):
        raise scope.unsupported("INSERT without a query", node)
    listed = node.this.expressions if isinstance(node.this, exp.Schema) else []
    table = node.this.this if isinstance(node.this, exp.Schema) else node.this
    quiet = scope.inner().but(is_users=False, common_tables={})
    _, target = source(quiet, table, quiet)
    fields = [field for name in listed for field in scope.named(target.fields, scope.key_of(name))]
    fields = fields if listed else target.fields
    quiet.sources = [target, replace(target, name="excluded")]
    quiet.fields = target.fields
    rows = scope.query(query)
    selects = query.find_all(exp.Select) if isinstance(query, exp.SetOperation) else [query]
    written = [
        s.expressions for s in (query.expressions if isinstance(query, exp.Values) else selects)
    ]
    for values in written:
        for field, value in zip(fields, values, strict=False):
            if isinstance(unaliased(value), exp.Placeholder):
                adapted(quiet, quiet.bind(unaliased(value)), field.expression.type)
    _type_conflict(quiet, node.args.get("conflict"))
    _type_returned(quiet, node)
    return rows.relation, _inserted_text(scope, node, query)


def _type_conflict(scope: Scope, clause: exp.Expr | None) -> None:
    for part in clause.find_all(exp.EQ, exp.PropertyEQ, exp.Where) if clause else ():
        with suppress(PlanError):
            if isinstance(part, exp.Where):
                adapted(scope, scope.bind(part.this), BOOLEAN)
            else:
                adapted(scope, scope.bind(part.expression), scope.bind(part.this).type)


def _inserted_text(scope: Scope, node: exp.Expr, query: exp.Expr) -> Parts:
    span = span_of(query)
    assert span is not None
    if node.args.get("with_") and (query.args.get("with_") or isinstance(query, exp.Subquery)):
        return [*_opening(node), "SELECT * FROM (", span, ") AS inserted"]
    if isinstance(query, exp.Values) and len(query.expressions) == 1:
        values = query.expressions[0].expressions
        return [*_opening(node), "SELECT ", Span(place(values[0]).start, place(values[-1]).end)]
    return [*_opening(node), span]
