"""Rules that an engine cannot hold as constraints, as queries for the rows that break them."""

from itertools import accumulate, groupby
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.engines.ddl import enclosed, key_parts, name_list
from sqlassay.engines.literals import qualified_name, quote_name
from sqlassay.schema.catalog import Column, ForeignKey, Key, Table
from sqlassay.schema.cursor import Cursor, joined
from sqlassay.text.tokens import code_tokens

_NESTING = {"(": 1, "[": 1, "CASE": 1, ")": -1, "]": -1, "END": -1}


class Audit(NamedTuple):
    query: str
    message: str
    is_exact: bool
    """A row in its result breaks the rule. Otherwise it only cannot be shown to obey."""


def _rows(table: Table, condition: str, dialect: Dialect) -> str:
    return f"SELECT 1 FROM {qualified_name(table.name, dialect)} WHERE {condition} LIMIT 1"


def orphans(table: Table, key: ForeignKey, dialect: Dialect) -> Audit:
    own = [f"child.{quote_name(name, dialect)}" for name in key.columns]
    # In SQLite, `+` leaves the affinity to the parent, as a foreign key does.
    plus = "+" if dialect == "sqlite" else ""
    matches = " AND ".join(
        f"parent.{quote_name(name, dialect)} = {plus}{column}"
        for name, column in zip(key.parent_columns, own, strict=False)
    )
    present = (" OR " if key.match_full and dialect == "postgres" else " AND ").join(
        f"{column} IS NOT NULL" for column in own
    )
    query = (
        f"SELECT 1 FROM {qualified_name(table.name, dialect)} child WHERE ({present}) AND NOT"
        f" EXISTS (SELECT 1 FROM {qualified_name(key.parent, dialect)} parent WHERE {matches})"
    )
    place = f"{table.name.name} ({name_list(key.columns, dialect)})"
    return Audit(query, f"A row of {place} has no parent row in {key.parent.name}.", True)


def duplicates(table: Table, key: Key, dialect: Dialect) -> Audit:
    parts = key_parts(key, dialect)
    conditions = [f"{part} IS NOT NULL" for part in parts if key.nulls_distinct]
    conditions.append(enclosed(key.where or "1 = 1", dialect))
    query = (
        f"SELECT 1 FROM {qualified_name(table.name, dialect)} WHERE {' AND '.join(conditions)}"
        f" GROUP BY {', '.join(parts)} HAVING COUNT(*) > 1"
    )
    shown = ", ".join((*key.columns, *key.expressions))
    return Audit(query, f"Two rows of {table.name.name} have the same ({shown}).", True)


def failing(table: Table, condition: str, dialect: Dialect) -> Audit:
    query = _rows(table, f"NOT {enclosed(condition, dialect)}", dialect)
    return Audit(query, f"A row of {table.name.name} fails the check {condition}.", True)


def nulls(table: Table, column: Column, dialect: Dialect) -> Audit:
    return failing(table, f"{quote_name(column.name, dialect)} IS NOT NULL", dialect)


def overlaps(table: Table, exclusion: str) -> Audit:
    """For an EXCLUDE constraint, most of which need an extension. Raises NotUnderstoodError."""
    cursor = Cursor.over(exclusion, "postgres")
    cursor.until(("(",))
    items = list(cursor.group().items())
    values = [enclosed(item.until(("WITH", "WITHOUT")).text(), "postgres") for item in items]
    operators = [_exclusion_operator(item) for item in items]
    cursor.until(("WHERE",))
    where = enclosed(cursor.group().text(), "postgres") if cursor.accept("WHERE") else "true"
    names = ", ".join(f"part_{n}" for n in range(len(items)))
    clash = "".join(f" AND a.part_{n} {op} b.part_{n}" for n, op in enumerate(operators))
    query = (
        f"WITH compared (place, {names}) AS (SELECT ctid, {', '.join(values)}"
        f" FROM {qualified_name(table.name, 'postgres')} WHERE {where})"
        f" SELECT 1 FROM compared a, compared b WHERE a.place < b.place{clash}"
    )
    return Audit(query, f"Two rows of {table.name.name} break {exclusion}.", True)


def _exclusion_operator(rest: Cursor) -> str:
    if rest.accept("WITH"):
        return rest.rest().text()
    return "=" if rest.done else "&&"


def unchecked(table: Table, rule: str, dialect: Dialect, concerns: str = "1 = 1") -> Audit:
    """The rows that a rule concerns, where the rule itself cannot be run."""
    message = f"Rows of {table.name.name} cannot be confirmed: {rule} cannot be replayed."
    return Audit(_rows(table, concerns, dialect), message, False)


def without_partitions(table: Table) -> Audit:
    message = f"{table.name.name} has no partition to take its rows. Add one to the schema."
    return Audit(_rows(table, "true", "postgres"), message, False)


def unchecked_values(table: Table, columns: tuple[str, ...], rule: str, dialect: Dialect) -> Audit:
    """For a rule that NULLs always pass."""
    present = " OR ".join(f"{quote_name(name, dialect)} IS NOT NULL" for name in columns)
    return unchecked(table, rule, dialect, present)


def unchecked_pairs(table: Table, rule: str, dialect: Dialect) -> Audit:
    """For a rule that a single row always passes."""
    several = f"(SELECT COUNT(*) FROM {qualified_name(table.name, dialect)}) > 1"
    return unchecked(table, rule, dialect, several)


def alternatives(condition: str, dialect: Dialect) -> list[str]:
    """The operands of a condition's outermost OR. One that is not false passes a check."""
    parts = list(code_tokens(condition, dialect))
    depths = list(accumulate(_NESTING.get(token.key, 0) for token in parts))
    outer = 0
    while (
        len(parts) > 2 * outer + 2
        and parts[outer].key == "("
        and min(depths[outer : len(parts) - outer - 1]) > outer
    ):
        outer += 1
    inside = list(zip(parts, depths, strict=True))[outer : len(parts) - outer]
    runs = groupby(inside, key=lambda item: item[0].key == "OR" and item[1] == outer)
    return [joined([token for token, _ in run]) for is_or, run in runs if not is_or]
