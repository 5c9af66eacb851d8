import gc
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import sqlassay
from sqlassay import Assay, SqlassayError, api
from tests.processes import is_gone, until
from tests.workspace.trees import TABLE, write_tree

ROOT = Path(__file__).parents[2]
NAMES = "SELECT name FROM pet"


def example(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def run_python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture(scope="module")
def assay():
    with Assay(ddl=TABLE, dialect="sqlite", jobs=2, timeout=60) as assay:
        yield assay


def test_the_documented_example_runs_as_a_plain_script(tmp_path):
    (tmp_path / "example.py").write_text(example("python-api.md", "python"))
    assert run_python(tmp_path, "example.py").count("mutants killed") == 1


def test_the_documented_settings_and_query_file_work(tmp_path):
    files = {
        "project/sqlassay.toml": example("settings.md", "toml"),
        "project/db/migrations/1_pet.sql": TABLE,
        "project/db/views/names.sql": f"CREATE VIEW names AS {NAMES};",
        "project/db/seeds/pet.csv": "id,name\n1,Tiddles\n",
        "project/q.sql": "SELECT * FROM names",
    }
    project = write_tree(tmp_path / "one", files) / "project"
    assert "Tiddles" in run_python(project, "-m", "sqlassay", "generate", "q.sql", "--format=json")
    alone = write_tree(tmp_path / "two", {"q.sql": example("settings.md", "sql")})
    assert "witnessed" in run_python(alone, "-m", "sqlassay", "generate", "q.sql", "--format=json")


def test_importing_the_package_loads_nothing_else(tmp_path):
    code = "import sys, sqlassay; print([name for name in sys.modules if 'sql' in name])"
    assert run_python(tmp_path, "-c", code).strip() == "['sqlassay']"


def test_the_public_names():
    assert sqlassay.__all__ == api.__all__
    assert set(api.__all__) <= set(dir(sqlassay))
    assert not hasattr(sqlassay, "WorkerPool")


def test_comments_placeholders_and_a_semicolon_are_allowed(assay):
    report = assay.generate(f"-- name: by_id\n{NAMES} WHERE id = :id;\n")
    assert (report.status, report.sql) == ("witnessed", f"{NAMES} WHERE id = :id")
    assert list(report.datasets[0].parameters) == ["id"]


def test_ignore_comments_are_obeyed(assay):
    sql = f"{NAMES} WHERE name IS NULL"
    assert [finding.code for finding in assay.check(sql).findings] == ["always-empty"]
    assert assay.check(f"-- sqlassay: ignore always-empty\n{sql}").findings == ()


def test_duplicates_count_unless_sets_are_compared(assay):
    distinct = "SELECT DISTINCT name FROM pet"
    assert assay.compare(NAMES, distinct).verdict == "different"
    assert assay.compare(NAMES, distinct, as_set=True).verdict == "equivalent"


def test_a_bad_answer_spoils_no_other(assay):
    answers = {
        "": "unsupported",
        "SELECT 1; SELECT 2": "unsupported",
        "DROP TABLE pet": "unsupported",
        "SELECT {{ column }} FROM pet": "unsupported",
        "SELECT nmae FROM pet": "invalid",
        f"{NAMES} WHERE id > 1": "different",
    }
    results = assay.compare_many((NAMES, answer) for answer in answers)
    assert [result.verdict for result in results] == list(answers.values())


def test_threads_may_share_it(assay):
    queries = [f"{NAMES} WHERE id = {number}" for number in range(6)]
    with ThreadPoolExecutor(3) as threads:
        assert [report.sql for report in threads.map(assay.generate, queries)] == queries


def test_settings_are_read_only_when_no_schema_is_given(tmp_path, monkeypatch):
    monkeypatch.chdir(
        write_tree(tmp_path, {"schema.sql": TABLE, "sqlassay.toml": "dialect='mysql'"})
    )
    assert Assay().dialect == "mysql"
    assert Assay(Path("schema.sql")).dialect == "postgres"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"schema": "gone.sql"}, "gone.sql"),
        ({"schema": "a.sql", "ddl": TABLE}, "not both"),
        ({"ddl": TABLE, "dialect": "oracle"}, "`dialect` must be"),
        ({"ddl": TABLE, "timeout": -1}, "`timeout` must be"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(SqlassayError, match=message):
        Assay(**arguments)


def test_a_forgotten_assay_ends_its_workers():
    before = set(psutil.Process().children())
    forgotten = Assay(ddl=TABLE, dialect="sqlite")
    forgotten.check(NAMES)
    [worker] = set(psutil.Process().children()) - before
    del forgotten
    gc.collect()
    until(lambda: is_gone(worker))


def test_the_example_workspace_has_four_sound_queries_and_two_empty_ones(monkeypatch):
    monkeypatch.chdir(ROOT / "examples" / "shop")
    queries = Path("queries.sql").read_text().split("\n\n")
    with Assay() as assay:
        statuses = [assay.check(sql).report.status for sql in queries]
    assert statuses == ["witnessed"] * 4 + ["empty"] * 2
