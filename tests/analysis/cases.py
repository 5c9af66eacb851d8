"""Reads the SQL fixtures: `DIALECT.TOPIC.sql` holds queries against `DIALECT.schema.sql`.

Comments above a query say what is expected of it:

    -- status: empty      (default: witnessed)
    -- reason: TEXT       is part of the reason given
    -- catches: SQL       some dataset tells the query from this one
    -- coverage: full     every mutant is killed or proved equivalent
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

from sqlassay.analysis.analyser import Analyser
from sqlassay.schema.load import catalog_from_text

FIXTURES = Path(__file__).parent / "fixtures"


@dataclass
class Case:
    dialect: str
    sql: str
    comments: str

    def expects(self, word):
        return re.findall(rf"^-- {word}: (.*)$", self.comments, re.MULTILINE)


@cache
def catalog_for(dialect):
    return catalog_from_text((FIXTURES / f"{dialect}.schema.sql").read_text(), dialect)


def analyser_for(engines, dialect="postgres", **options):
    catalog = catalog_for(dialect)
    return Analyser(catalog, engines.engine_for(catalog), **{"timeout": 120, **options})


def cases():
    for path in sorted(FIXTURES.glob("*.sql")):
        dialect, topic = path.stem.split(".")
        text = "" if topic == "schema" else path.read_text()
        for found in re.finditer(r"^((?:--.*\n)*)(\w(?s:.*?));$", text, re.MULTILINE):
            line = text.count("\n", 0, found.start(2)) + 1
            marks = [pytest.mark.needs_mysql] if dialect == "mysql" else []
            yield pytest.param(
                Case(dialect, found[2], found[1]), id=f"{path.name}:{line}", marks=marks
            )
