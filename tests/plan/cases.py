"""Reads SQL fixtures: `DIALECT.TOPIC.sql` holds statements against `DIALECT.schema.sql`.

The comments above a statement, each `-- word: text`, say what is expected of it.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

from sqlassay.plan.bind import plan_query
from sqlassay.schema.load import catalog_from_text
from sqlassay.text.placeholders import find_placeholders

FIXTURES = Path(__file__).parent / "fixtures"
DIALECTS = ("postgres", "mysql", "sqlite")
_STATEMENT = re.compile(r"^((?:--.*\n)*)([\w(](?s:.*?));$", re.MULTILINE)


@dataclass
class Case:
    dialect: str
    sql: str
    comments: str = ""

    @property
    def catalog(self):
        return _catalog(self.dialect)

    def plan(self):
        return plan_query(find_placeholders(self.sql, self.dialect), self.catalog)

    def expects(self, word):
        return re.findall(rf"^-- {word}: (.*)$", self.comments, re.MULTILINE)


@cache
def _catalog(dialect):
    return catalog_from_text((FIXTURES / f"{dialect}.schema.sql").read_text(), dialect)


def cases(folder=FIXTURES):
    """The statements of `all.TOPIC.sql` are tried in every dialect."""
    for path in sorted(folder.glob("*.*.sql")):
        owner, topic = path.stem.split(".")
        text = "" if topic == "schema" else path.read_text()
        for found in _STATEMENT.finditer(text):
            line = text.count("\n", 0, found.start(2)) + 1
            for dialect in DIALECTS if owner == "all" else [owner]:
                yield pytest.param(
                    Case(dialect, found[2], found[1]),
                    id=f"{dialect}-{path.name}:{line}",
                    marks=[pytest.mark.needs_mysql] if dialect == "mysql" else [],
                )
