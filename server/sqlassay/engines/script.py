"""Rows as INSERT statements that load into the user's own empty schema."""

from collections.abc import Sequence

from sqlassay.engines.dependencies import relations_reached
from sqlassay.engines.literals import qualified_name, quote_name, stored_literal
from sqlassay.engines.row_order import load_order
from sqlassay.schema.catalog import Catalog, Name, View
from sqlassay.schema.dataset import TableRows

DEFER_KEYS = {
    "mysql": ("SET foreign_key_checks = 0",),
    "sqlite": ("SAVEPOINT dataset", "PRAGMA defer_foreign_keys = ON"),
}
RESUME_KEYS = {"mysql": ("SET foreign_key_checks = 1",), "sqlite": ("RELEASE dataset",)}
KEEP_ZERO_IDS = "SET sql_mode = CONCAT(@@sql_mode, ',NO_AUTO_VALUE_ON_ZERO')"
REFRESH = "REFRESH MATERIALIZED VIEW"


def insert_script(catalog: Catalog, tables: Sequence[TableRows], query: str = "") -> str:
    """INSERTs, parents first. Materialized views that `query` reads are refreshed after them."""
    filled = [rows for rows in tables if rows.rows]
    ordered, cyclic = load_order(catalog, filled)
    statements = [statement for rows in ordered for statement in _inserts(catalog, rows)]
    if cyclic:
        statements += _cycle(catalog, cyclic)
    if catalog.dialect == "mysql" and any(_has_zero_id(catalog, rows) for rows in filled):
        statements.insert(0, KEEP_ZERO_IDS)
    statements += [
        f"{REFRESH} {_shortest_name(catalog, view.name)}"
        for view in relations_reached(catalog, query if catalog.views else "")
        if isinstance(view, View) and view.materialized
    ]
    return "\n".join(f"{statement};" for statement in statements)


def _cycle(catalog: Catalog, tables: Sequence[TableRows]) -> list[str]:
    inserts = [statement for rows in tables for statement in _inserts(catalog, rows)]
    if catalog.dialect != "postgres":
        return [*DEFER_KEYS[catalog.dialect], *inserts, *RESUME_KEYS[catalog.dialect]]
    return [one_statement(inserts)]


def one_statement(inserts: Sequence[str]) -> str:
    """PostgreSQL checks foreign keys when the whole statement ends."""
    *earlier, last = inserts
    steps = ", ".join(f"step_{n} AS (\n{insert}\n)" for n, insert in enumerate(earlier, 1))
    return f"WITH {steps}\n{last}" if earlier else last


def _inserts(catalog: Catalog, rows: TableRows) -> list[str]:
    dialect = catalog.dialect
    table = catalog.table(rows.table)
    head = f"INSERT INTO {_shortest_name(catalog, table.name)}"
    if not rows.columns and dialect != "mysql":
        return [f"{head} DEFAULT VALUES"] * len(rows.rows)
    columns = [table.column(name) for name in rows.columns]
    head += f" ({', '.join(quote_name(name, dialect) for name in rows.columns)})"
    if dialect == "postgres" and any(column.identity == "always" for column in columns):
        head += " OVERRIDING SYSTEM VALUE"
    lines = [
        ", ".join([stored_literal(v, c.type, dialect) for v, c in zip(row, columns, strict=True)])
        for row in rows.rows
    ]
    return [f"{head} VALUES\n  (" + "),\n  (".join(lines) + ")"]


def _shortest_name(catalog: Catalog, name: Name) -> str:
    """Only `public` goes without saying: the script may be loaded under another search path."""
    found = catalog.find(name.name)
    if (
        name.schema in ("public", "pg_temp")
        and found
        and found.name == name
        and name.name[:3] != "pg_"
    ):
        name = Name("", name.name)
    return qualified_name(name, catalog.dialect)


def _has_zero_id(catalog: Catalog, rows: TableRows) -> bool:
    """MySQL takes a zero in an AUTO_INCREMENT column as a request for the next number."""
    table = catalog.table(rows.table)
    return any(
        row[position] == 0
        for position, name in enumerate(rows.columns)
        if table.column(name).identity
        for row in rows.rows
    )
