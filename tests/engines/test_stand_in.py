"""MySQL on a machine that has no MySQL server."""

import json
import os
import subprocess
import sys

import pytest

from sqlassay.engines.protocol import RejectedError
from sqlassay.engines.registry import Engines
from tests.engines.support import answer, engine_of
from tests.engines.test_script import CYCLE, assert_loads

DDL = """
    CREATE TABLE `Pets` (
      `Id` int unsigned AUTO_INCREMENT PRIMARY KEY, name varchar(5) UNIQUE, tame tinyint(1),
      size enum('S', 'L'), tag varbinary(4), born datetime, CHECK (tame IN (0, 1))
    );
    CREATE VIEW tame_pets AS SELECT `Id` FROM pets WHERE tame;"""
ROWS = """INSERT INTO Pets (Id, name, tame, size, tag, born) VALUES
    (1, 'Re\\\\x', 1, 'S', X'00ff', '2024-03-01 10:00:00'), (2, NULL, 0, 'L', NULL, NULL);"""
QUERIES = [
    ("SELECT ID FROM PETS WHERE name LIKE 'r%'", [(1,)]),
    ("SELECT name, tag FROM pets WHERE tame = TRUE", [("Re\\x", b"\x00\xff")]),
    ("SELECT id FROM pets WHERE upper(size) = 's'", [(1,)]),
    ("SELECT id FROM pets ORDER BY name LIMIT 0, 1", [(2,)]),
    ("SELECT id / 2, id / 0, id > 0, 'a' = 'A' FROM tame_pets", [(0.5, None, 1, 1)]),
    ('SELECT IFNULL(name, "none") FROM pets WHERE NOT tame', [("none",)]),
    ("SELECT YEAR(born) FROM pets WHERE born > '2024-01-01'", [(2024,)]),
    ("SELECT id FROM pets WHERE name COLLATE utf8mb4_bin LIKE _utf8mb4'r%'", []),
    ("SELECT CAST(id AS UNSIGNED), CAST(id + 10 AS CHAR) FROM tame_pets", [(1, "11")]),
    ("SELECT json_valid(name), json_valid('[]') FROM pets WHERE tame", [(0, 1)]),
    ("SELECT (SELECT id FROM pets)", "too-many-rows"),
]


@pytest.fixture
def no_mysql(monkeypatch):
    monkeypatch.setattr("sqlassay.engines.registry.find_mysql", lambda: None)


@pytest.fixture
def stand_in(engines, no_mysql):
    return engine_of(engines, DDL, "mysql")


def test_it_is_labelled(stand_in):
    assert stand_in.is_stand_in
    assert stand_in.label.startswith("PostgreSQL 18")
    assert stand_in.label.endswith("standing in for MySQL")


@pytest.mark.skipif(sys.platform == "win32", reason="the broken server is a shell script")
def test_it_takes_over_from_a_server_that_does_not_start(open_folder, monkeypatch, caplog):
    broken = open_folder / "mariadbd"
    broken.write_text("#!/bin/sh\necho out of order\nexit 1\n")
    broken.chmod(0o755)
    monkeypatch.setenv("PATH", str(open_folder), prepend=os.pathsep)
    with Engines() as engines:
        assert engine_of(engines, DDL, "mysql").is_stand_in
    assert "out of order" in caplog.text


@pytest.mark.parametrize(("query", "expected"), QUERIES)
def test_it_follows_the_rules_of_mysql(stand_in, query, expected):
    assert answer(stand_in, query, ROWS) == expected


@pytest.mark.needs_mysql
def test_those_are_the_rules_of_mysql(engines):
    engine = engine_of(engines, DDL, "mysql")
    assert not engine.is_stand_in
    assert [(query, answer(engine, query, ROWS)) for query, _ in QUERIES] == QUERIES


@pytest.mark.parametrize(
    "query",
    ["SELEC 1", "SELECT gone FROM pets", "SELECT name, count(*) FROM pets", "SELECT 'x' + 1"],
)
def test_it_never_calls_a_query_wrong(stand_in, query):
    assert answer(stand_in, query, ROWS) == "unsupported"


@pytest.mark.parametrize(
    "values",
    [
        "(id) VALUES (-1)",
        "(name) VALUES ('toolong')",
        "(name) VALUES ('a'), ('A')",
        "(size) VALUES ('M')",
        "(tame) VALUES (2)",
    ],
)
def test_it_enforces_the_schema(stand_in, values):
    with pytest.raises(RejectedError):
        stand_in.run(f"INSERT INTO pets {values};", [])


def test_it_loads_a_cycle(engines, no_mysql):
    assert_loads(engines, "mysql", CYCLE, {"team": [(1, 7)], "player": [(7, 1)]})


def test_generate_works_with_no_server_on_the_path(tmp_path):
    (tmp_path / "schema.sql").write_text(
        """CREATE TABLE `Visits` (
          `id` int unsigned NOT NULL AUTO_INCREMENT, `at` DATETIME NOT NULL,
          `page` varchar(20) COLLATE utf8mb4_unicode_ci NOT NULL, PRIMARY KEY (`id`)
        ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;"""
    )
    (tmp_path / "q.sql").write_text(
        "SELECT `id` FROM `Visits` WHERE `page` = 'Home' AND `at` >= ?; SELECT gone FROM Visits;"
    )
    command = [sys.executable, "-m", "sqlassay", "generate", "q.sql", "--format", "json"]
    done = subprocess.run(
        [*command, "--jobs", "1", "--timeout", "120"],
        cwd=tmp_path,
        env={**os.environ, "PATH": str(tmp_path)},
        capture_output=True,
    )
    visits, wrong = json.loads(done.stdout)["queries"]
    assert (visits["status"], wrong["status"]) == ("witnessed", "unsupported")
    assert visits["engine"].endswith("standing in for MySQL")
    assert any(mutant["status"] == "killed" for mutant in visits["mutants"])


def test_it_evaluates(stand_in):
    half, unknown = stand_in.evaluate(["1 / 2", "mystery()"])
    assert (half, unknown.cause) == (0.5, "unsupported")
