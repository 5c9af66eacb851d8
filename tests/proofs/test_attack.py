"""Random queries against a real engine: no proof may be contradicted.

SQLASSAY_PROOF_SEEDS=500 makes a long run of it.
"""

import os
import random
import re
from dataclasses import replace

import pytest

from sqlassay.analysis.bags import clearly_differ, distinct_rows, plainest_spelling
from sqlassay.engines.protocol import Failure
from sqlassay.engines.script import insert_script
from sqlassay.mutation.families import mutants_of
from sqlassay.plan.query import PlanError
from sqlassay.solver.proof.claims import proves_empty, proves_equivalent
from sqlassay.solver.proof.faults import Examination
from sqlassay.solver.session import start_afresh
from tests.generators.league import league_catalog, random_dataset
from tests.generators.queries import random_query
from tests.proofs.cases import planned

SEEDS = int(os.environ.get("SQLASSAY_PROOF_SEEDS", "12"))
KINDS = {"empty", "fault", "bag"}
MUTANTS = 10
DATABASES = 30


def _without_fault(text, site):
    """The query with a pointless condition replaced by what it was proved to be."""
    written = site.span.of(text)
    if site.kind == "padding":
        kept = "LEFT" if site.padded is site.join.left else "RIGHT"
        new = re.sub("LEFT|RIGHT|FULL", kept if site.join.kind == "full" else "", written, count=1)
    else:
        new = "(1 = 1)" if site.kind == "idle" else "NULL"
    return text[: site.span.start] + new + text[site.span.end :]


def _claims(rng, text, catalog):
    """Each as (kind, a query that must agree with the first)."""
    query = planned(text, catalog)
    if proves_empty(query, catalog):
        yield "empty", text
    for fault in Examination(query.plan, catalog).faults():
        yield "fault", _without_fault(text, fault.site)
    mutants = mutants_of(query, catalog)
    for mutant in rng.sample(mutants, min(MUTANTS, len(mutants))):
        try:
            other = planned(mutant.sql.text, catalog)
        except PlanError:
            continue
        if proves_equivalent(query, other, catalog):
            yield "bag", mutant.sql.text
        elif rng.random() < 0.3 and proves_equivalent(query, other, catalog, as_set=True):
            yield "set", mutant.sql.text


def _in_one_spelling(outcome):
    """Of strings that MySQL takes for equal, a group may show any."""
    if isinstance(outcome, Failure):
        return outcome
    rows = (tuple(map(plainest_spelling, row)) for row in outcome.rows)
    return replace(outcome, rows=tuple(rows))


def _contradicts(kind, first, second):
    if isinstance(first, Failure) or isinstance(second, Failure):
        return False
    if kind == "set":
        return clearly_differ(distinct_rows(first.rows), distinct_rows(second.rows))
    return bool(first.rows) if kind == "empty" else clearly_differ(first.rows, second.rows)


@pytest.mark.parametrize(
    "dialect", ["postgres", "sqlite", pytest.param("mysql", marks=pytest.mark.needs_mysql)]
)
def test_no_proof_is_contradicted(dialect, engines):
    catalog = league_catalog(dialect)
    claims = []
    for seed in range(SEEDS + 100):
        if seed >= SEEDS and {kind for kind, _, _ in claims} >= KINDS:
            break
        start_afresh()
        rng = random.Random(seed)
        text = random_query(rng, dialect, depth=seed % 3 and 1)
        claims += [(kind, text, other) for kind, other in _claims(rng, text, catalog)]
    assert {kind for kind, _, _ in claims} >= KINDS

    queries = list(dict.fromkeys(text for _, *pair in claims for text in pair))
    contradicted = {}
    for seed in range(DATABASES):
        dataset = random_dataset(random.Random(seed), dialect, 4, odd_values=bool(seed % 2))
        script = insert_script(catalog, dataset.tables)
        results = dict(zip(queries, engines.engine_for(catalog).run(script, queries), strict=True))
        if dialect == "mysql":
            results = {text: _in_one_spelling(outcome) for text, outcome in results.items()}
        for kind, first, second in claims:
            if _contradicts(kind, results[first], results[second]):
                contradicted.setdefault(first, f"{kind}, database {seed}:\n{first}\n{second}")
    print(f"{len(claims)} claims")
    assert not contradicted, "\n\n".join(sorted(contradicted.values(), key=len))
