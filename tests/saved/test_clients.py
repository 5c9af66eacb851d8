"""Saved files load, as they are, with each dialect's own client."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from sqlassay.engines.mysql.install import find_mysql
from sqlassay.engines.mysql.server import DATABASE, MysqlServer
from sqlassay.engines.postgres.server import PostgresServer

SCHEMA = """\
CREATE TABLE author (id integer PRIMARY KEY, name varchar(60) NOT NULL, mentor integer NOT NULL,
    FOREIGN KEY (mentor) REFERENCES author (id));
CREATE TABLE note (id integer PRIMARY KEY, author integer NOT NULL, body varchar(60),
    FOREIGN KEY (author) REFERENCES author (id));
"""
# Each client would take some of this for a command of its own, outside a comment or a string.
QUERY = """\
SELECT a.name -- it's /* not closed
FROM note n JOIN author a ON a.id = n.author
WHERE n.body = 'Zoë''s; \\\\q :x
.quit
DELIMITER //'"""


@contextmanager
def psql(_folder):
    server = PostgresServer()
    server.start().finish()
    address = ["-h", "127.0.0.1", "-p", str(server.port)] if server.port else ["-h", server.folder]
    try:
        command = ["psql", "-XqAt", "-v", "ON_ERROR_STOP=1", *address, "postgres", "replay"]
        yield command, {"PGPASSWORD": server.password, "PGCLIENTENCODING": "UTF8"}
    finally:
        server.stop()


@contextmanager
def mysql(_folder):
    server = MysqlServer(find_mysql())
    with server.start() as connection:
        connection.query(f"CREATE DATABASE IF NOT EXISTS {DATABASE}")
    socket = ["-S", server.folder / "socket"]
    address = ["-h", "127.0.0.1", "-P", str(server.port)] if server.port else socket
    try:
        options = ["--no-defaults", "--default-character-set=utf8mb4", "-N", "-u", "replay"]
        yield ["mysql", *options, *address, DATABASE], {"MYSQL_PWD": server.password}
    finally:
        server.stop()


@contextmanager
def sqlite3(folder):
    yield ["sqlite3", "-bail", "-cmd", "PRAGMA foreign_keys = ON", folder / "empty.db"], {}


@pytest.mark.parametrize(
    ("dialect", "client"),
    [
        ("postgres", psql),
        ("sqlite", sqlite3),
        pytest.param("mysql", mysql, marks=pytest.mark.needs_mysql),
    ],
)
def test_the_witness_loads_and_returns_its_row(project, dialect, client):
    if not shutil.which(client.__name__) and not os.environ.get("CI"):
        pytest.skip(f"{client.__name__} is not installed")
    project.write("schema.sql", SCHEMA)
    project.write("q.sql", f"-- name: odd\n{QUERY};")
    [query] = project.run(f"generate --out saved --dialect {dialect} --format json").json["queries"]
    names = [name for (name,) in query["datasets"][0]["result"]["rows"]]
    witness = (project.root / "saved/q/odd/witness.sql").read_text(encoding="utf-8")

    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PG", "MYSQL"))}
    with client(project.root) as (command, environment):
        done = subprocess.run(
            command,
            input=f"{SCHEMA}{witness}{QUERY};\n",
            env=inherited | environment,
            capture_output=True,
            encoding="utf-8",
        )
    assert (done.returncode, done.stderr) == (0, "")
    assert sorted(done.stdout.splitlines()) == sorted(names) != []
