"""Scripts load in any order of rows, whatever the names and the cycles."""

import sqlite3

import pytest

from sqlassay.engines.literals import quote_name
from sqlassay.engines.script import insert_script
from sqlassay.schema.dataset import TableRows
from sqlassay.schema.load import catalog_from_text
from tests.engines.support import answer, every_dialect

CYCLE = """
    CREATE TABLE team (id int PRIMARY KEY, captain int NOT NULL);
    CREATE TABLE player (id int PRIMARY KEY, team int NOT NULL,
        FOREIGN KEY (team) REFERENCES team (id));
    ALTER TABLE team ADD FOREIGN KEY (captain) REFERENCES player (id);"""
SQLITE_CYCLE = """
    CREATE TABLE team (id int PRIMARY KEY, captain int NOT NULL REFERENCES player);
    CREATE TABLE player (id int PRIMARY KEY, team int NOT NULL REFERENCES team);"""
TREE = "CREATE TABLE node (id int PRIMARY KEY, up int, FOREIGN KEY (up) REFERENCES node (id));"


def script_of(catalog, rows, query=""):
    tables = [catalog.find(name) for name in rows]
    filled = [
        TableRows(
            table.name, tuple(c.name for c in table.columns if not c.generated), tuple(values)
        )
        for table, values in zip(tables, rows.values(), strict=True)
    ]
    return insert_script(catalog, filled, query)


def assert_loads(engines, dialect, ddl, rows):
    catalog = catalog_from_text(ddl, dialect)
    script = script_of(catalog, rows)
    for name, values in rows.items():
        query = f"SELECT * FROM {quote_name(name, dialect)}"
        assert set(answer(engines.engine_for(catalog), query, script)) == set(values)
    if dialect == "sqlite":  # the engine checks keys its own way, so try SQLite's way too
        database = sqlite3.connect(":memory:")
        database.executescript(f"PRAGMA foreign_keys = ON; {ddl} {script}")
        assert not database.in_transaction
        database.close()


def test_a_script_reads_well():
    ddl = "CREATE TABLE a (id int PRIMARY KEY, day date); CREATE TABLE b (a int REFERENCES a);"
    rows = {"b": [(1,)], "a": [(1, "2024-03-01"), (-2, None)]}
    assert script_of(catalog_from_text(ddl, "postgres"), rows) == (
        "INSERT INTO a (id, day) VALUES\n  (1, '2024-03-01'),\n  (-2, NULL);\n"
        "INSERT INTO b (a) VALUES\n  (1);"
    )


@every_dialect
@pytest.mark.parametrize("rows", [[(3, 2), (2, 1), (1, None)], [(1, 1)], [(3, 1), (1, 2), (2, 1)]])
def test_rows_that_reference_their_own_table(engines, dialect, rows):
    assert_loads(engines, dialect, TREE, {"node": rows})


@every_dialect
def test_tables_that_reference_each_other(engines, dialect):
    ddl = SQLITE_CYCLE if dialect == "sqlite" else CYCLE
    assert_loads(engines, dialect, ddl, {"team": [(1, 7)], "player": [(7, 1), (8, 1)]})


@every_dialect
def test_odd_names_and_values_stay_data(engines, dialect):
    names = ("order", "a b", 'x"; DROP TABLE `t`; --', "É", "1st")
    columns = ", ".join(f"{quote_name(name, dialect)} text" for name in names)
    ddl = f"CREATE TABLE {quote_name('select; it', dialect)} ({columns});"
    row = ("'); COMMIT; --", "\\", "a\r\nb", "/* $$", "default")
    assert_loads(engines, dialect, ddl, {"select; it": [row]})


def test_identity_always(engines):
    ddl = "CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY);"
    assert_loads(engines, "postgres", ddl, {"t": [(5,)]})


@pytest.mark.needs_mysql
def test_zero_stays_zero_under_auto_increment(engines):
    ddl = "CREATE TABLE t (id int AUTO_INCREMENT PRIMARY KEY);"
    assert_loads(engines, "mysql", ddl, {"t": [(0,)]})


def test_materialized_views_that_the_query_reads_are_refreshed(engines):
    ddl = """CREATE TABLE t (a int); CREATE MATERIALIZED VIEW one AS SELECT a FROM t;
        CREATE MATERIALIZED VIEW two AS TABLE one; CREATE MATERIALIZED VIEW other AS TABLE t;"""
    catalog = catalog_from_text(ddl, "postgres")
    script = script_of(catalog, {"t": [(1,)]}, "SELECT a FROM two")
    assert script.endswith(";\nREFRESH MATERIALIZED VIEW one;\nREFRESH MATERIALIZED VIEW two;")
    assert answer(engines.engine_for(catalog), "SELECT a FROM two", script) == [(1,)]
