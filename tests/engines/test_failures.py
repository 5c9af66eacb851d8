"""Each failure gets its cause, and SQL from a workspace stays inside its engine."""

import datetime
from decimal import Decimal

import pytest

from sqlassay import limits
from sqlassay.engines.protocol import Failure, RejectedError
from sqlassay.schema.catalog import Catalog
from tests.engines.support import answer, cases, engine_of, every_dialect

DDL = "CREATE TABLE t (a int, b text);"
ROWS = "INSERT INTO t (a, b) VALUES (0, 'x'), (1, 'y');"
ENDLESS = "WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT max(n) FROM r"
HUGE = "SELECT 1 FROM " + ", ".join(f"t t{n}" for n in range(14))
EVERYWHERE = [
    ("SELEC 1", "syntax"),
    ("SELECT a FROM t WHERE", "syntax"),
    ("SELECT c FROM t", "unknown-name"),
    ("SELECT a FROM nowhere", "unknown-name"),
    ("UPDATE t SET c = 1", "unknown-name"),
    ("SELECT mystery(a) FROM t", "unknown-function"),
    ("SELECT a FROM t, t u", "invalid"),
    ("SELECT a FROM t UNION SELECT a, b FROM t", "invalid"),
    ("SELECT a FROM t WHERE count(*) > 1", "invalid"),
    ("SELECT '\0'", "unsupported"),
    ("DELETE FROM t", "unsupported"),
    ("DROP TABLE t", "unsupported"),
    ("COMMIT", "unsupported"),
    ("SELECT 1; DELETE FROM t", "unsupported"),
    (ENDLESS, "limit"),
    (HUGE, "limit"),
]


@pytest.mark.parametrize(
    ("dialect", "query", "cause"),
    cases(
        postgres=[
            *EVERYWHERE,
            ("SELECT 1 / a FROM t", "zero-divisor"),
            ("SELECT (SELECT a FROM t)", "too-many-rows"),
            ("SELECT b::int FROM t", "data"),
            ("SELECT a FROM t WHERE a = 'x'", "invalid"),
            ("SELECT a FROM t WHERE a = b", "invalid"),
            ("SELECT a, count(*) FROM t", "invalid"),
            ("SELECT count(*) FROM t FOR UPDATE", "unsupported"),
            ("SELECT b % b FROM t", "unknown-function"),
            ("SELECT b::hstore -> 'k' FROM t", "unknown-function"),
            ("SELECT * FROM pg_stat_statements", "unsupported"),
            ("SELECT nextval('counter')", "unsupported"),
            ("SELECT * FROM public.nowhere", "unknown-name"),
            ("SELECT $1", "unsupported"),
            ("WITH gone AS (DELETE FROM t RETURNING a) SELECT * FROM gone", "unsupported"),
            ("SELECT * INTO u FROM t", "unsupported"),
            ("SELECT set_config('statement_timeout', '0', false)", "unsupported"),
            ("SELECT pg_terminate_backend(pg_backend_pid())", "unsupported"),
            ("SET statement_timeout = 0", "unsupported"),
            ("SELECT pg_sleep(600)", "limit"),
            ("SELECT repeat('x', 900000000)", "limit"),
            ("SELECT repeat('x', 5000000) FROM generate_series(1, 5)", "limit"),
        ],
        sqlite=[
            *EVERYWHERE,
            ("SELECT abs(-9223372036854775807 - a) FROM t", "data"),
            ("WITH c AS (SELECT 1) DELETE FROM t", "unsupported"),
            ("PRAGMA writable_schema = ON", "unsupported"),
            ("SELECT * FROM generate_series(1, 2)", "unsupported"),
            ("SELECT zeroblob(900000000) || b FROM t", "limit"),
        ],
        mysql=[
            *EVERYWHERE,
            ("SELECT (SELECT a FROM t)", "too-many-rows"),
            ("SELECT 9223372036854775807 + a FROM t", "data"),
            ("SELECT a INTO @v FROM t LIMIT 1", "unsupported"),
            ("/*!50000 DROP TABLE t */", "unsupported"),
            ("SELECT * FROM mysql.user", "unsupported"),
            ("SELECT SLEEP(600)", "limit"),
        ],
    ),
)
def test_a_failure_has_its_cause_and_spares_the_other_queries(engines, dialect, query, cause):
    count = "SELECT count(*) FROM t"
    before, failure, after = engine_of(engines, DDL, dialect).run(ROWS, [count, query, count])
    assert failure.cause == cause, failure
    assert before.rows == after.rows == ((2,),)


