"""The encoding, held to the engine on random queries and random legal databases.

SQLASSAY_PROPERTY_ROUNDS makes the run longer.
"""

import os
import random
from functools import partial

import pytest

from sqlassay.analysis.bags import same_rows
from sqlassay.analysis.budget import Budget
from sqlassay.analysis.workbench import Workbench
from sqlassay.plan.bind import plan_query
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver import terms
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.filling import cell_in_model
from sqlassay.solver.search.goals import Goal
from sqlassay.text.placeholders import find_placeholders
from tests.generators.league import league_catalog, random_dataset
from tests.generators.queries import random_query

ROUNDS = int(os.environ.get("SQLASSAY_PROPERTY_ROUNDS", "150"))
DIALECTS = ["postgres", "sqlite"]


def random_plans(engines, dialect, rounds):
    catalog = league_catalog(dialect)
    for seed in range(rounds):
        rng = random.Random(seed)
        query = plan_query(find_placeholders(random_query(rng, dialect), dialect), catalog)
        yield rng, Workbench(catalog, engines.engine_for(catalog), Budget(120, bool)), query


@pytest.mark.parametrize("dialect", DIALECTS)
def test_result_table_equals_the_engines_rows(engines, dialect):
    compared = 0
    for rng, bench, query in random_plans(engines, dialect, ROUNDS):
        for _ in range(3):
            specimen = bench.specimen(random_dataset(rng, dialect))
            (actual,) = bench.run(specimen, [query.probe])
            evaluation = bench.evaluation(query, specimen.dataset)
            predicted = evaluation.rows()
            if predicted is not None and evaluation.is_settled():
                assert isinstance(actual, Result), (query.sql.text, actual)
                assert same_rows(predicted, actual.rows), f"{query.sql.text}\n{specimen.script}"
                compared += 1
    assert compared > 0.9 * 3 * ROUNDS


def busy_witness(search, query):
    """With no guessed function values, and as many result rows as there is room for."""
    goal = search.witness(query)
    rows = [row.present for row in search.encoder(query).result]
    return Goal(terms.and_(goal.needed, goal.wanted[0]), rows[:6])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_result_table_in_a_model_equals_the_engines_rows(engines, dialect):
    """Here the rows are unknowns, so nothing folds, and Z3 works out the result."""
    compared = 0
    for _, bench, query in random_plans(engines, dialect, ROUNDS // 2):
        search = bench.search(Bounds(1), query)
        encoder = search.encoder(query)
        cells = [[row.cells(column.id) for column in query.plan.columns] for row in encoder.result]
        if any(value.is_opaque for row in cells for value in row):
            continue
        dataset = search.find(partial(busy_witness, search, query))
        if isinstance(dataset, Dataset):
            specimen = bench.specimen(dataset)
            (actual,) = bench.run(specimen, [query.probe])
            assert isinstance(actual, Result), (query.sql.text, actual)
            predicted = [
                tuple(cell_in_model(search.session, encoder.world, value) for value in values)
                for row, values in zip(encoder.result, cells, strict=True)
                if search.session.holds(row.present)
            ]
            assert same_rows(predicted, actual.rows), f"{query.sql.text}\n{specimen.script}"
            compared += 1
    assert compared > 0.6 * (ROUNDS // 2)
