import datetime
import sqlite3
from decimal import Decimal

import pytest

from sqlassay.cli.formats.json import cell_json
from tests.cli.harness import EMPTY, SCHEMA, THICK


def test_json_holds_a_witness_that_loads_and_every_statements_fate(project):
    project.write("q.sql", f"-- name: thick\n{THICK} + :more;\n\nSELECT titel FROM book;\n{EMPTY};")
    run = project.run("generate q.sql --format json")
    queries = run.json["queries"]
    assert (run.status, run.err, run.json["format"]) == (1, "", 1)
    assert [(query["line"], query["name"], query["status"]) for query in queries] == [
        (2, "thick", "witnessed"),
        (4, None, "invalid"),
        (5, None, "empty"),
    ]
    assert queries[1]["reason_at"]["column"] == 8

    witness = queries[0]["datasets"][0]
    database = sqlite3.connect(":memory:")
    database.executescript(SCHEMA + witness["script"])
    rows = [list(row) for row in database.execute(witness["query"])]
    assert rows == witness["result"]["rows"] != []
    assert list(witness["parameters"]) == ["more"]
    assert any(mutant["killed_by"] for mutant in queries[0]["mutants"])


def test_text_shows_rows_and_kills_and_the_page_is_written(project):
    project.write("q.sql", THICK)
    run = project.run("generate q.sql --html out/report.html")
    assert run.status == 0
    for expected in ("q.sql:1", "Dataset witness kills", "pages", "returns", "Mutation coverage"):
        assert expected in run.out
    assert "q.sql:1" in (project.root / "out/report.html").read_text(encoding="utf-8")


def test_rows_are_sorted_unless_the_query_orders_them(project):
    rows = "SELECT 10 AS n UNION ALL SELECT NULL UNION ALL SELECT 9"
    project.write("q.sql", f"{rows};\n{rows} ORDER BY n DESC")
    queries = project.run("generate --format json").json["queries"]
    results = [query["datasets"][0]["result"]["rows"] for query in queries]
    assert results == [[[9], [10], [None]], [[10], [9], [None]]]


def test_a_query_that_is_meant_to_be_empty_is_no_failure(project):
    project.write("q.sql", f"-- sqlassay: ignore always-empty\n{EMPTY}")
    assert project.run("generate").status == 0


@pytest.mark.parametrize("dialect", ["postgres", "sqlite"])
def test_the_output_is_the_same_for_any_number_of_jobs(project, dialect):
    queries = [
        THICK,
        "SELECT shelf, SUM(pages) FROM book GROUP BY shelf HAVING COUNT(*) > 1",
        "SELECT title FROM book WHERE title LIKE 'E%' ORDER BY pages LIMIT 2",
        EMPTY,
        "SELECT b.title, l.id FROM book b LEFT JOIN loan l ON l.book_id = b.id",
    ]
    project.write("q.sql", ";\n".join(queries))
    command = f"generate q.sql --format json --dialect {dialect} --jobs"
    assert project.run(f"{command} 1") == project.run(f"{command} 3")


def test_the_users_text_is_neither_markup_nor_an_escape(project):
    project.write("q.sql", "SELECT title FROM book WHERE title = '[/red]:smile:\x1b[2J'")
    run = project.run("generate q.sql")
    assert "[/red]:smile:\\x1b[2J" in run.out
    assert "\x1b" not in run.out


def test_a_wide_result_is_cut_between_columns(project):
    columns = ", ".join(f"pages AS quite_a_long_name_{n}" for n in range(12))
    project.write("q.sql", f"SELECT {columns} FROM book")
    tables = project.run("generate q.sql").out.partition("Dataset witness")[2]
    assert "continued" in tables
    assert all(f" quite_a_long_name_{n} " in tables for n in range(12))


@pytest.mark.parametrize(
    ("options", "message"),
    [("--out schema.sql", "needs a folder"), ("--html q.sql", "such as report.html")],
)
def test_a_wrong_destination_is_refused_before_the_work(project, options, message):
    project.write("q.sql", THICK)
    run = project.run(f"generate q.sql {options}")
    assert (run.status, run.out, message in run.err) == (2, "", True)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (Decimal("1.50"), 1.5),
        (Decimal("0.33333333333333333333"), "0.33333333333333333333"),
        (float("nan"), "NaN"),
        (datetime.datetime(2024, 3, 1, 9), "2024-03-01T09:00:00"),
        ((b"\xff", None), ["\\xff", None]),
    ],
)
def test_json_changes_no_value(value, expected):
    assert cell_json(value) == expected
