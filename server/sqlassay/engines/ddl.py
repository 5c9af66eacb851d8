"""DDL for the replay schema, written from the Catalog. Texts from the schema are not trusted."""

from collections.abc import Collection, Iterator, Sequence
from typing import Literal, NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.engines.literals import qualified_name, quote_name, stored_literal
from sqlassay.engines.statements import is_one_piece
from sqlassay.schema.catalog import Check, Column, ForeignKey, Key, NamedType, Table, View
from sqlassay.schema.types import TEXT, Collation, SqlType
from sqlassay.text.tokens import tokens

_REFUSED = "(,)"
"""Stands for text that would break out of its place. No engine accepts it."""
_NOT_IN_TYPES = frozenset(
    {",", "AS", "CHECK", "CONSTRAINT", "DEFAULT", "GENERATED", "NULL", "PRIMARY", "REFERENCES"}
)


class Feature(NamedTuple):
    """A part of a CREATE TABLE that an engine may refuse."""

    kind: Literal[
        "type", "collation", "generated", "key", "identity", "default", "invisible", "check"
    ]
    position: int
    """Among the table's columns, keys or checks."""


def features_of(table: Table) -> list[Feature]:
    """Each after those that it may depend on."""
    columns = list(enumerate(table.columns))
    return [
        *(Feature("type", n) for n, _ in columns),
        *(Feature("collation", n) for n, column in columns if column.collation_name),
        *(Feature("generated", n) for n, column in columns if column.generated),
        *(Feature("key", n) for n, key in enumerate(table.keys) if is_plain(key)),
        *(Feature("identity", n) for n, column in columns if column.identity),
        *(Feature("default", n) for n, c in columns if c.default and not c.identity),
        *(Feature("invisible", n) for n, column in columns if column.is_invisible),
        *(Feature("check", n) for n in range(len(table.checks))),
    ]


def is_plain(key: Key) -> bool:
    """Whether it can be a constraint; the others are indexes."""
    return not key.expressions and key.where is None


def enclosed(text: str, dialect: Dialect) -> str:
    return f"({text}\n)" if is_one_piece(text, dialect) else _REFUSED


def name_list(names: Sequence[str], dialect: Dialect) -> str:
    return ", ".join(quote_name(name, dialect) for name in names)


def key_parts(key: Key, dialect: Dialect) -> list[str]:
    columns = [quote_name(name, dialect) for name in key.columns]
    return columns + [enclosed(text, dialect) for text in key.expressions]


def create_table(table: Table, features: Collection[Feature], dialect: Dialect) -> str:
    parts = [" ".join(_column(table, n, features, dialect)) for n in range(len(table.columns))]
    parts += [
        _key(key, dialect) for n, key in enumerate(table.keys) if Feature("key", n) in features
    ]
    parts += [
        _check(table, check, dialect)
        for n, check in enumerate(table.checks)
        if Feature("check", n) in features
    ]
    strict = " STRICT" if table.strict else ""
    return f"CREATE TABLE {qualified_name(table.name, dialect)} ({', '.join(parts)}){strict}"


def _column(
    table: Table, position: int, features: Collection[Feature], dialect: Dialect
) -> Iterator[str]:
    column = table.columns[position]
    kinds = {feature.kind for feature in features if feature.position == position}
    yield quote_name(column.name, dialect)
    yield _column_type(table, column, kinds, dialect)
    if "collation" in kinds:
        yield f"COLLATE {quote_name(column.collation_name or '', dialect)}"
    elif dialect == "mysql" and column.collation_name and column.type.collation is Collation.EXACT:
        yield "COLLATE utf8mb4_bin"
    if "generated" in kinds:
        yield f"GENERATED ALWAYS AS {enclosed(column.generated or '', dialect)} STORED"
    # MariaDB has no NOT NULL for generated columns; an audit stands in.
    if column.not_null and not (column.generated and dialect == "mysql"):
        yield "NOT NULL"
    if "default" in kinds:
        yield f"DEFAULT {enclosed(column.default or '', dialect)}"
    if "invisible" in kinds:
        yield "INVISIBLE"
    if "identity" in kinds and dialect == "mysql":
        yield "AUTO_INCREMENT"
    if "identity" in kinds and dialect == "postgres":
        yield f"GENERATED {'ALWAYS' if column.identity == 'always' else 'BY DEFAULT'} AS IDENTITY"


