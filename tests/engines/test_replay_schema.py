"""The replay schema refuses what the real one refuses, and answers as it answers."""

import pytest

from sqlassay.engines.protocol import RejectedError
from sqlassay.schema.catalog import Catalog, Check, Column, Name, Table, View
from sqlassay.schema.types import Kind, SqlType
from tests.engines.support import answer, cases, engine_of, every_dialect

PARENT = "CREATE TABLE p (id int PRIMARY KEY);"
ROUTINE = "CREATE FUNCTION mine(int) RETURNS int IMMUTABLE LANGUAGE c AS 'mine.so';"
EVERYWHERE = [
    ("CREATE TABLE t (a int NOT NULL)", "(1)", "(NULL)"),
    ("CREATE TABLE t (a int CHECK (a > 0))", "(NULL)", "(0)"),
    ("CREATE TABLE t (a int, b int, UNIQUE (a, b))", "(1, NULL), (1, NULL)", "(1, 2), (1, 2)"),
    (f"{PARENT} CREATE TABLE t (a int, FOREIGN KEY (a) REFERENCES p (id))", "(NULL)", "(1)"),
    (
        "CREATE TABLE t (a int); CREATE UNIQUE INDEX i ON t ((abs(a)))",
        "(1), (2), (NULL), (NULL)",
        "(1), (-1)",
    ),
]
PARTIAL = (
    "CREATE TABLE t (a int, b int); CREATE UNIQUE INDEX i ON t (a) WHERE b > 0",
    "(1, 0), (1, 1)",
    "(1, 1), (1, 2)",
)


@pytest.mark.parametrize(
    ("dialect", "ddl", "legal", "illegal"),
    cases(
        postgres=[
            *EVERYWHERE,
            PARTIAL,
            ("CREATE TEMPORARY TABLE t (a int UNIQUE)", "(1), (2)", "(1), (1)"),
            (
                "CREATE TABLE t (a int, b int4range,"
                " EXCLUDE USING gist (a WITH =, b WITH &&) WHERE (a > 0))",
                "(1, '[1,2]'), (1, '[3,4]'), (0, '[1,2]'), (0, '[1,2]')",
                "(1, '[1,3]'), (1, '[3,4]')",
            ),
            (
                "CREATE TABLE t (a int, b int4range, PRIMARY KEY (a, b WITHOUT OVERLAPS))",
                "(1, '[1,2]'), (2, '[1,2]')",
                "(1, '[1,3]'), (1, '[3,4]')",
            ),
            ("CREATE TABLE t (a varchar(2))", "('ab')", "('abc')"),
            ("CREATE TABLE t (a int UNIQUE NULLS NOT DISTINCT)", "(NULL)", "(NULL), (NULL)"),
            ("CREATE TABLE t (a citext UNIQUE)", "('a'), ('b')", "('a'), ('A')"),
            ("CREATE TYPE e AS ENUM ('x'); CREATE TABLE t (a e)", "('x')", "('y')"),
            ("CREATE DOMAIN d AS int CHECK (VALUE > 0); CREATE TABLE t (a d)", "(1)", "(0)"),
            (
                "CREATE TABLE t (a int, b int GENERATED ALWAYS AS (a * 2) STORED CHECK (b < 9))",
                "(4)",
                "(5)",
            ),
            (
                f"{PARENT} CREATE TABLE t (a int);"
                " ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES p NOT VALID",
                "(NULL)",
                "(1)",
            ),
            (
                f"{PARENT} CREATE TABLE t (a int REFERENCES p DEFERRABLE INITIALLY DEFERRED)",
                "(NULL)",
                "(1)",
            ),
            (
                "CREATE TABLE t (a int, b int, UNIQUE (a, b),"
                " FOREIGN KEY (a, b) REFERENCES t (a, b) MATCH FULL)",
                "(NULL, NULL)",
                "(1, NULL)",
            ),
        ],
        sqlite=[
            *EVERYWHERE,
            PARTIAL,
            ("CREATE TABLE t (a int) STRICT", "(1)", "('x')"),
            ("CREATE TABLE t (a integer PRIMARY KEY)", "(NULL)", "('x')"),
            ("CREATE TABLE t (a integer PRIMARY KEY) WITHOUT ROWID", "('x')", "(NULL)"),
            ("CREATE TABLE t (a text COLLATE NOCASE UNIQUE)", "('a'), ('b')", "('a'), ('A')"),
            ("CREATE TABLE t (a int, b int REFERENCES t (a))", "(1, 1), (1, 1)", "(1, 2)"),
        ],
        mysql=[
            *EVERYWHERE,
            (
                "CREATE TABLE t (a int) PARTITION BY LIST (a) (PARTITION p VALUES IN (1))",
                "(1)",
                "(NULL)",
            ),
            ("CREATE TABLE t (a tinyint unsigned)", "(255)", "(-1)"),
            ("CREATE TABLE t (a enum('x'))", "('x')", "('y')"),
            ("CREATE TABLE t (a varchar(5) UNIQUE)", "('a'), ('b')", "('a'), ('A')"),
            ("CREATE TABLE t (a varchar(5), UNIQUE (a(2)))", "('ab'), ('ac')", "('abc'), ('abd')"),
            (
                "CREATE TABLE t (a varchar(5) UNIQUE) COLLATE utf8mb4_0900_ai_ci",
                "('a'), ('b')",
                "('a'), ('A')",
            ),
            (
                "CREATE TABLE t (a varchar(5) COLLATE utf8mb4_bin UNIQUE)",
                "('a'), ('A')",
                "('a'), ('a')",
            ),
        ],
    ),
)
def test_rules_are_enforced(engines, dialect, ddl, legal, illegal):
    engine = engine_of(engines, ddl, dialect)
    with pytest.raises(RejectedError):
        engine.run(f"INSERT INTO t VALUES {illegal};", ["SELECT 1"])
    count = legal.count("(")
    assert answer(engine, "SELECT count(*) FROM t", f"INSERT INTO t VALUES {legal};") == [(count,)]
    assert answer(engine, "SELECT * FROM t") == []


