"""Runs DDL on a real engine, and reads back the facts that a Catalog states."""

import sqlite3
from collections import defaultdict

import psycopg

from sqlassay.engines.mysql.server import DATABASE
from sqlassay.schema.types import Collation, Kind


class Postgres:
    dialect = "postgres"
    _OWN = "(n.nspname !~ '^pg_|^information_schema$|^sqlassay$')"
    _NAMES = """ARRAY(SELECT attname::text FROM unnest({0}) WITH ORDINALITY u(number, place)
        JOIN pg_attribute ON attrelid = {1} AND attnum = number ORDER BY place)"""

    def __init__(self, connection):
        self._connection = psycopg.Connection(connection)

    def reset(self):
        self._connection.rollback()

    def run(self, sql):
        cursor = self._connection.execute(sql, prepare=False)
        return cursor.fetchall() if cursor.description else []

    def _about_tables(self, columns, source, condition):
        return self.run(f"""
            SELECT n.nspname || '.' || c.relname, {columns}
            FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN {source}
            WHERE {self._OWN} AND c.relkind IN ('r', 'p') AND {condition}""")

    def facts(self):
        facts = defaultdict(set)
        for table, *column in self._about_tables(
            """row_number() OVER (PARTITION BY c.oid ORDER BY attnum) - 1, attname,
            attnotnull, attgenerated <> '',
            ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid IN (t.oid, typbasetype)
                  ORDER BY enumsortorder)""",
            "pg_attribute ON attrelid = c.oid JOIN pg_type t ON t.oid = atttypid",
            "attnum > 0 AND NOT attisdropped",
        ):
            facts[table].add(("column", *column[:-1], tuple(column[-1])))
        for table, name, columns, *flags in self._about_tables(
            f"""(SELECT relname FROM pg_class WHERE oid = indexrelid),
            {self._NAMES.format("indkey[0:indnkeyatts - 1]", "c.oid")}, indisprimary,
            indexprs IS NOT NULL, indpred IS NOT NULL, NOT indimmediate, NOT indnullsnotdistinct""",
            "pg_index ON indrelid = c.oid",
            "indisunique AND NOT indisexclusion AND NOT c.relispartition",
        ):
            facts[table].add(("key", name, tuple(columns), *flags))
        for table, name, columns, parent, parent_columns, *flags in self._about_tables(
            f"""conname, {self._NAMES.format("conkey", "c.oid")},
            (SELECT relname FROM pg_class WHERE oid = confrelid),
            {self._NAMES.format("confkey", "confrelid")}, convalidated, condeferrable""",
            "pg_constraint ON conrelid = c.oid",
            "contype = 'f' AND conparentid = 0 AND NOT c.relispartition",
        ):
            facts[table].add(("foreign", name, tuple(columns), parent, *parent_columns, *flags))
        for table, *check in self._about_tables(
            "conname, pg_get_expr(conbin, c.oid), convalidated",
            "pg_constraint ON conrelid = c.oid",
            "contype = 'c'",
        ):
            facts[table].add(("check", *check))
        for view, definition in self.run(f"""
            SELECT n.nspname || '.' || c.relname, format('TABLE %s', c.oid::regclass)
            FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE {self._OWN} AND c.relkind = 'v'"""):
            facts[view].add(self._view(definition))
        return facts

    def _view(self, query, names=()):
        cursor = self._connection.execute(query, prepare=False)
        own = [column.name for column in cursor.description]
        return "view", (*names, *own[len(names) :]), str(sorted(map(str, cursor.fetchall())))

    def _as_stored(self, table, expression):
        self.run(
            f"SAVEPOINT s; ALTER TABLE {table} ADD CONSTRAINT tried CHECK ({expression}) NOT VALID"
        )
        stored = self.run(
            "SELECT pg_get_expr(conbin, conrelid) FROM pg_constraint WHERE conname = 'tried'"
        )
        self.run("ROLLBACK TO s")
        return stored[0][0]

    def stated(self, catalog):
        """What partitions and domains imply is left out, since the engine keeps it elsewhere."""
        facts = defaultdict(set)
        partitions = {
            name for (name,) in self.run("SELECT relname FROM pg_class WHERE relispartition")
        }
        of_domains = {
            name for (name,) in self.run("SELECT conname FROM pg_constraint WHERE contypid > 0")
        }
        for table in catalog.tables:
            found = facts[".".join(table.name)]
            for place, c in enumerate(table.columns):
                found.add(("column", place, c.name, c.not_null, bool(c.generated), c.type.labels))
            for check in table.checks:
                if check.name and check.name not in of_domains:
                    stored = self._as_stored('"{}"."{}"'.format(*table.name), check.expression)
                    found.add(("check", check.name, stored, check.validated))
            if table.name.name in partitions:
                continue
            for k in table.keys:
                flags = k.primary, bool(k.expressions), bool(k.where), k.deferrable
                found.update([("key", k.name, k.columns, *flags, k.nulls_distinct)] * bool(k.name))
            for k in table.foreign_keys:
                link = k.columns, k.parent.name, *k.parent_columns, k.validated, k.deferrable
                found.update([("foreign", k.name, *link)] * bool(k.name))
        for view in catalog.views:
            if not view.materialized:
                facts[".".join(view.name)].add(self._view(view.query, view.columns))
        return facts


