"""The schema's own functions and triggers."""

import pytest

from sqlassay.engines.protocol import RejectedError
from tests.engines.support import answer, engine_of, every_dialect

TABLES = """CREATE TABLE t (a int, b int);
    CREATE TABLE log (a int PRIMARY KEY);"""
REFUSE = {
    "postgres": "IF NEW.a < 0 THEN RAISE EXCEPTION 'too low'; END IF;",
    "mysql": "IF NEW.a < 0 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'too low'; END IF;",
    "sqlite": "SELECT RAISE(ABORT, 'too low') WHERE NEW.a < 0;",
}
LOG = "INSERT INTO log (a) VALUES (NEW.a);"


def trigger(dialect, body, timing="AFTER"):
    head = f"CREATE TRIGGER fired {timing} INSERT ON t FOR EACH ROW"
    if dialect != "postgres":
        return f"{head} BEGIN {body} END;"
    return f"""CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN {body} RETURN NEW; END $$; {head} EXECUTE FUNCTION f();"""


def insert(a):
    return f"INSERT INTO t (a, b) VALUES ({a}, 1);"


@every_dialect
def test_rows_that_a_trigger_refuses_are_refused(engines, dialect):
    engine = engine_of(engines, TABLES + trigger(dialect, REFUSE[dialect]), dialect)
    with pytest.raises(RejectedError, match="too low"):
        engine.run(insert(-1), ["SELECT a FROM t"])
    assert answer(engine, "SELECT a FROM t", insert(1)) == [(1,)]


@every_dialect
def test_what_a_trigger_adds_can_clash_but_is_in_no_result(engines, dialect):
    engine = engine_of(engines, TABLES + trigger(dialect, LOG), dialect)
    with pytest.raises(RejectedError, match="triggers"):
        engine.run(insert(1) + "INSERT INTO log (a) VALUES (1);", [])
    script = insert(1) + "INSERT INTO log (a) VALUES (2);"
    assert answer(engine, "SELECT a FROM log", script) == [(2,)]


@every_dialect
def test_rows_that_a_trigger_takes_from_the_query_confirm_nothing(engines, dialect):
    change = {"postgres": "NEW.b := 0;", "mysql": "SET NEW.b = 0;", "sqlite": "UPDATE t SET b = 0;"}
    ddl = trigger(dialect, change[dialect], "AFTER" if dialect == "sqlite" else "BEFORE")
    engine = engine_of(engines, TABLES + ddl, dialect)
    assert answer(engine, "SELECT a FROM t WHERE b = 1", insert(1)) == "unsupported"
    assert answer(engine, "SELECT a FROM t", insert(1)) == [(1,)]


@every_dialect
def test_a_dropped_or_broken_trigger_is_left_out(engines, dialect):
    drop = "DROP TRIGGER fired" + " ON t" * (dialect == "postgres")
    for ddl in (trigger(dialect, REFUSE[dialect]) + drop, trigger(dialect, "DELETE FROM gone;")):
        engine = engine_of(engines, TABLES + ddl, dialect)
        assert answer(engine, "SELECT a FROM t", insert(-1)) == [(-1,)]


def test_a_deferred_trigger_is_run(engines):
    ddl = trigger("postgres", "PERFORM pg_notify('c', 'x');" + REFUSE["postgres"])
    ddl = ddl.replace("TRIGGER", "CONSTRAINT TRIGGER").replace("ON t", "ON t INITIALLY DEFERRED")
    engine = engine_of(engines, TABLES + ddl, "postgres")
    with pytest.raises(RejectedError, match="too low"):
        engine.run(insert(-1), [])


@every_dialect
def test_a_trigger_cannot_write_a_file(engines, open_folder, dialect):
    target = open_folder / "out"
    body = {
        "postgres": f"PERFORM lo_export(lo_create(0), '{target}');",
        "mysql": f"SELECT 1 INTO OUTFILE '{target}';",
        "sqlite": f"SELECT writefile('{target}', 'x');",
    }
    engine = engine_of(engines, TABLES + trigger(dialect, body[dialect]), dialect)
    assert answer(engine, "SELECT a FROM t", insert(1)) == [(1,)]
    assert not target.exists()


@pytest.mark.needs_mysql
def test_a_trigger_leaves_no_setting_behind(engines):
    engine = engine_of(engines, TABLES + trigger("mysql", "SET @seen = 1;"), "mysql")
    engine.run(insert(1), [])
    assert answer(engine, "SELECT @seen") == [(None,)]


def test_checks_and_views_call_functions_and_aggregates(engines):
    ddl = """
        CREATE FUNCTION times(a int, b int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 0';
        CREATE OR REPLACE FUNCTION times(a integer, b integer) RETURNS int IMMUTABLE RETURN a * b;
        CREATE AGGREGATE product(int) (SFUNC = times, STYPE = int, INITCOND = 1);
        CREATE TABLE t (a int CHECK (times(a, a) < 50), b int);
        CREATE FUNCTION rows_in() RETURNS bigint LANGUAGE sql AS $$ SELECT count(*) FROM u $$;
        CREATE TABLE u (c int);
        CREATE VIEW v AS SELECT product(a), rows_in() FROM t"""
    engine = engine_of(engines, ddl, "postgres")
    assert answer(engine, "SELECT * FROM v", insert(3) + insert(4)) == [(12, 0)]
    with pytest.raises(RejectedError):
        engine.run(insert(8), [])


@pytest.mark.parametrize(
    ("body", "after", "cause"),
    [
        ("$$ BEGIN SET timezone = 'Asia/Tokyo'; RETURN 1; END $$", "", "unknown-function"),
        ("$$ BEGIN EXECUTE 'SELECT 1'; RETURN 1; END $$", "", "unknown-function"),
        ("$$ BEGIN DELETE FROM t; RETURN 1; END $$", "", "unknown-function"),
        ("$$ BEGIN RETURN random() * 9; END $$", "", "unknown-function"),
        ("E'BEGIN RETURN \\x31; END'", "", "unknown-function"),
        ("$$ BEGIN RETURN 1; END $$", "DROP FUNCTION f", "unknown-function"),
        ("$$ BEGIN RETURN 1; END $$", "ALTER FUNCTION f() RENAME TO g", "unknown-function"),
        ("$$ BEGIN RETURN (SELECT gone FROM t); END $$", "", "unsupported"),
    ],
)
def test_a_function_that_is_not_replayed_is_no_error(engines, body, after, cause):
    ddl = f"{TABLES} CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS {body}; {after}"
    assert answer(engine_of(engines, ddl, "postgres"), "SELECT f()") == cause
