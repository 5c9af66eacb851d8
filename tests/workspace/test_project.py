import sqlite3
from contextlib import closing

import pytest

from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.text.split import split_statements
from sqlassay.workspace.definitions import bind_statements
from sqlassay.workspace.discovery import NoSchemaError
from sqlassay.workspace.project import open_project, project_for
from sqlassay.workspace.settings import load_settings
from tests.workspace.trees import TABLE, write_tree

EMPTY = Catalog("postgres")


def tables(catalog):
    return [table.name.name for table in catalog.tables]


def bind(path, text):
    return bind_statements(EMPTY, path, text, split_statements(text, "postgres"))


def test_a_schema_is_read_again_only_when_it_changes(tmp_path):
    settings = load_settings(write_tree(tmp_path, ["migrations/1_a.sql", "q/notes.txt"]))
    first = open_project(settings)
    assert open_project(settings, {tmp_path / "q.sql": "SELECT 1"}) is first
    assert open_project(load_settings(tmp_path / "q")).catalog is first.catalog

    write_tree(tmp_path, {"migrations/2_b.sql": "CREATE TABLE vet (id int);"})
    assert tables(open_project(settings).catalog) == ["pet", "vet"]
    write_tree(tmp_path, {"migrations/2_b.sql": "DROP TABLE pet;"})
    assert tables(open_project(settings).catalog) == []
    (tmp_path / "migrations/2_b.sql").unlink()
    assert tables(open_project(settings).catalog) == ["pet"]


def test_unsaved_text_takes_the_place_of_its_file(tmp_path):
    settings = load_settings(write_tree(tmp_path, ["schema.sql"]))
    unsaved = {tmp_path / "schema.sql": "CREATE TABLE vet (id int);"}
    assert tables(open_project(settings, unsaved).catalog) == ["vet"]
    assert tables(open_project(settings).catalog) == ["pet"]


def test_samples_are_read_again_when_they_change(tmp_path):
    for name in ("Rex", "Tiddles"):
        write_tree(tmp_path, {"schema.sql": TABLE, "rows/pet.csv": f"id,name\n1,{name}\n"})
        catalog = open_project(load_settings(tmp_path, {"samples": "rows"})).catalog
        assert catalog.find("pet").column("name").samples == (name,)


def test_the_dialect_is_guessed_unless_it_is_set(tmp_path):
    write_tree(tmp_path, {"schema.sql": "CREATE TABLE `a` (id int AUTO_INCREMENT) ENGINE=InnoDB;"})
    assert open_project(load_settings(tmp_path)).catalog.dialect == "mysql"
    assert open_project(load_settings(tmp_path, {"dialect": "sqlite"})).catalog.dialect == "sqlite"


def test_a_missing_schema_is_named(tmp_path):
    with pytest.raises(SqlassayError, match=r"gone\.sql"):
        open_project(load_settings(tmp_path, {"schema": "gone.sql"}))


@pytest.mark.parametrize("schema", ["db", "db/*.sql", "db/*.up.sql", "**/1_*.sql"])
def test_down_migrations_belong_to_the_schema(tmp_path, schema):
    write_tree(tmp_path, ["db/1_a.up.sql", "db/1_a.down.sql", "q.sql"])
    project = open_project(load_settings(tmp_path, {"schema": schema}))
    assert project.holds(tmp_path / "db/1_a.up.sql")
    assert project.holds(tmp_path / "db/1_a.down.sql")
    assert not project.holds(tmp_path / "q.sql")


def test_a_file_with_its_own_tables_needs_no_schema(tmp_path):
    text = "CREATE TABLE a (id INTEGER PRIMARY KEY AUTOINCREMENT);\nSELECT * FROM a;"
    settings = load_settings(write_tree(tmp_path, {"q.sql": text}))
    catalog = project_for(settings, tmp_path / "q.sql", text).catalog
    assert (catalog.dialect, catalog.tables) == ("sqlite", ())
    with pytest.raises(NoSchemaError):
        project_for(settings, tmp_path / "q.sql", "-- create table later\nSELECT 1")


def test_each_statement_sees_the_definitions_above_it(tmp_path):
    text = f"SELECT 1; {TABLE} CREATE VIEW v AS SELECT 2; BEGIN; SELECT 3; DROP VIEW v; SELECT 4"
    seen = [(tables(catalog), len(catalog.views)) for _, catalog in bind(tmp_path / "q.sql", text)]
    assert seen == [([], 0), (["pet"], 0), (["pet"], 1), (["pet"], 0)]


def test_typing_in_a_query_applies_no_definition_again(tmp_path):
    def catalog_after(first_line, table=TABLE):
        return bind(tmp_path / "q.sql", f"{first_line}\n{table}SELECT 2")[-1][1]

    first = catalog_after("SELECT 1;")
    assert catalog_after("SELECT 100;") is first
    assert catalog_after("SELECT 1;\n").find("pet").origin.line == 3
    assert tables(catalog_after("SELECT 1;\n", TABLE.replace("pet", "vet"))) == ["vet"]


def test_a_database_is_read_again_for_new_tables_but_not_for_new_rows(tmp_path):
    settings = load_settings(write_tree(tmp_path, {}))
    with closing(sqlite3.connect(tmp_path / "pets.db")) as database:
        database.executescript(f"PRAGMA journal_mode = WAL; {TABLE}")
        first = open_project(settings).catalog
        assert (first.dialect, tables(first)) == ("sqlite", ["pet"])
        database.executescript("INSERT INTO pet VALUES (1, 'Rex')")
        assert open_project(settings).catalog is first
        database.executescript("CREATE TABLE vet (id int)")
        assert tables(open_project(settings).catalog) == ["pet", "vet"]
