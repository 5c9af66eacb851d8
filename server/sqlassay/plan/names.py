"""Column names to what they refer to."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from sqlglot import exp

from sqlassay.plan.coercion import STRING
from sqlassay.plan.doubts import doubt, doubt_column
from sqlassay.plan.expressions import Expression, Function, Literal, Reference
from sqlassay.plan.function_table import ROW
from sqlassay.plan.functions import listed, written_template
from sqlassay.plan.notes import note
from sqlassay.plan.query import PlanError
from sqlassay.plan.relations import Call
from sqlassay.plan.scope import Field, Scope, Source, written_name
from sqlassay.plan.syntax import place, unwrapped
from sqlassay.schema.types import INTEGER, UNKNOWN

_ROW_IDS = ("rowid", "oid", "_rowid_")
_SYSTEM_COLUMNS = ("ctid", "xmin", "xmax", "cmin", "cmax", "tableoid")


@dataclass(frozen=True)
class Found:
    scope: Scope
    target: Field | exp.Expr
    """A column, or the expression that an alias stands for."""


def find(scope: Scope, node: exp.Column) -> Found | None:
    key = scope.key_of(node.this)
    qualifier = node.args.get("table")
    passes_open_source = False
    for level in scope.chain():
        if qualifier:
            sources = _sources_named(level, qualifier)
            fields = [field for source in sources for field in level.named(source.fields, key)]
            if sources and not fields and scope.dialect == "postgres":
                return None
        else:
            fields = level.named(level.fields, key)
            if key in level.aliases and _alias_wins(level, fields):
                return Found(level, level.aliases[key])
        if len(fields) > 1 and level.alias_rule == "after keys":
            fields = _among_keys(level, fields) or fields
        if len(fields) > 1 and not _is_first_taken(scope, fields):
            raise scope.invalid(f'column "{node.name}" is ambiguous', node)
        if fields:
            doubt(scope, passes_open_source)  # That may have a column of this name.
            return Found(level, fields[0])
        passes_open_source |= not qualifier and any(source.is_open for source in level.sources)
    return None


def _is_first_taken(scope: Scope, fields: list[Field]) -> bool:
    """SQLite lets a subquery have two columns of one name."""
    return scope.dialect == "sqlite" and len({field.source for field in fields}) == 1


def _among_keys(level: Scope, fields: list[Field]) -> list[Field]:
    keys = [key for _, key in level.grouping.keys] if level.grouping else []
    ids = {key.id for key in keys if isinstance(key, Reference)}
    return [field for field in fields if identity(field) in ids]


def _alias_wins(level: Scope, fields: list[Field]) -> bool:
    if level.alias_rule == "after keys":
        return not _among_keys(level, fields)
    return level.alias_rule == "after columns" and len(fields) != 1


def _sources_named(level: Scope, name: exp.Expr) -> list[Source]:
    key = level.key_of(name)
    return [source for source in level.sources if level.key(source.name) == key]


def find_source(scope: Scope, name: exp.Expr) -> tuple[Scope, Source]:
    for level in scope.chain():
        if sources := _sources_named(level, name):
            return level, sources[0]
    known = [source.name for level in scope.chain() for source in level.sources]
    raise scope.unknown("table or alias", name, known)


def column(scope: Scope, node: exp.Column) -> Expression:
    if isinstance(node.this, exp.Star):
        return _whole_row(*find_source(scope, node.args["table"]))
    found = find(scope, node)
    if found is None:
        return _undeclared(scope, node)
    if isinstance(found.target, Field):
        note(node, scope, found.target)
        note(node, scope, scope)
        doubt_column(scope, found.target.expression.type)
        return read(found.scope, found.target)
    if span := scope.span(found.target):
        scope.context.reread.add(span)
    return _within_alias(found).bind(found.target)


def _within_alias(found: Found) -> Scope:
    return found.scope.but(alias_rule="never", is_users=False)


def identity(field: Field) -> Hashable:
    return field.expression.id if isinstance(field.expression, Reference) else field


def read(level: Scope, field: Field) -> Expression:
    """A column's value; among groups, that of its key or of any one row."""
    grouping = level.grouping
    if grouping is None:
        return field.expression
    key = identity(field)
    if key not in grouping.by_signature:
        output = level.reference(field.name, field.expression.type)
        grouping.calls.append((output, Call("bare", (field.expression,))))
        grouping.by_signature[key] = output
    return grouping.by_signature[key]


