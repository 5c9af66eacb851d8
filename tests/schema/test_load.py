import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from sqlassay.engines.sqlite_file import read_definitions
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Origin
from sqlassay.schema.guess import dialect_of
from sqlassay.schema.load import (
    apply_definitions,
    catalog_from_text,
    guess_dialect,
    load_catalog,
    schema_files,
)
from sqlassay.text.split import split_statements

DUMPS = Path(__file__).with_name("dumps")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def shape(catalog):
    return {t.name.name: [column.name for column in t.columns] for t in catalog.tables}


@pytest.mark.parametrize(
    ("ordered", "left_out"),
    [
        ("2_a.up.sql 10_b.UP.SQL", "2_a.down.sql 10_b.DOWN.SQL notes.md"),
        ("2-a.up.sql 3_scale_down.sql 4-b-up.sql", "2-a.down.sql 4-b-down.sql"),
        ("z/V1__a.sql V1.2__b.sql V1_10__c.sql a/V2__d.sql R__views.sql", "U2__d.sql"),
        ("B2__all.sql V3__c.sql", "V1__a.sql V2__b.sql"),
        ("0_init/migration.sql 20240101_b/migration.sql", "0_init/down.sql .hidden/a.sql"),
        ("001.do.a.sql 002.b.sql", "001.undo.a.sql 002.b.rollback.sql"),
    ],
)
def test_migration_order(tmp_path, ordered, left_out):
    folder = tmp_path / "my [db]"
    write(folder, dict.fromkeys(f"{left_out} {ordered}".split(), ""))
    assert schema_files([folder]) == [folder / name for name in ordered.split()]


def test_glob_plan_and_includes(tmp_path):
    files = dict.fromkeys(["deploy/a.sql", "deploy/b.sql", "revert/a.sql"], "")
    write(tmp_path, files | {"sqitch.plan": "%project=p\nb 2024\na [b] 2024\n"})
    in_plan = [tmp_path / "deploy/b.sql", tmp_path / "deploy/a.sql"]
    assert schema_files([tmp_path]) == schema_files([tmp_path / "d*" / "*.sql"]) == in_plan
    write(tmp_path, {"all.sql": "\\ir deploy/b.sql\n\\i 'deploy/a.sql'\n\\i all.sql\n"})
    assert schema_files([tmp_path / "all.sql"]) == [*in_plan, tmp_path / "all.sql"]


@pytest.mark.parametrize(("name", "cause"), [("absent.sql", "no such file"), ("", "no .sql files")])
def test_path_without_schema_is_refused(tmp_path, name, cause):
    with pytest.raises(SqlassayError, match=cause):
        schema_files([tmp_path / name])


@pytest.mark.parametrize(
    ("up", "down"),
    [
        ("-- +goose Up", "-- +goose Down"),
        ("-- migrate:up transaction:false", "-- migrate:down"),
        ("-- +migrate Up", "-- +migrate Down"),
        ("", "---- create above / drop below ----"),
        ("# --- !Ups", "# --- !Downs"),
    ],
)
def test_down_part_is_left_out(up, down):
    text = f"{up}\r\nCREATE TABLE a (x int)\n--;;\nCREATE TABLE b (y int)\n{down}\nDROP TABLE a;"
    catalog = catalog_from_text(text, "postgres")
    assert (shape(catalog), catalog.notes) == ({"a": ["x"], "b": ["y"]}, ())
    assert catalog.find("b").columns[0].origin == Origin("", 4, 17, 4, 22)


def test_files_in_no_order(tmp_path):
    write(
        tmp_path,
        {
            "constraints.sql": "ALTER TABLE t ADD PRIMARY KEY (id)",
            "tables.sql": "CREATE TABLE t (id int, m mood)",
            "types.sql": "CREATE TYPE mood AS ENUM ('ok')",
        },
    )
    catalog = load_catalog(schema_files([tmp_path]), "postgres")
    table = catalog.find("t")
    assert (table.keys[0].columns, table.column("m").type.labels) == (("id",), ("ok",))
    assert catalog.notes == ()


@pytest.mark.parametrize("dialect", ["postgres", "mysql", "sqlite"])
def test_dump(dialect):
    files = [DUMPS / f"{dialect}.sql"]
    catalog = load_catalog(files, guess_dialect(files))
    assert (catalog.dialect, catalog.notes) == (dialect, ())
    assert shape(catalog) == {"authors": ["id", "name"], "books": ["id", "author_id"]}
    assert catalog.find("authors").column("id").identity == "default"
    assert catalog.find("books").foreign_keys[0].parent_columns == ("id",)
    assert catalog.find("names").query.lower().startswith("select")
    assert all(table.trusted for table in catalog.tables)


