import sqlite3
from contextlib import closing

import pytest

from sqlassay.errors import SqlassayError
from sqlassay.workspace.discovery import NoSchemaError, discover
from sqlassay.workspace.settings import load_settings
from tests.workspace.trees import TABLE, write_tree

SQLC = """
version: "2"
sql:
  - {engine: postgresql, schema: one/tables, queries: one/queries}
  - {engine: mysql, schema: [two/a.sql, two/b.sql], queries: two/q.sql}
"""


def found(root, files, start=".", **overrides):
    write_tree(root, files)
    (root / start).mkdir(parents=True, exist_ok=True)
    candidate = discover(load_settings(root / start, overrides))
    return " ".join(path.relative_to(root).as_posix() for path in candidate.paths)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["schema.sql"], "schema.sql"),
        (["My Tables/SCHEMA.SQL"], "My Tables/SCHEMA.SQL"),
        (["db/structure.sql", "db/migrate/1_pets.rb"], "db/structure.sql"),
        (["db/schema.sql", "db/migrations/20240101_pets.sql"], "db/schema.sql"),
        (["migrations/schema.sql", "migrations/1_pets.sql"], "migrations/schema.sql"),
        (["db/migration/1_a.up.sql", "db/migration/1_a.down.sql"], "db/migration"),
        (["steps/1_a.up.sql", "steps/2_b.up.sql"], "steps"),
        (["sql/schema/001_pets.sql"], "sql/schema"),
        (["src/main/resources/db/changes/V1_1__pets.sql"], "src/main/resources/db/changes"),
        (["prisma/migrations/2024_init/migration.sql"], "prisma/migrations"),
        (["resources/migrations/2024-pets.up.sql"], "resources/migrations"),
        (["shop_schema.sql"], "shop_schema.sql"),
        (["Shop.sql"], "Shop.sql"),
        (["db/migrations/1_a.sql", "tests/schema.sql", "examples/x/schema.sql"], "db/migrations"),
        (["schema.sql", "tools/import/schema.sql"], "schema.sql"),
        (["a/schema.sql", "node_modules/b/schema.sql", ".venv/schema.sql"], "a/schema.sql"),
        (["a/schema.sql", "env/pyvenv.cfg", "env/lib/schema.sql"], "a/schema.sql"),
    ],
)
def test_layouts(tmp_path, files, expected):
    assert found(tmp_path, files, start="queries") == expected


def test_the_nearest_schema_is_meant(tmp_path):
    files = ["schema.sql", "a/db/schema.sql", "b/schema.sql"]
    assert found(tmp_path, files, start="a/queries") == "a/db/schema.sql"
    assert found(tmp_path, files, start="c") == "schema.sql"


def test_queries_kept_among_schema_files_are_not_schema(tmp_path):
    files = {"schema/schema.sql": TABLE, "schema/queries.sql": "SELECT * FROM pet;"}
    assert found(tmp_path, files, start="schema") == "schema/schema.sql"


def test_the_search_ends_at_the_project_root(tmp_path):
    write_tree(tmp_path, ["schema.sql"])
    with pytest.raises(NoSchemaError):
        found(tmp_path / "inner", [])


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["migrations/mysql/1_a.sql", "migrations/postgres/1_a.sql"], "migrations/mysql"),
        (["db/schema/mysql.sql", "db/schema/sqlite.sql"], "db/schema/mysql.sql"),
        (["schema.mysql.sql", "schema.sqlite.sql"], "schema.mysql.sql"),
    ],
)
def test_a_dialect_chooses_among_schemas(tmp_path, files, expected):
    assert found(tmp_path, files, dialect="mysql") == expected
    with pytest.raises(NoSchemaError, match="Several"):
        found(tmp_path, files)


def test_sqlc_pairs_queries_with_their_schema(tmp_path):
    files = {"sqlc.yaml": SQLC, "one/queries/schema.sql": TABLE}
    assert found(tmp_path, files, start="one/queries") == "one/tables"
    assert found(tmp_path, files, start="two") == "two/a.sql two/b.sql"
    assert discover(load_settings(tmp_path / "two")).dialect == "mysql"


def test_sqlc_version_1(tmp_path):
    text = '{\n\t"version": "1", "packages": [{"schema": "tables", "queries": "q"}]}'
    assert found(tmp_path, {"sqlc.json": text}) == "tables"


def test_a_broken_sqlc_file_is_named(tmp_path):
    with pytest.raises(SqlassayError, match=r"sqlc\.yaml: .*line 2"):
        found(tmp_path, {"sqlc.yaml": "sql:\n\t- a"})


def test_a_broken_sqlc_file_of_a_fixture_is_no_obstacle(tmp_path):
    files = {"testdata/sqlc.yaml": "sql:\n\t- a", "schema.sql": TABLE}
    assert found(tmp_path, files) == "schema.sql"


def test_a_database_file_is_known_by_its_content(tmp_path):
    with closing(sqlite3.connect(tmp_path / "pets.db")) as database:
        database.executescript(TABLE)
    assert found(tmp_path, {"Thumbs.db": b"\xd0\xcf"}) == "pets.db"


def test_a_dump_is_known_by_its_content(tmp_path):
    dump = f"SELECT pg_catalog.set_config('search_path', '', false);\r\n{TABLE}".encode("utf-16")
    files = {"monday.sql": dump, "scratch.sql": TABLE + "-- mine\nSELECT * FROM pet;"}
    assert found(tmp_path, files) == "monday.sql"


def test_an_ambiguity_lists_the_candidates(tmp_path):
    with pytest.raises(NoSchemaError, match=r"a/schema\.sql, b/migrations\. .*--schema") as caught:
        found(tmp_path, ["a/schema.sql", "b/migrations/1_x.sql"])
    assert caught.value.candidates == (tmp_path / "a/schema.sql", tmp_path / "b/migrations")


def test_a_schema_is_found_once_it_is_written(tmp_path):
    with pytest.raises(NoSchemaError, match=r"No schema was found.*sqlassay\.toml") as caught:
        found(tmp_path, {"1_report.sql": "SELECT 1", "db/notes.txt": ""})
    assert caught.value.candidates == ()
    assert found(tmp_path, ["db/schema.sql"]) == "db/schema.sql"