def _whole_row(level: Scope, source: Source) -> Expression:
    # Its values do not tell a row of NULLs from no row, so it is not a pure function of them.
    operands = tuple(read(level, field) for field in source.fields)
    template = tuple(listed("ROW(", len(operands), ")"))
    return Function("row", template, operands, "random", type=ROW)


def _undeclared(scope: Scope, node: exp.Column) -> Expression:
    """A name that is no declared column can still mean something."""
    key, qualifier = scope.key_of(node.this), node.args.get("table")
    if qualifier:
        visible = [find_source(scope, qualifier)]
    else:
        visible = [(level, source) for level in scope.chain() for source in level.sources]
    for level, source in visible:
        if scope.dialect == "sqlite" and key in _ROW_IDS and source.table:
            return _row_id(level, source)
        is_system = scope.dialect == "postgres" and key in _SYSTEM_COLUMNS and source.table
        if source.is_open or is_system:
            return Function(key, ("NULL",), (), "random", type=UNKNOWN)
        if scope.dialect == "postgres" and not qualifier and source.name == key:
            return read(level, source.fields[0]) if source.is_scalar else _whole_row(level, source)
    if scope.dialect == "sqlite" and not qualifier and scope.sql.text[place(node).start] == '"':
        return Literal(node.name, type=STRING)
    raise _unknown_column(scope, node, [source for _, source in visible])


def _unknown_column(scope: Scope, node: exp.Column, sources: list[Source]) -> PlanError:
    is_bare = not node.args.get("table")
    alias = scope.aliases.get(scope.key_of(node.this)) if is_bare else None
    if alias is not None and alias is not node:
        message = f'"{node.name}" is an alias, which cannot be used here: repeat its expression'
        return PlanError("unknown-name", message, place(node))
    known = [field.name for source in sources for field in source.fields]
    aliases = scope.aliases if is_bare and scope.alias_rule != "never" else ()
    error = scope.unknown("column", node.this, [*known, *aliases])
    rivals = [f for f in scope.fields if written_name(f.name, scope.dialect) == error.suggestion]
    if is_bare and len(rivals) > 1 and rivals[0].source:
        error.suggestion = (
            f"{written_name(rivals[0].source.name, scope.dialect)}.{error.suggestion}"
        )
    return error


def _row_id(level: Scope, source: Source) -> Expression:
    for field in source.fields:
        if field.column and field.column.identity:
            return read(level, field)
    return Function("rowid", ("1",), (), "random", type=INTEGER)


def signature(scope: Scope, node: exp.Expr) -> Hashable:
    """Equal for two expressions that are the same but for spelling."""
    node = unwrapped(node)
    if isinstance(node, exp.Subquery):
        span = place(node)
        keys = tuple(p.key for p in scope.sql.placeholders if span.contains(p.span))
        return span.of(scope.sql.text), keys
    if isinstance(node, exp.Column) and not isinstance(node.this, exp.Star):
        found = find(scope, node)
        if found is None:
            return node.table, node.name
        if isinstance(found.target, Field):
            return identity(found.target)
        return signature(_within_alias(found), found.target)
    if not node.is_leaf() or isinstance(node, exp.Literal | exp.Placeholder | exp.Identifier):
        return type(node), *_parts(scope, node)
    return node.key, _plainly(place(node).of(scope.sql.text)) if "span" in node.meta else None


def _plainly(text: str) -> str:
    """Without case and spacing, unless it quotes something."""
    return text if re.search("['\"$]", text) else "".join(text.split()).lower()


def _parts(scope: Scope, node: exp.Expr) -> Iterator[Hashable]:
    if not node.args.get("plain", not isinstance(node.this, str) or node.is_leaf()):
        yield _written_between(scope, node)
    for name, value in node.args.items():
        if isinstance(value, exp.Expr):
            yield name, signature(scope, value)
        elif isinstance(value, list):
            yield name, *(signature(scope, item) for item in value)
        elif value:
            yield name, value if isinstance(value, str) else True


def _written_between(scope: Scope, node: exp.Expr) -> str:
    """The words around the operands, which tell TRIM(LEADING ...) from TRIM(TRAILING ...)."""
    template = written_template(scope, node, node.expressions) if "span" in node.meta else []
    return _plainly("".join(map(str, template)))


def levels_read(scope: Scope, nodes: Iterator[exp.Expr]) -> list[Scope]:
    """The scopes whose columns some nodes name, innermost first."""
    levels = set()
    for node in nodes:
        if isinstance(node, exp.Column) and not isinstance(node.this, exp.Star):
            try:
                found = find(scope, node)
            except PlanError:
                found = None
            levels.add(found.scope if found else scope)
    return [level for level in scope.chain() if level in levels]
