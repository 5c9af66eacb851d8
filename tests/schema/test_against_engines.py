"""After each paragraph of a script, the Catalog says what the engine says."""

from pathlib import Path

import pytest

from sqlassay.engines.mysql.install import find_mysql
from sqlassay.engines.mysql.server import MysqlServer
from sqlassay.engines.postgres.server import PostgresServer
from sqlassay.schema.load import catalog_from_text
from sqlassay.text.split import split_statements
from tests.schema import oracles

SCRIPTS = Path(__file__).with_name("scripts")


@pytest.fixture(scope="module")
def postgres():
    server = PostgresServer()
    yield oracles.Postgres(server.start())
    server.stop()


@pytest.fixture(scope="module")
def mysql():
    server = MysqlServer(find_mysql())
    yield oracles.Mysql(server.start())
    server.stop()


@pytest.fixture
def sqlite():
    return oracles.Sqlite()


def flat(facts):
    return {(relation, *fact) for relation, found in facts.items() for fact in found}


def scripts():
    for path in sorted(SCRIPTS.glob("*/*.sql")):
        marks = [pytest.mark.needs_mysql] if path.parent.name == "mysql" else []
        yield pytest.param(path, id=f"{path.parent.name}-{path.stem}", marks=marks)


@pytest.mark.parametrize("path", list(scripts()))
def test_catalog_follows_engine(path, request):
    engine = request.getfixturevalue(path.parent.name)
    engine.reset()
    so_far = ""
    for paragraph in path.read_text("utf-8").split("\n\n"):
        so_far += paragraph + "\n"
        for statement in split_statements(paragraph, engine.dialect):
            engine.run(statement.text)
        catalog = catalog_from_text(so_far, engine.dialect)
        assert [note.message for note in catalog.notes] == [], paragraph
        assert flat(engine.stated(catalog)) == flat(engine.facts()), paragraph
