"""Reads fixtures: optional DDL that extends the league schema, then named cases.

A case opens with `-- CLAIM [DIALECT...]: name`. Without a dialect it is for PostgreSQL.
"""

import re
from functools import cache
from pathlib import Path

import pytest

from sqlassay.plan.bind import plan_query
from sqlassay.schema.load import catalog_from_text
from sqlassay.text.placeholders import find_placeholders
from sqlassay.text.split import split_statements
from tests.generators.league import DDL

_HEADING = re.compile(r"^-- ([a-z-]+)((?: (?:postgres|mysql|sqlite))*): (.+)\n", re.MULTILINE)


def planned(text, catalog):
    return plan_query(find_placeholders(text, catalog.dialect), catalog)


@cache
def _catalog(ddl, dialect):
    return catalog_from_text(DDL + ddl, dialect)


def cases_claiming(*claims):
    """Each as (claim, catalog, statements)."""
    for path in sorted((Path(__file__).parent / "fixtures").glob("*.sql")):
        ddl, *parts = _HEADING.split(path.read_text(encoding="utf-8"))
        for claim, dialects, name, body in zip(*[iter(parts)] * 4, strict=True):
            for dialect in dialects.split() or ["postgres"] if claim in claims else ():
                statements = [statement.text for statement in split_statements(body, dialect)]
                yield pytest.param(
                    claim, _catalog(ddl, dialect), statements, id=f"{dialect}: {name}"
                )
