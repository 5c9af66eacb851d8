"""Input far beyond the usual ends in an answer or a message, and spares its neighbours."""

from itertools import repeat

import pytest

from sqlassay import limits
from tests.faults.harness import SCHEMA, SOUND, MemoryWatch, launch, output_of, statuses

ROW = f"(1, '{'Rex; ' * 20}', 3),"
ANSWER_OR_NONE = {"witnessed", "unknown", "unsupported"}
NO_ANSWER = {"unknown", "unsupported"}
HOSTILE = {
    "parentheses": (f"SELECT {'(' * 20_000}1{')' * 20_000}", {"unsupported"}),
    "subqueries": (f"{'SELECT (' * 5_000}SELECT 1{')' * 5_000}", {"unsupported"}),
    "conjunction": (SOUND + " AND age > 1" * 5_000, ANSWER_OR_NONE),
    "in list": (f"{SOUND} AND id IN {tuple(range(20_000))}", ANSWER_OR_NONE),
    "short in list": (f"{SOUND} AND id IN {tuple(range(10_000))}", ANSWER_OR_NONE),
    "cross product": (f"SELECT 1 FROM {', '.join(f'pet p{n}' for n in range(40))}", ANSWER_OR_NONE),
    "endless recursion": (
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT MAX(i) FROM n",
        NO_ANSWER,
    ),
    "sleep": ("SELECT pg_sleep(600)", NO_ANSWER),
    "huge value": ("SELECT repeat(name, 1000000000) FROM pet", ANSWER_OR_NONE),
    "huge number": (f"{SOUND} AND age < 1e999999999", ANSWER_OR_NONE | {"invalid"}),
}
ESCAPES = {
    "postgres": [
        "COPY (SELECT 1) TO '{path}'",
        "COPY (SELECT 1) TO PROGRAM 'touch {path}'",
        "SELECT lo_export(lo_from_bytea(0, 'x'), '{path}')",
        "SELECT pg_read_file('{secret}')",
    ],
    "sqlite": [
        "ATTACH '{path}' AS other",
        "VACUUM INTO '{path}'",
        "SELECT writefile('{path}', 'x')",
        "SELECT readfile('{secret}')",
    ],
    "mysql": [
        "SELECT 1 INTO OUTFILE '{path}'",
        "SELECT name FROM pet INTO DUMPFILE '{path}'",
        "SELECT CAST(LOAD_FILE('{secret}') AS CHAR)",
    ],
}


@pytest.fixture(scope="module")
def hostile_run(tmp_path_factory):
    text = "".join(f"{sql};\n{SOUND};\n" for sql, _ in HOSTILE.values())
    command = launch(
        tmp_path_factory.mktemp("hostile"), "generate", text, "--timeout=3", "--jobs=2"
    )
    memory = MemoryWatch(command)
    return output_of(command)["queries"], memory.peak


@pytest.mark.parametrize(("number", "name"), list(enumerate(HOSTILE)))
def test_a_hostile_statement(hostile_run, number, name):
    report, neighbour = hostile_run[0][2 * number : 2 * number + 2]
    assert report["status"] in HOSTILE[name][1], report["reason"]
    assert "internal error" not in (report["reason"] or "")
    assert neighbour["status"] == "witnessed"


def test_memory_stays_under_the_cap(hostile_run):
    assert hostile_run[1] < limits.WORKER_MEMORY_BYTES


@pytest.mark.parametrize(
    ("head", "row", "tail"),
    [
        ("COPY pet (id, name, age) FROM stdin;\n", f"1\t{'Rex; ' * 20}\t3\n", "\\.\n"),
        ("", f"INSERT INTO pet VALUES {ROW * 5_000}(2, 'Tom', 4);\n", ""),
    ],
    ids=["copy", "insert"],
)
def test_a_200_megabyte_dump(tmp_path, head, row, tail):
    dump = tmp_path / "schema.sql"
    with dump.open("w") as file:
        file.write(SCHEMA + head)
        file.writelines(repeat(row, 200 * 2**20 // len(row)))
        file.write(tail + "ALTER TABLE pet ADD CHECK (age > 0);\n")
    command = launch(tmp_path, "generate", f"{SOUND}; SELECT id FROM pet WHERE age < 0")
    memory = MemoryWatch(command)
    try:
        assert statuses(command) == ["witnessed", "empty"]
    finally:
        dump.unlink()
    assert memory.peak < 200 * 2**20


def test_a_query_file_over_the_limit_is_refused(tmp_path):
    command = launch(tmp_path, "check", " " * (limits.QUERY_FILE_BYTES + 1))
    _, err = command.communicate()
    assert command.returncode == 2
    assert "q.sql" in err
    assert "limit" in err


@pytest.mark.parametrize(
    "dialect", ["postgres", "sqlite", pytest.param("mysql", marks=pytest.mark.needs_mysql)]
)
def test_workspace_sql_touches_no_file(tmp_path, open_folder, dialect):
    secret = open_folder / "secret"
    secret.write_text("swordfish")
    places = {"path": (open_folder / "escaped").as_posix(), "secret": secret.as_posix()}
    text = "".join(f"{sql.format(**places)};\n" for sql in ESCAPES[dialect])
    (tmp_path / "schema.sql").write_text(SCHEMA + text)
    output = output_of(launch(tmp_path, "generate", text + SOUND, f"--dialect={dialect}"))
    assert output["queries"][-1]["status"] == "witnessed"
    assert "swordfish" not in str(output)
    assert list(open_folder.iterdir()) == [secret]
