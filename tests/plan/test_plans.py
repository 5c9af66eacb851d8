"""A plan, evaluated on the rows of `rows.sql`, must give what the engine gives.

-- error: CAUSE at TEXT     there is no plan
-- suggests: NAME           with the error
-- parameters: KEY KIND, ...    "[]" follows the kind of a list; such a plan is not evaluated
-- rows: N                  the probe returns so many
-- model: open              the plan leaves some value or the choice of rows open
-- trusted: no              the plan is a guess, and no proof may use it
"""

import pytest

from sqlassay.analysis.bags import same_rows
from sqlassay.analysis.oracle import EngineOracle
from sqlassay.plan.bind import plan_query
from sqlassay.plan.query import PlanError
from sqlassay.schema.dataset import Dataset, Result, TableRows
from sqlassay.schema.load import catalog_from_text
from sqlassay.solver.encoding.concrete import Evaluation
from sqlassay.solver.encoding.world import World
from sqlassay.solver.session import start_afresh
from sqlassay.text.sql import Sql
from tests.plan.cases import FIXTURES, Case, cases

SCRIPT = (FIXTURES / "rows.sql").read_text()


@pytest.mark.parametrize("case", [*cases()])
def test_fixture(engines, case):
    if case.expects("error"):
        check_error(case)
        return
    query = case.plan()
    assert query.trusted != bool(case.expects("trusted"))
    assert [described(query.parameters)] == (case.expects("parameters") or [""])
    if not query.parameters:
        check_rows(case, query, engines.engine_for(case.catalog))


def check_error(case):
    with pytest.raises(PlanError) as raised:
        case.plan()
    error = raised.value
    assert [f"{error.cause} at {error.span.of(case.sql)}"] == case.expects("error")
    assert [error.suggestion] == (case.expects("suggests") or [error.suggestion])


def described(parameters):
    return ", ".join(
        f"{key} {known.type.kind.value}{'' if known.form == 'value' else '[]'}"
        for key, known in parameters.items()
    )


def check_rows(case, query, engine):
    tables = case.catalog.tables
    reads = [f"SELECT * FROM {table.name.name}" for table in tables]
    actual, *stored = engine.run(SCRIPT, [query.probe.text, *reads])
    assert isinstance(actual, Result), actual
    assert len(actual.columns) == len(query.plan.columns)
    assert [str(len(actual.rows))] == (case.expects("rows") or [str(len(actual.rows))])
    if case.expects("model") or not query.trusted:
        return
    dataset = Dataset(tuple(map(table_rows, tables, stored)))
    start_afresh()
    world = World(case.dialect, EngineOracle(engine, case.dialect))
    evaluation = Evaluation(query.plan, case.catalog, dataset, world)
    predicted = evaluation.rows()
    assert predicted is not None and evaluation.is_settled()
    assert same_rows(predicted, actual.rows), (predicted, actual.rows)


def table_rows(table, result):
    return TableRows(table.name, tuple(column.name for column in table.columns), result.rows)


def test_an_aggregate_of_the_schemas_own_groups_the_rows():
    ddl = "CREATE TABLE t (n int); CREATE AGGREGATE product(int) (sfunc = int4mul, stype = int);"
    query = plan_query(Sql("SELECT public.product(n) FROM t"), catalog_from_text(ddl, "postgres"))
    assert [call.name for call in query.plan.input.calls] == ["public.product"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("UPDATE users SET age = DEFAULT", "UPDATE users SET name = DEFAULT"),
        ("UPDATE users SET tags[1] = 'a'", "UPDATE users SET tags[2] = 'a'"),
        ("DELETE FROM users RETURNING id", "DELETE FROM users RETURNING name"),
        ("INSERT INTO teams (id) SELECT 1", "INSERT INTO visits (user_id) SELECT 1"),
    ],
)
def test_changes_that_differ_outside_their_plans_have_different_effects(first, second):
    assert Case("postgres", first).plan().effects != Case("postgres", second).plan().effects


def test_a_condition_is_no_part_of_the_effects():
    first, second = (Case("postgres", f"DELETE FROM users WHERE id = {n}").plan() for n in (1, 2))
    assert first.effects == second.effects