@pytest.mark.parametrize(
    ("ddl", "dialect"),
    [
        ("CREATE TABLE t (a int, b varchar(9)) -- AUTO_INCREMENT", "postgres"),
        ('CREATE TABLE "T" ("id" SERIAL, "at" TIMESTAMP(3))', "postgres"),
        ("CREATE TABLE t (a int, b enum('x'))", "mysql"),
        ("CREATE TABLE `t` (`a` varchar(9), `b` datetime(3))", "mysql"),
        ("CREATE TABLE t (id INTEGER PRIMARY KEY, at DATETIME, b TEXT)", "sqlite"),
        ('CREATE TABLE "t" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT)', "sqlite"),
        ("CREATE TABLE `t` (`id` text PRIMARY KEY NOT NULL)", "sqlite"),
        ("CREATE TABLE t (id integer PRIMARY KEY, a varchar(9), b datetime)", "sqlite"),
    ],
)
def test_guess(ddl, dialect):
    assert dialect_of([ddl]) == dialect


def test_the_path_settles_a_dialect_that_the_text_leaves_open():
    assert dialect_of(["CREATE TABLE t (a int)"], "db sqlite3 schema.sql") == "sqlite"
    assert dialect_of(["CREATE TABLE t (a bytea)"], "from-mysql schema.sql") == "postgres"


@pytest.mark.parametrize(
    ("dialect", "wanted"), [("postgres", "ad"), ("mysql", "bd"), ("sqlite", "cd")]
)
def test_of_files_for_several_dialects_one_is_read(tmp_path, dialect, wanted):
    names = {"1.postgres.up.sql": "a", "1.mysql.up.sql": "b", "1.up.sql": "c", "2.up.sql": "d"}
    for name, table in names.items():
        (tmp_path / name).write_text(f"CREATE TABLE {table} (x int)")
    assert "".join(shape(load_catalog(schema_files([tmp_path]), dialect))) == wanted


@pytest.mark.parametrize("schema", ["${flyway:defaultSchema}", '"${app}"', "{{ .Schema }}"])
def test_a_schema_that_the_tool_fills_in_is_the_default_one(schema):
    catalog = catalog_from_text(f"CREATE TABLE {schema}.t (a int)", "postgres")
    assert (shape(catalog), catalog.notes) == ({"t": ["a"]}, ())


@pytest.mark.parametrize(
    ("dialect", "statement"),
    [
        ("postgres", "SELECT a INTO UNLOGGED TABLE u FROM t"),
        ("sqlite", "INSERT INTO sqlite_schema VALUES ('table', 'u', 'u', 0, "
                   "'CREATE VIRTUAL TABLE u USING fts5(a)')"),
        ("mysql", "CREATE TABLE 2fa (1st int); ALTER TABLE 2fa CHANGE 1st a int, RENAME TO u"),
    ],
)  # fmt: skip
def test_other_ways_to_a_table(dialect, statement):
    catalog = catalog_from_text(f"CREATE TABLE t (a int);\n{statement};\n", dialect)
    assert (shape(catalog), catalog.notes) == ({"t": ["a"], "u": ["a"]}, ())


def test_a_rule_makes_a_view_of_its_placeholder():
    ddl = 'CREATE TABLE v (a int); CREATE RULE "_RETURN" AS ON SELECT TO v DO INSTEAD SELECT 1 AS a'
    assert catalog_from_text(ddl, "postgres").find("v").query == "SELECT 1 AS a"


def test_sqlite_database_is_read_and_left_alone(tmp_path):
    path = tmp_path / "my #1.db"
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT)"
        )
    catalog = load_catalog([path], guess_dialect([path]), {path: read_definitions(path)})
    assert (catalog.dialect, shape(catalog)) == ("sqlite", {"t": ["id"]})
    assert list(tmp_path.iterdir()) == [path]
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(SqlassayError, match="cannot be read as an SQLite database"):
        read_definitions(path)


def test_definitions_in_a_query_file_leave_the_catalog_alone():
    catalog = catalog_from_text("CREATE TABLE a (x int UNIQUE)", "postgres")
    text = "SELECT 1;\r\nALTER TABLE a DROP CONSTRAINT a_x_key;\r\n  CREATE TEMP TABLE b (y int)"
    for _ in range(2):
        changed = apply_definitions(catalog, "q.sql", text, split_statements(text, "postgres"))
        assert (changed.find("a").keys, changed.notes) == ((), ())
        assert changed.find("b").origin == Origin("q.sql", 3, 3, 3, 30)
    assert (len(catalog.find("a").keys), catalog.find("b")) == (1, None)
