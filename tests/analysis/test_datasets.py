import re

import pytest

from sqlassay.analysis.analyser import Analyser
from sqlassay.analysis.bags import same_rows
from sqlassay.analysis.budget import CancelledError
from sqlassay.schema.load import catalog_from_text
from tests.analysis.cases import analyser_for, catalog_for

LOANS = "SELECT r.name, SUM(l.fine) FROM reader r JOIN loan l ON l.reader_id = r.id GROUP BY r.id"


def test_earlier_statements_leave_no_trace(engines):
    analyser = analyser_for(engines)
    first = analyser.generate(LOANS)
    analyser.generate("SELECT title FROM book WHERE title LIKE 'A%' AND pages > 7")

    assert analyser.generate(LOANS) == first
    assert analyser.check(LOANS).report.datasets[0] == first.datasets[0]


def test_the_witness_has_one_row_a_table(engines):
    witness = analyser_for(engines).check(LOANS).report.datasets[0]

    assert {table.table.name: len(table.rows) for table in witness.tables} == {
        "reader": 1,
        "loan": 1,
    }


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT title FROM book ORDER BY pages DESC LIMIT 1",
        "SELECT cover FROM book GROUP BY cover ORDER BY COUNT(*) LIMIT 1",
        "SELECT title, ROW_NUMBER() OVER (PARTITION BY cover ORDER BY pages) FROM book",
        "SELECT DISTINCT ON (cover) title FROM book ORDER BY cover, price",
    ],
)
def test_no_result_or_kill_depends_on_the_order_of_rows(engines, sql):
    report = analyser_for(engines).generate(sql)
    engine = engines.engine_for(catalog_for("postgres"))

    assert report.killed
    for dataset in report.datasets:
        rows = iter(reversed(re.findall(r"(?m)^  \(.*\)", dataset.script)))
        backwards = re.sub(r"(?m)^  \(.*\)", lambda _, rows=rows: next(rows), dataset.script)
        victims = [mutant for mutant in report.mutants if dataset.name in mutant.killed_by]
        expected, *others = engine.run(backwards, [sql, *(mutant.sql for mutant in victims)])
        assert same_rows(expected.rows, dataset.result.rows)
        assert not any(same_rows(expected.rows, other.rows) for other in others)


def test_a_chain_of_twenty_key_joins_needs_one_row_a_table(engines):
    ddl = "CREATE TABLE t0 (id int PRIMARY KEY, size int);" + "".join(
        f"CREATE TABLE t{n} (id int PRIMARY KEY, up int REFERENCES t{n - 1});" for n in range(1, 20)
    )
    joins = " ".join(f"JOIN t{n} ON t{n}.up = t{n - 1}.id" for n in range(1, 20))
    catalog = catalog_from_text(ddl, "sqlite")
    analyser = Analyser(catalog, engines.engine_for(catalog), timeout=120)

    (witness,) = analyser.check(f"SELECT t19.id FROM t0 {joins} WHERE size > 5").report.datasets

    assert [len(table.rows) for table in witness.tables] == [1] * 20


def test_running_out_of_time_claims_nothing(engines):
    report = analyser_for(engines, timeout=0).generate(LOANS)

    assert (report.status, report.timed_out, report.datasets) == ("unknown", True, ())


def test_an_analysis_can_be_cancelled(engines):
    with pytest.raises(CancelledError):
        analyser_for(engines, should_stop=lambda: True).generate(LOANS)


def test_the_witness_returns_what_empty_tables_do_not(engines):
    second = "SELECT (SELECT DISTINCT pages FROM book ORDER BY pages DESC LIMIT 1 OFFSET 1)"
    witness = analyser_for(engines).witness(second).datasets[0]

    assert witness.result.rows != ((None,),)


def test_a_mutant_that_shows_a_moving_clock_is_not_called_equivalent(engines):
    sql = "SELECT id, julianday('now') FROM team WHERE name IS NOT NULL"

    assert "equivalent" not in {
        m.status for m in analyser_for(engines, "sqlite").generate(sql).mutants
    }


@pytest.mark.needs_mysql
def test_a_star_leaves_out_invisible_columns(engines):
    report = analyser_for(engines, "mysql").generate("SELECT * FROM site WHERE revision > 3")
    assert {dataset.result.columns for dataset in report.datasets} == {("id", "town")}
    assert report.killed > 0


@pytest.mark.parametrize(
    ("dialect", "sql"),
    [
        ("sqlite", "SELECT id, julianday(coalesce(played, 'now')) FROM game"),
        ("postgres", "SELECT id, array_shuffle(topics) FROM reader"),
        pytest.param("mysql", "SELECT id, SYSDATE(6) FROM sensor", marks=pytest.mark.needs_mysql),
    ],
)
def test_a_column_that_changes_between_runs_is_marked(engines, dialect, sql):
    (dataset,) = analyser_for(engines, dialect).witness(sql).datasets
    assert dataset.unsteady_columns == {1}


def test_a_negative_scale_gives_round_numbers(engines):
    catalog = catalog_from_text("CREATE TABLE t (n numeric(2, -2))", "postgres")
    report = Analyser(catalog, engines.engine_for(catalog), 120).witness(
        "SELECT n FROM t WHERE n > 150"
    )
    assert report.datasets[0].result.rows[0][0] % 100 == 0