@pytest.mark.needs_mysql
def test_keys_are_checked_even_when_a_script_switches_them_off(engines):
    engine = engine_of(engines, EVERYWHERE[3][0], "mysql")
    with pytest.raises(RejectedError, match="no parent row"):
        engine.run("SET foreign_key_checks = 0; INSERT INTO t (a) VALUES (1);", [])


@pytest.mark.parametrize(
    ("dialect", "ddl", "rows", "query", "expected"),
    cases(
        postgres=[
            ("CREATE TABLE t (a public.citext)", "('Ab')", "SELECT a FROM t WHERE a = 'aB'", "Ab"),
            ("CREATE TABLE t (a citext)", "('Ab')", "SELECT a LIKE 'a%' FROM t", True),
            ("CREATE TABLE t (a citext)", "('Ab')", "SELECT a = 'ab'::text FROM t", False),
            ("CREATE TABLE t (a citext)", "('a'), ('A')", "SELECT count(DISTINCT a) FROM t", 1),
            ("CREATE TABLE t (a citext)", "('B'), ('a')", "SELECT min(a) FROM t", "a"),
            ("CREATE TABLE t (a text)", "('A')", "SELECT a::public.citext = 'a' FROM t", True),
            ('CREATE TABLE t (a text COLLATE "en_US")', "('a')", "SELECT a FROM t", "a"),
            ("CREATE TABLE t (a int)", "(1)", "SELECT a FROM t FOR UPDATE SKIP LOCKED", 1),
            (
                "CREATE TYPE e AS ENUM ('z', 'a'); CREATE TABLE t (a e)",
                "('a'), ('z')",
                "SELECT min(a) FROM t",
                "z",
            ),
            (
                "CREATE SCHEMA s; CREATE TABLE s.t (b int); CREATE TABLE t (a int)",
                "(1)",
                "SELECT count(*) FROM t LEFT JOIN s.t u ON a = b",
                1,
            ),
            (
                "CREATE TABLE t (a int); CREATE VIEW v AS SELECT a AS w FROM t;"
                " CREATE VIEW w (b) AS SELECT * FROM v",
                "(1)",
                "SELECT w FROM v WHERE w IN (SELECT b FROM w)",
                1,
            ),
            (
                "CREATE TABLE t (a int); CREATE TABLE cube (b int)",
                "(1)",
                "SELECT count(*) FROM public.cube",
                0,
            ),
        ],
        sqlite=[
            ("CREATE TABLE t (a integer PRIMARY KEY)", "(7)", "SELECT rowid FROM t", 7),
            ("CREATE TABLE t (a int PRIMARY KEY)", "(7)", "SELECT rowid FROM t", 1),
            ("CREATE TABLE t (a string)", "('7')", "SELECT typeof(a) FROM t", "integer"),
            ("CREATE TABLE t (a)", "('7')", "SELECT typeof(a) FROM t", "text"),
            ("CREATE TABLE t (a)", "('[5]')", "SELECT value FROM t, json_each(a)", 5),
            ("CREATE TABLE t (a)", "(1)", "SELECT a FROM T INDEXED BY i", 1),
            ("CREATE TABLE t (a REFERENCES gone (id))", "(1)", "SELECT a FROM t", 1),
        ],
        mysql=[
            (
                "CREATE TABLE t (a int); CREATE VIEW v AS SELECT a FROM shop.t",
                "(1)",
                "SELECT a FROM v",
                1,
            ),
            (
                "CREATE TABLE t (a int); CREATE TABLE u (b int); CREATE VIEW v AS "
                "SELECT a + (SELECT COUNT(*) FROM shop.u) AS a FROM shop.t",
                "(1)",
                "SELECT a FROM v",
                1,
            ),
            ("CREATE TABLE t (a int)", "(1)", "SELECT `my-db`.t.a FROM `my-db`.`t`", 1),
            ("CREATE TABLE t (a int)", "(1)", "SELECT shop.a FROM shop.t AS shop", 1),
            ("CREATE TABLE T (a text)", "('Ab')", "SELECT a FROM t WHERE a = 'aB'", "Ab"),
            ("CREATE TABLE t (a int)", "(1)", "SELECT a FROM t FORCE INDEX (i) FOR SHARE", 1),
        ],
    ),
)
def test_queries_answer_as_on_the_real_schema(engines, dialect, ddl, rows, query, expected):
    engine = engine_of(engines, ddl, dialect)
    assert answer(engine, query, f"INSERT INTO t VALUES {rows};") == [(expected,)]


