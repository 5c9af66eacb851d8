"""Helpers for the tests of engines."""

import pytest

from sqlassay.engines.protocol import Failure
from sqlassay.schema.load import catalog_from_text

MYSQL = pytest.param("mysql", marks=pytest.mark.needs_mysql)
every_dialect = pytest.mark.parametrize("dialect", ["postgres", "sqlite", MYSQL])


def cases(**by_dialect):
    """Parameters that start with their dialect."""
    return [
        pytest.param(
            dialect,
            *(case if isinstance(case, tuple) else (case,)),
            marks=[pytest.mark.needs_mysql] * (dialect == "mysql"),
        )
        for dialect, group in by_dialect.items()
        for case in group
    ]


def engine_of(engines, ddl, dialect):
    return engines.engine_for(catalog_from_text(ddl, dialect))


def answer(engine, query, script=""):
    """The rows as a list, or the cause of the failure."""
    [outcome] = engine.run(script, [query])
    return outcome.cause if isinstance(outcome, Failure) else list(outcome.rows)