@pytest.mark.parametrize(
    ("dialect", "statement"),
    cases(
        postgres=[
            "COPY t TO '{path}'",
            "COPY t TO PROGRAM 'touch {path}'",
            "SELECT lo_export(lo_from_bytea(0, 'x'), '{path}')",
            "SELECT pg_read_file('{secret}')",
            "INSERT INTO t (b) SELECT pg_read_file('{secret}')",
        ],
        sqlite=[
            "ATTACH '{path}' AS other",
            "VACUUM INTO '{path}'",
            "SELECT load_extension('{secret}')",
        ],
        mysql=[
            "SELECT 1 INTO OUTFILE '{path}'",
            "SELECT LOAD_FILE('{secret}')",
            "LOAD DATA LOCAL INFILE '{secret}' INTO TABLE t (b)",
        ],
    ),
)
def test_files_are_out_of_reach(engines, open_folder, dialect, statement):
    path, secret = open_folder / "written", open_folder / "secret"
    secret.write_text("hidden")
    text = statement.format(path=path.as_posix(), secret=secret.as_posix())
    engine = engine_of(engines, DDL, dialect)
    assert answer(engine, text) in ("unsupported", [(None,)])
    try:
        assert answer(engine, "SELECT b FROM t", text) == "unsupported"
    except RejectedError as error:
        assert "may only write rows" in str(error)
    assert not path.exists()


@every_dialect
@pytest.mark.parametrize("extra", ["COMMIT;", "DROP TABLE t", "/* ; */ CREATE TABLE u (a int);"])
def test_a_script_may_only_write_rows(engines, dialect, extra):
    engine = engine_of(engines, DDL, dialect)
    with pytest.raises(RejectedError, match="may only write rows"):
        engine.run(ROWS + extra, [])
    assert answer(engine, "SELECT * FROM t") == []


@every_dialect
def test_an_edited_script_may_have_comments_updates_and_deletes(engines, dialect):
    script = f"-- it's; fine\n{ROWS} update t set b = ';'; delete from t where a = 0"
    assert answer(engine_of(engines, DDL, dialect), "SELECT * FROM t", script) == [(1, ";")]


@every_dialect
def test_a_script_for_another_schema_is_rejected(engines, dialect):
    with pytest.raises(RejectedError, match="gone"):
        engine_of(engines, DDL, dialect).run("INSERT INTO t (gone) VALUES (1);", [])


@every_dialect
def test_a_batch_gives_up_after_a_few_limits(engines, dialect):
    outcomes = engine_of(engines, DDL, dialect).run(ROWS, ["SELECT 1", *[HUGE] * 100])
    assert {outcome.cause for outcome in outcomes[1:]} == {"limit"}
    assert "not run" in outcomes[-1].message


@every_dialect
def test_a_product_of_forty_tables_hits_a_limit(engines, dialect):
    query = "SELECT * FROM " + ", ".join(f"t t{n}" for n in range(40))
    huge, after = engine_of(engines, DDL, dialect).run(ROWS, [query, "SELECT count(*) FROM t"])
    assert (huge.cause, after.rows) == ("limit", ((2,),))


def test_the_largest_result_is_returned(engines):
    query = f"SELECT generate_series(1, {limits.ROWS_IN_RESULT})"
    assert len(answer(engines.engine_for(Catalog("postgres")), query)) == limits.ROWS_IN_RESULT


@pytest.mark.needs_mysql
def test_variables_do_not_pass_between_queries(engines):
    outcomes = engines.engine_for(Catalog("mysql")).run("", ["SELECT @n := 5", "SELECT @n"])
    assert [outcome.rows for outcome in outcomes] == [((5,),), ((None,),)]


@pytest.mark.needs_mysql
def test_what_only_mysql_accepts_is_no_error(engines):
    engine = engine_of(engines, DDL, "mysql")
    assert answer(engine, "SELECT * FROM t, LATERAL (SELECT a) u") in ("unsupported", [])


@pytest.mark.parametrize(
    "dialect", ["postgres", pytest.param("mysql", marks=pytest.mark.needs_mysql)]
)
def test_a_syntax_error_has_a_position_in_code_points(engines, dialect):
    query = "SELECT 'é' FROM t WHERE WHERE a"
    assert engine_of(engines, DDL, dialect).run("", [query])[0].position == query.rindex("WHERE")


@every_dialect
def test_many_failures_in_a_long_batch(engines, dialect):
    queries = [f"SELECT {n}" if n % 7 else "SELECT c" for n in range(150)]
    outcomes = engine_of(engines, DDL, dialect).run(ROWS, queries)
    assert [None if isinstance(o, Failure) else o.rows[0][0] for o in outcomes] == [
        n if n % 7 else None for n in range(150)
    ]


@every_dialect
def test_evaluate_isolates_failures(engines, dialect):
    expressions = [f"{n} + 1" for n in range(100)]
    expressions[30], expressions[70] = "mystery(1)", "1), (2"
    values = engines.engine_for(Catalog(dialect)).evaluate(expressions)
    assert [None if isinstance(value, Failure) else value for value in values] == [
        None if n in (30, 70) else n + 1 for n in range(100)
    ]


def test_evaluate_gives_each_value_its_type(engines):
    expected = {
        "7 / 2": 3,
        "7 / 2.0 = 3.5": True,
        "round(2.5)": Decimal(3),
        "sqrt(4)": 2.0,
        "timestamptz '2024-03-01 12:00+02'": datetime.datetime(2024, 3, 1, 10),
        "date '2024-03-01' - 1": datetime.date(2024, 2, 29),
        "'NaN'::float": "NaN",
        "'24:00'::time": "24:00:00",
        "ARRAY['A'::citext]": ("A",),
    }
    values = engines.engine_for(Catalog("postgres")).evaluate(list(expected))
    assert [(v, type(v)) for v in values] == [(v, type(v)) for v in expected.values()]
