import gc

import pytest

from sqlassay.plan.query import Query
from sqlassay.solver.proof.allowance import THOROUGH
from sqlassay.solver.proof.claims import proves_empty, proves_equivalent
from sqlassay.solver.session import Session, start_afresh
from sqlassay.solver.terms import Term
from tests.generators.league import league_catalog
from tests.proofs.cases import cases_claiming, planned

CASE = ("claim", "catalog", "statements")


@pytest.mark.parametrize(CASE, list(cases_claiming("empty", "not-empty")))
def test_emptiness(claim, catalog, statements):
    for statement in statements:
        assert proves_empty(planned(statement, catalog), catalog) == (claim == "empty"), statement


@pytest.mark.parametrize(CASE, list(cases_claiming("same", "same-set", "different")))
def test_equivalence(claim, catalog, statements):
    first, *others = (planned(statement, catalog) for statement in statements)
    assert others
    for other in others:
        for pair in ((first, other), (other, first)):
            assert proves_equivalent(*pair, catalog, effort=THOROUGH) == (claim == "same"), (
                other.sql.text
            )
            if claim == "same-set":
                assert proves_equivalent(*pair, catalog, as_set=True, effort=THOROUGH), (
                    other.sql.text
                )


def test_a_query_too_large_to_prove_is_simply_not_proved():
    catalog = league_catalog("postgres")
    joins = "".join(f" FULL JOIN note n{n} ON n{n}.stars = n{n - 1}.stars" for n in range(1, 40))
    first, second = (planned(f"SELECT n{n}.body FROM note n0{joins}", catalog) for n in (0, 1))
    assert not proves_equivalent(first, second, catalog)
    assert not proves_empty(first, catalog)


def test_a_checkpoint_can_end_a_proof():
    class StopError(Exception):
        pass

    def stop():
        raise StopError

    catalog = league_catalog("postgres")
    joins = "".join(f" FULL JOIN note n{n} ON n{n}.stars = n{n - 1}.stars" for n in range(1, 8))
    first, second = (planned(f"SELECT n{n}.body FROM note n0{joins}", catalog) for n in (0, 1))
    with pytest.raises(StopError):
        proves_equivalent(first, second, catalog, checkpoint=stop)


def test_nothing_of_a_proof_outlives_its_queries():
    def live_objects():
        start_afresh()
        gc.collect()
        return sum(isinstance(each, Query | Session | Term) for each in gc.get_objects())

    catalog = league_catalog("postgres")
    before = live_objects()
    texts = ("SELECT DISTINCT id FROM player", "SELECT id FROM player")
    assert proves_equivalent(*(planned(text, catalog) for text in texts), catalog)
    assert live_objects() <= before