def _column_type(table: Table, column: Column, kinds: Collection[str], dialect: Dialect) -> str:
    if "type" not in kinds:
        return "sqlassay.opaque" if dialect == "postgres" else "ANY" if table.strict else "text"
    text = type_text(column.type, dialect)
    if dialect == "postgres" and text.lower() == "xml":
        return "sqlassay.opaque"  # The embedded server is built without it.
    if dialect == "sqlite" and text.upper() == "INTEGER" and not column.identity:
        return "INT"  # the same affinity, but never the rowid
    return text


def type_text(type: SqlType, dialect: Dialect) -> str:
    depth = 0
    for token in tokens(type.text, dialect):
        depth += (token.key == "(") - (token.key == ")")
        if token.kind == "comment" or (depth == 0 and token.key in _NOT_IN_TYPES):
            return _REFUSED
    return type.text if is_one_piece(type.text, dialect) else _REFUSED


def _check(table: Table, check: Check, dialect: Dialect) -> str:
    """Its name is for the engine's message. Names of keys could clash, so they are left out."""
    is_named = check.name and [other.name for other in table.checks].count(check.name) == 1
    name = f"CONSTRAINT {quote_name(check.name or '', dialect)} " if is_named else ""
    return f"{name}CHECK {enclosed(check.expression, dialect)}"


def _key(key: Key, dialect: Dialect) -> str:
    kind = "PRIMARY KEY" if key.primary else f"UNIQUE{_nulls(key)}"
    return f"{kind} ({name_list(key.columns, dialect)})"


def _nulls(key: Key) -> str:
    return "" if key.nulls_distinct else " NULLS NOT DISTINCT"


def create_index(table: Table, key: Key, serial: int, dialect: Dialect) -> str:
    name = quote_name(f"{table.name.name[:40]}_unique_{serial}", dialect)
    where = f" WHERE {enclosed(key.where, dialect)}" if key.where else ""
    return (
        f"CREATE UNIQUE INDEX {name} ON {qualified_name(table.name, dialect)}"
        f" ({', '.join(key_parts(key, dialect))}){_nulls(key)}{where}"
    )


def add_foreign_key(table: Table, key: ForeignKey, dialect: Dialect) -> str:
    match = " MATCH FULL" if key.match_full and dialect == "postgres" else ""
    return (
        f"ALTER TABLE {qualified_name(table.name, dialect)}"
        f" ADD FOREIGN KEY ({name_list(key.columns, dialect)}) REFERENCES"
        f" {qualified_name(key.parent, dialect)} ({name_list(key.parent_columns, dialect)}){match}"
    )


def create_view(view: View, dialect: Dialect) -> str:
    columns = f" ({name_list(view.columns, dialect)})" if view.columns else ""
    query = view.query if is_one_piece(view.query, dialect) else _REFUSED
    return f"CREATE VIEW {qualified_name(view.name, dialect)}{columns} AS {query}"


def create_type(named: NamedType) -> str:
    name = qualified_name(named.name, "postgres")
    if named.form == "domain":
        return f"CREATE DOMAIN {name} AS {type_text(named.type, 'postgres')}"
    if named.form == "enum":
        labels = ", ".join(stored_literal(label, TEXT, "postgres") for label in named.type.labels)
        return f"CREATE TYPE {name} AS ENUM ({labels})"
    fields = ", ".join(
        f"{quote_name(field.name, 'postgres')} {type_text(field.type, 'postgres')}"
        for field in named.fields
    )
    return f"CREATE TYPE {name} AS ({fields})"


def restart_identity(table: Table, column: Column, dialect: Dialect) -> str:
    name = qualified_name(table.name, dialect)
    if dialect == "mysql":
        return f"ALTER TABLE {name} AUTO_INCREMENT = 1"
    return f"ALTER TABLE {name} ALTER {quote_name(column.name, dialect)} RESTART"