class Sqlite:
    dialect = "sqlite"

    def reset(self):
        self._connection = sqlite3.connect(":memory:", isolation_level=None)

    def run(self, sql):
        self._connection.executescript(sql)

    def _rows(self, sql, *arguments):
        return self._connection.execute(sql, arguments).fetchall()

    def _view(self, query, names=()):
        cursor = self._connection.execute(query)
        own = [column[0] for column in cursor.description]
        return "view", (*names, *own[len(names) :]), str(sorted(map(str, cursor.fetchall())))

    def facts(self):
        facts = defaultdict(set)
        for name, kind in self._rows(
            "SELECT name, type FROM pragma_table_list WHERE name NOT LIKE 'sqlite%'"
        ):
            if kind == "view":
                facts[name].add(self._view(f'SELECT * FROM "{name}"'))
            elif kind == "table":
                facts[name].update(self._table(name))
        return facts

    def _table(self, name):
        indexes = self._rows("SELECT * FROM pragma_index_list(?)", name)
        has_rowid_key = not any(index[3] == "pk" for index in indexes)
        for place, column, text, not_null, _, in_key, hidden in self._rows(
            "SELECT * FROM pragma_table_xinfo(?)", name
        ):
            is_rowid = bool(in_key and has_rowid_key)
            yield "column", place, column, text.lower(), bool(not_null or is_rowid), hidden > 1
            if is_rowid:
                yield "key", (column,), False, False
        for _, index, is_unique, _, is_partial in indexes:
            parts = [part[2] for part in self._rows("SELECT * FROM pragma_index_info(?)", index)]
            if is_unique:
                yield "key", tuple(filter(None, parts)), None in parts, bool(is_partial)
        for parent, columns in self._rows(
            'SELECT "table", group_concat("from") FROM pragma_foreign_key_list(?) GROUP BY id', name
        ):
            if self._rows("SELECT * FROM pragma_table_info(?)", parent):
                yield "foreign", columns, parent.lower()

    def stated(self, catalog):
        facts = defaultdict(set)
        for table in (table for table in catalog.tables if table.trusted):
            found = facts[table.name.name]
            for place, c in enumerate(table.columns):
                found.add(
                    ("column", place, c.name, c.type.text.lower(), c.not_null, bool(c.generated))
                )
            found.update(("key", k.columns, bool(k.expressions), bool(k.where)) for k in table.keys)
            found.update(
                ("foreign", ",".join(k.columns), k.parent.name.lower()) for k in table.foreign_keys
            )
            for check in table.checks:
                self._rows(f'SELECT ({check.expression}) FROM "{table.name.name}"')
        for view in catalog.views:
            facts[view.name.name].add(self._view(view.query, view.columns))
        return facts


class Mysql:
    dialect = "mysql"

    def __init__(self, connection):
        self._connection = connection

    def reset(self):
        self.run(f"DROP DATABASE IF EXISTS {DATABASE}")
        self.run(f"CREATE DATABASE {DATABASE} CHARACTER SET utf8mb4")
        self.run(f"USE {DATABASE}")

    def run(self, sql):
        with self._connection.cursor() as cursor:
            cursor.execute(sql)
            return cursor.fetchall()

    def _about(self, view, columns, rest=""):
        source = f"information_schema.{view} WHERE table_schema = DATABASE()"
        return self.run(f"SELECT table_name, {columns} FROM {source} {rest}")

    def facts(self):
        facts = defaultdict(set)
        tables = {name for name, kind in self.run("SHOW FULL TABLES") if kind != "VIEW"}
        for table, place, name, nullable, collation, type_name in self._about(
            "columns", "ordinal_position, column_name, is_nullable, collation_name, data_type"
        ):
            if table in tables:
                is_exact = type_name == "longtext" or (collation or "bin").endswith("bin")
                facts[table].add(("column", place - 1, name, nullable == "NO", is_exact))
        for table, name, columns in self._about(
            "statistics",
            "index_name, group_concat(column_name ORDER BY seq_in_index)",
            "AND non_unique = 0 GROUP BY 1, 2",
        ):
            facts[table].add(("key", name, columns))
        for table, *link in self._about(
            "key_column_usage",
            """constraint_name, referenced_table_name,
            group_concat(column_name ORDER BY ordinal_position),
            group_concat(referenced_column_name ORDER BY ordinal_position)""",
            "AND referenced_table_name IS NOT NULL GROUP BY 1, 2, 3",
        ):
            facts[table].add(("foreign", *link))
        return facts

    def stated(self, catalog):
        facts = defaultdict(set)
        for table in catalog.tables:
            found = facts[table.name.name]
            for place, c in enumerate(table.columns):
                is_exact = c.type.collation is Collation.EXACT or c.type.text.lower() == "longtext"
                found.add(
                    ("column", place, c.name, c.not_null, is_exact or c.type.kind is Kind.JSON)
                )
            found.update(
                ("key", key.name, ",".join(key.columns))
                for key in table.keys
                if not key.expressions
            )
            found.update(
                ("foreign", k.name, k.parent.name, ",".join(k.columns), ",".join(k.parent_columns))
                for k in table.foreign_keys
                if k.validated
            )
        return facts
