import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from sqlassay.analysis.results import QueryReport
from sqlassay.cli.saved_run import QueryRun, SavedRun
from sqlassay.workspace.saved import parse_saved
from tests.cli.harness import THICK
from tests.saved.builders import mutant

FOLDER = Path("sqlassay-tests/q/thick")
QUERIES = f"-- name: thick\n{THICK};\n"
BY_HAND = """\
-- sqlassay dataset, format 1
-- file: ../../../q.sql
-- query name: thick
INSERT INTO book VALUES (1, 'Emma', 301, NULL), (2, 'Lady Susan', 300, NULL);
-- expected:
--   | title  |
--   | 'Emma' |
"""


@pytest.fixture
def tested(project):
    project.write("q.sql", QUERIES)
    project.write(FOLDER / "mine.sql", BY_HAND)
    return project


def statuses(run):
    return {Path(test["dataset"]).stem: test["status"] for test in run.json["tests"]}


def test_saved_datasets_catch_a_slip_and_accept_a_change(project):
    project.write("q.sql", f"{THICK} AND shelf = ?;\n")
    assert project.run("generate q.sql --out saved").status == 0
    assert project.run("test --min-coverage 80").status == 0

    project.write("q.sql", f"SELECT id FROM loan;\n\n{THICK.replace('>', '>=')} AND shelf = ?;\n")
    run = project.run("test q.sql --no-coverage")
    assert (run.status, "1 unexpected row" in run.out, "+ | '" in run.out) == (1, True, True)

    assert "updated" in statuses(project.run("test --update --format json")).values()
    assert set(statuses(project.run("test --no-coverage --format json")).values()) == {"passed"}


def test_generate_overwrites_an_edited_file_only_when_forced(project):
    project.write("q.sql", QUERIES)
    witness = FOLDER / "witness.sql"
    project.write(witness, BY_HAND)
    run = project.run("generate . --save --format json")
    assert [query["saved"]["kept"] for query in run.json["queries"]] == [[str(witness)]]
    assert ("--force" in run.err, witness.read_text()) == (True, BY_HAND)
    project.run("generate . --save --force")
    assert "-- kills:" in witness.read_text(encoding="utf-8")


def test_corrected_rows_are_replaced_only_when_forced(tested):
    tested.edit("q.sql", ">", ">=")
    run = tested.run("test --update --no-coverage")
    assert (run.status, (FOLDER / "mine.sql").read_text()) == (1, BY_HAND)
    assert tested.run("test --update --force --no-coverage").status == 0
    assert "| 'Lady Susan' |" in (FOLDER / "mine.sql").read_text()


def test_each_way_to_fail_has_its_own_status(tested):
    tested.write(FOLDER / "bare.sql", "INSERT INTO book VALUES (1, 'Emma', 999, NULL);")
    tested.write(FOLDER / "illegal.sql", BY_HAND.replace("300", "-1"))
    tested.write(FOLDER / "garbled.sql", BY_HAND.replace("| 'Emma' |", "| Emma |"))
    tested.write(FOLDER / "newer.sql", BY_HAND.replace("format 1", "format 2"))
    tested.write(FOLDER / "../thin/orphan.sql", BY_HAND.replace("thick", "thin"))
    tested.write(FOLDER / "../../r/thick/homeless.sql", BY_HAND.replace("q.sql", "r.sql"))
    run = tested.run("test --update --no-coverage --format json")
    assert run.status == 1
    assert statuses(run) == {
        "mine": "passed",
        "bare": "updated",
        "illegal": "rejected",
        "garbled": "unreadable",
        "newer": "unreadable",
        "orphan": "gone",
        "homeless": "gone",
    }
    assert "--   | 'Emma' |" in (FOLDER / "bare.sql").read_text()


def test_junit_holds_failures_and_a_shortfall_in_coverage(tested):
    tested.write(FOLDER / "wrong.sql", BY_HAND.replace("| 'Emma' |", '| "<Emma\\u0001>" |'))
    run = tested.run("test --format junit --min-coverage 100")
    root = ElementTree.fromstring(run.out)
    assert (run.status, root.get("tests"), root.get("failures")) == (1, "3", "2")
    assert [each.get("type") for each in root.iter("failure")] == ["different", "coverage"]


def test_too_little_coverage_fails_a_run_whose_tests_pass(tested):
    run = tested.run("test --min-coverage 100")
    assert run.status == 1
    assert all(text in run.out for text in ("1 passed", "survives: ", "below the minimum of 100%"))


def test_columns_from_the_clock_or_chance_are_not_compared(project):
    late = "CASE WHEN date('now') > '2001-01-01' THEN 'late' END"
    columns = f"id, random(), (SELECT MAX(julianday('now'))), {late}"
    project.write("q.sql", f"-- name: thick\nSELECT {columns} FROM book")
    project.run("generate --save")
    project.write(FOLDER / "bare.sql", "INSERT INTO book VALUES (1, 'Emma', 999, NULL);")
    project.run("test --update --no-coverage")
    for name in ("witness", "bare"):
        path = FOLDER / f"{name}.sql"
        assert parse_saved(path, path.read_text(encoding="utf-8")).expected.ignored == {1, 2}
    assert project.run("test --no-coverage").status == 0


def test_a_column_that_is_not_compared_kills_nothing(tested):
    def survivors():
        [query] = tested.run("test --format json").json["coverage"]["queries"]
        return [mutant["sql"] for mutant in query["survivors"]]

    tested.edit("q.sql", "SELECT title", "SELECT pages + 2")
    tested.edit(FOLDER / "mine.sql", "| 'Emma' |", "| 303 |")
    assert not any("pages - 2" in sql for sql in survivors())
    tested.edit(FOLDER / "mine.sql", "| 303 |", "| * |")
    assert any("pages - 2" in sql for sql in survivors())


def test_a_query_whose_mutants_were_never_listed_cannot_meet_a_minimum():
    covered = QueryReport(THICK, "witnessed", mutants=(mutant(THICK, ">", "<"),))
    cut_short = QueryReport(THICK, "witnessed", timed_out=True)
    run = SavedRun([], [], 50, [QueryRun(None, [], each) for each in (covered, cut_short)])
    assert "could not be measured" in run.shortfall


def test_finding_no_tests_is_no_success(project):
    run = project.run("test")
    assert (run.status, "no saved tests" in run.err) == (2, True)


def run_pytest(*arguments):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_pytest_collects_datasets(tested):
    tested.write(FOLDER / "wrong.sql", BY_HAND.replace("| 'Emma' |", "| 'Sanditon' |"))
    output = run_pytest("-m", "sqlassay", "--strict-markers").stdout
    assert "1 failed, 1 passed" in output
    assert "- | 'Sanditon' |" in output


def test_pytest_loads_no_more_where_there_is_no_dataset(project):
    project.write(
        "test_light.py",
        "import sys\n"
        "def test_light():\n"
        "    assert 'sqlassay.pytest_plugin' in sys.modules\n"
        "    assert 'sqlassay.workspace' not in sys.modules\n",
    )
    assert "1 passed" in run_pytest().stdout
