"""Each mutant of each fixture must be valid on the engine, and differ from the query's text.

-- makes: KIND: SQL     this is among the mutants
-- omits: TEXT          no mutant's description contains this
"""

from pathlib import Path

import pytest

from sqlassay.mutation.families import FAMILIES, mutants_of, sample
from sqlassay.plan.bind import plan_query
from sqlassay.schema.dataset import Result
from tests.plan.cases import Case, cases

FIXTURES = Path(__file__).parent / "fixtures"
MANUAL = Path(__file__).parents[2] / "docs" / "mutants.md"


@pytest.mark.parametrize("case", [*cases(FIXTURES)])
def test_fixture(engines, case):
    query = case.plan()
    mutants = mutants_of(query, case.catalog)
    made = {f"{mutant.kind}: {' '.join(mutant.sql.text.split())}" for mutant in mutants}
    assert set(case.expects("makes")) - made == set()
    for text in case.expects("omits"):
        assert [mutant.description for mutant in mutants if text in mutant.description] == []

    assert len({query.sql.text, *(mutant.sql.text for mutant in mutants)}) == len(mutants) + 1
    for mutant in mutants:
        start, end = mutant.span
        assert case.sql[:start] + mutant.replacement + case.sql[end:] == mutant.sql.text

    literals = dict.fromkeys(query.parameters, "1")
    probes = [plan_query(mutant.sql, case.catalog).probe.filled(literals) for mutant in mutants]
    outcomes = engines.engine_for(case.catalog).run("", probes)
    pairs = zip(probes, outcomes, strict=True)
    assert [pair for pair in pairs if not isinstance(pair[1], Result)] == []


@pytest.mark.parametrize("kind", [family.kind for family in FAMILIES])
def test_every_family_has_a_fixture_and_is_in_the_manual(kind):
    assert any(f"-- makes: {kind}: " in path.read_text() for path in FIXTURES.iterdir())
    assert f"| `{kind}` |" in MANUAL.read_text()


def test_a_placeholder_keeps_its_key_when_an_earlier_one_is_cut():
    case = Case("sqlite", "SELECT id FROM users WHERE age > ? AND name = ?")
    mutants = {m.description: m for m in mutants_of(case.plan(), case.catalog)}
    filled = mutants["age > ? is dropped"].sql.filled({"1": "5", "2": "'Ada'"})
    assert filled == "SELECT id FROM users WHERE name = 'Ada'"


def test_a_sample_keeps_the_order_and_every_family():
    tests = " OR ".join(f"age > {n}" for n in range(40))
    case = Case("postgres", f"SELECT name FROM users WHERE {tests}")
    mutants = mutants_of(case.plan(), case.catalog)
    chosen = sample(mutants, 20)
    assert len(chosen) == 20
    assert chosen == [mutant for mutant in mutants if mutant in chosen]
    assert {mutant.kind for mutant in chosen} == {mutant.kind for mutant in mutants}
    assert sample(mutants, len(mutants) + 1) == mutants


def test_a_very_long_query_gets_fewer_mutants():
    def count(conditions):
        case = Case("postgres", "SELECT id FROM users WHERE " + " OR ".join(conditions))
        return len(mutants_of(case.plan(), case.catalog))

    conditions = [f"age > {n}" for n in range(2000)]
    assert 0 < count(conditions) < count(conditions[:100])
