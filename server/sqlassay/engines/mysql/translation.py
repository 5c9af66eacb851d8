"""MySQL's schema and SQL in PostgreSQL's terms, as near as they come."""

from collections.abc import Iterator
from functools import lru_cache

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.transforms import ensure_bools

from sqlassay.engines.literals import quote_name, stored_literal
from sqlassay.schema.catalog import Catalog, Check, Column, ForeignKey, Key, Name, Table, View
from sqlassay.schema.types import TEXT, Collation, Kind, SqlType

_UNTRANSLATED = "sqlassay_untranslated()"
"""No such function exists, so whatever holds it is known to be missing."""
_TYPES = {
    Kind.BOOLEAN: "bigint",
    Kind.INTEGER: "bigint",
    Kind.FLOAT: "double precision",
    Kind.DATE: "date",
    Kind.TIME: "time",
    Kind.TIMESTAMP: "timestamp",
    Kind.UUID: "uuid",
    Kind.JSON: "jsonb",
    Kind.BINARY: "bytea",
}
_CASTS = {
    exp.DataType.Type.UBIGINT: "bigint",
    exp.DataType.Type.CHAR: "citext",
    exp.DataType.Type.CHARACTER_SET: "citext",
}
_TEXT_FUNCTIONS = (
    *(exp.Lower, exp.Upper, exp.Concat, exp.ConcatWs, exp.Substring),
    *(exp.Trim, exp.Left, exp.Right, exp.Replace),
)


def translated(sql: str) -> str | None:
    return _translated(sql) if len(sql) > 2000 else _remembered(sql)


def _translated(sql: str) -> str | None:
    try:
        statements = sqlglot.parse(sql, read="mysql")
        if len(statements) != 1 or statements[0] is None or statements[0].find(exp.Command):
            return None
        tree = statements[0]
        for node in reversed(list(tree.walk())):  # children before their parents
            new = _in_postgres(node)
            if new is not node:
                tree = new if node is tree else tree
                node.replace(new)
        return ensure_bools(tree).sql("postgres", unsupported_level=sqlglot.ErrorLevel.RAISE)
    except (SqlglotError, RecursionError):
        return None


_remembered = lru_cache(maxsize=1024)(_translated)


def _in_postgres(node: exp.Expr) -> exp.Expr:
    if isinstance(node, exp.Identifier):
        return exp.Identifier(this=node.name.lower(), quoted=True)
    if isinstance(node, exp.Boolean) and not isinstance(node.parent, exp.Is):
        return exp.Literal.number(int(node.this))
    if isinstance(node, exp.HexString):
        return _cast(exp.Literal.string(f"\\x{node.name}"), "bytea")
    if isinstance(node, exp.Anonymous) and node.name.upper() == "ST_GEOMFROMTEXT":
        return _cast(node.expressions[0], "text")
    if isinstance(node, exp.Anonymous) and node.name.upper() == "JSON_VALID":
        return exp.Paren(
            this=exp.Is(this=_cast(node.expressions[0], "text"), expression=exp.var("JSON"))
        )
    if isinstance(node, exp.Introducer):  # as in _utf8mb4'text'
        return exp.Literal.string(node.expression.name) if node.expression.is_string else node
    if isinstance(node, exp.Table | exp.Column):  # There is only one database.
        node.set("db", None)
    if isinstance(node, exp.Collate):
        is_exact = not node.expression.name.lower().endswith("_ci")
        return _cast(node.this, "text" if is_exact else "citext")
    if (
        isinstance(node, exp.Cast)
        and not node.to.expressions
        and (type := _CASTS.get(node.to.this))
    ):
        return _cast(node.this, type)
    if isinstance(node, exp.Replace):  # the one that minds case in MySQL
        node.set("this", _cast(node.this, "text"))
    if isinstance(node, _TEXT_FUNCTIONS) or _compares_constants(node):
        return _cast(node, "citext")
    return node


def _compares_constants(node: exp.Expr) -> bool:
    """Whether it is a string that is compared with no column, which would set the collation."""
    parent = node.parent
    return (
        node.is_string
        and isinstance(parent, exp.Predicate)
        and parent.this is node
        and not parent.find(exp.Column)
    )


def _cast(node: exp.Expr, type: str) -> exp.Expr:
    return exp.Cast(
        this=node.copy(), to=exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=type)
    )


def _expression(text: str) -> str:
    return translated(text) or _UNTRANSLATED


def _condition(text: str) -> str:
    return _expression(f"SELECT 1 WHERE {text}").removeprefix("SELECT 1 WHERE ")


def translated_catalog(catalog: Catalog) -> Catalog:
    return Catalog(
        "postgres",
        tables=tuple(_table(table) for table in catalog.tables),
        views=tuple(
            View(_name(view.name), _expression(view.query), _lower(view.columns))
            for view in catalog.views
        ),
    )


def _name(name: Name) -> Name:
    return Name("public", name.name.lower())


def _lower(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.lower() for name in names)


def _table(table: Table) -> Table:
    conditions = [_condition(check.expression) for check in table.checks]
    conditions += [limit for column in table.columns for limit in _limits(column)]
    return Table(
        _name(table.name),
        tuple(_column(column) for column in table.columns),
        tuple(
            Key(_lower(key.columns), tuple(map(_expression, key.expressions)), primary=key.primary)
            for key in table.keys
        ),
        tuple(
            ForeignKey(_lower(key.columns), _name(key.parent), _lower(key.parent_columns))
            for key in table.foreign_keys
        ),
        tuple(map(Check, conditions)),
    )


def _column(column: Column) -> Column:
    return Column(
        column.name.lower(),
        SqlType(column.type.kind, _type(column.type)),
        column.not_null,
        default=column.default and _expression(column.default),
        identity=column.identity,
        generated=column.generated and _expression(column.generated),
    )


def _type(type: SqlType) -> str:
    if type.kind is Kind.DECIMAL:
        return f"numeric({type.precision or 10}, {type.scale or 0})"
    if type.kind in (Kind.TIME, Kind.TIMESTAMP):
        return f"{_TYPES[type.kind]}({type.precision or 0})"
    return _TYPES.get(type.kind, "text" if type.collation is Collation.EXACT else "citext")


def _limits(column: Column) -> Iterator[str]:
    """What the MySQL type enforces and the wider PostgreSQL type does not."""
    name, type = quote_name(column.name.lower(), "postgres"), column.type
    if type.bounds:
        yield f"{name} BETWEEN {type.bounds[0]} AND {type.bounds[1]}"
    if type.length is not None and type.kind in (Kind.TEXT, Kind.BINARY):
        yield f"length({name}) <= {type.length}"
    if type.kind is Kind.ENUM:
        labels = ", ".join(stored_literal(label, TEXT, "postgres") for label in type.labels)
        yield f"{name} IN ({labels})"
