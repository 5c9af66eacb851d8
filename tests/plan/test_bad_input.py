"""Whatever the text is, the planner gives a plan or a PlanError, and a plan has mutants."""

import random
import re
from contextlib import suppress

import pytest

from sqlassay import limits
from sqlassay.mutation.families import mutants_of
from sqlassay.plan.query import PlanError
from tests.plan.cases import DIALECTS, Case, cases

WORD = re.compile(r"'[^']*'|::|[$@:]?\w+|[<>=!|&~@]+|\S")
TOO_LARGE = [
    "SELECT " + "(" * 500 + "1" + ")" * 500,
    "SELECT " + " + ".join(["1"] * (limits.OPERATORS_IN_CHAIN + 5)),
    "SELECT 1 FROM " + ", ".join(f"teams t{n}" for n in range(limits.TABLES_IN_QUERY + 1)),
    " UNION ".join(["SELECT 1"] * (limits.OPERATORS_IN_CHAIN + 5)),
    "SELECT 1 FROM users GROUP BY CUBE (id, name, email, age, team_id, born, seen_at)",
    f"SELECT '{'x' * limits.STATEMENT_CHARACTERS}'",
]


@pytest.mark.parametrize("sql", TOO_LARGE, ids=range(len(TOO_LARGE)))
def test_a_statement_past_a_limit_is_refused(sql):
    with pytest.raises(PlanError) as raised:
        Case("postgres", sql).plan()
    assert raised.value.cause == "limit"


def test_a_long_run_of_conditions_is_not_too_deep():
    case = Case("postgres", "SELECT id FROM users WHERE " + " OR ".join(["age = 1"] * 2000))
    assert len(case.plan().plan.input.condition.operands) == 2000


def damaged(rng, sql, other):
    words, spare = WORD.findall(sql), WORD.findall(other)
    start, source = rng.randrange(len(words)), rng.randrange(len(spare))
    words[start : start + rng.randrange(3)] = spare[source : source + rng.randrange(3)]
    return " ".join(words)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_damaged_statements_raise_nothing_else(dialect, rounds=1500):
    rng = random.Random(1)
    texts = [case.sql for param in cases() if (case := param.values[0]).dialect == dialect]
    planned = 0
    for _ in range(rounds):
        case = Case(dialect, damaged(rng, rng.choice(texts), rng.choice(texts)))
        with suppress(PlanError):
            mutants_of(case.plan(), case.catalog)
            planned += 1
    assert planned > rounds / 20