@pytest.mark.parametrize(
    ("ddl", "harmless", "unconfirmed"),
    [
        ("CREATE TABLE t (a int CHECK (mine(a) > 0))", "", "(a) VALUES (1)"),
        (
            "CREATE TABLE t (a int CHECK (((a IS NULL) OR (mine(a) > 0))))",
            "(a) VALUES (NULL)",
            "(a) VALUES (1)",
        ),
        ("CREATE TABLE t (a int, b int DEFAULT mine(1))", "(a, b) VALUES (1, 2)", "(a) VALUES (1)"),
        ("CREATE TABLE t (a int, b int GENERATED ALWAYS AS (mine(a)) STORED)", "", "VALUES (1)"),
        ("CREATE TABLE t (a int) PARTITION BY LIST (a)", "", "VALUES (1)"),
        ("CREATE TABLE t (a isbn13)", "(a) VALUES (NULL)", "(a) VALUES ('x')"),
        (
            "CREATE TABLE t (a int); CREATE UNIQUE INDEX ON t (mine(a))",
            "(a) VALUES (1)",
            "(a) VALUES (1), (2)",
        ),
    ],
)
def test_rows_are_not_confirmed_under_a_rule_that_cannot_run(engines, ddl, harmless, unconfirmed):
    engine = engine_of(engines, ROUTINE + ddl, "postgres")
    assert answer(engine, "SELECT 1", f"INSERT INTO t {unconfirmed};") == "unsupported"
    script = harmless and f"INSERT INTO t {harmless};"
    assert answer(engine, "SELECT count(*) FROM t", script) == [(1 if harmless else 0,)]


def test_a_view_that_cannot_be_built_is_no_unknown_name(engines):
    ddl = f"{ROUTINE} CREATE VIEW v AS SELECT mine(1) AS a; CREATE VIEW w AS SELECT a FROM v"
    assert answer(engine_of(engines, ddl, "postgres"), "SELECT a FROM w") == "unsupported"


@every_dialect
def test_omitted_values_are_the_same_on_every_run(engines, dialect):
    counter = {"postgres": "serial", "mysql": "int AUTO_INCREMENT", "sqlite": "integer"}[dialect]
    ddl = f"CREATE TABLE t (id {counter} PRIMARY KEY, a int, b int DEFAULT 5)"
    engine = engine_of(engines, ddl, dialect)
    for _ in range(2):
        assert answer(engine, "SELECT * FROM t", "INSERT INTO t (a) VALUES (0);") == [(1, 0, 5)]


@every_dialect
def test_texts_in_a_catalog_cannot_break_out(engines, dialect):
    schema = "public" if dialect == "postgres" else ""
    integer = SqlType(Kind.INTEGER, "int")
    catalog = Catalog(
        dialect,
        tables=(
            Table(Name(schema, "t"), (Column("a", integer),), checks=(Check("a > 0) OR (1 = 1"),)),
            Table(Name(schema, "u"), (Column("a", SqlType(Kind.INTEGER, "int, b int")),)),
        ),
        views=(View(Name(schema, "v"), "SELECT 1; DROP TABLE t"),),
    )
    engine = engines.engine_for(catalog)
    assert answer(engine, "SELECT * FROM v, t") == "unsupported"
    assert answer(engine, "SELECT 1", "INSERT INTO t (a) VALUES (0);") == "unsupported"
    assert engine.run("", ["SELECT * FROM u"])[0].columns == ("a",)


@every_dialect
def test_engines_that_share_a_server_keep_their_own_tables(engines, dialect):
    first, second = (engine_of(engines, f"CREATE TABLE t ({c} int)", dialect) for c in "ab")
    for engine, column in ((first, "a"), (second, "b"), (first, "a")):
        assert engine.run("", ["SELECT * FROM t"])[0].columns == (column,)


@every_dialect
def test_tables_appear_when_any_query_names_them(engines, dialect):
    ddl = "".join(f"CREATE TABLE t{n} (a int);" for n in range(3))
    outcomes = engine_of(engines, ddl, dialect).run("", ["SELECT 1", "SELECT a FROM t2"])
    assert outcomes[1].columns == ("a",)


def test_tables_do_not_grow_from_run_to_run(engines):
    engine = engine_of(engines, "CREATE TABLE t (a text, b text)", "postgres")
    script = f"INSERT INTO t (a, b) VALUES ('{'x' * 900}', 'y');"
    sizes = [answer(engine, "SELECT pg_relation_size('t')", script)[0][0] for _ in range(60)]
    assert max(sizes) <= 2 * 8192
