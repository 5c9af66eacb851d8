from sqlassay.analysis.budget import Budget
from sqlassay.analysis.confirmation import Subject, tells_apart
from sqlassay.analysis.workbench import Workbench
from sqlassay.plan.bind import plan_query
from sqlassay.schema.dataset import Dataset, TableRows
from sqlassay.text.placeholders import find_placeholders
from tests.analysis.cases import catalog_for


def is_told_apart(engines, first, second, towns):
    """Two queries to which SQLite gives different rows, on a team for each town."""
    catalog = catalog_for("sqlite")
    bench = Workbench(catalog, engines.engine_for(catalog), Budget(120, lambda: False))
    rows = tuple((number, "a", town) for number, town in enumerate(towns))
    table = TableRows(catalog.find("team").name, ("id", "name", "town"), rows)
    specimen = bench.specimen(Dataset((table,)))
    one, other = (
        Subject(bench, plan_query(find_placeholders(sql, "sqlite"), catalog))
        for sql in (first, second)
    )
    expected, actual = bench.run(specimen, [one.query.probe, other.query.probe])
    assert expected.rows != actual.rows
    return tells_apart(specimen, one, expected, other, actual)


def test_the_spelling_that_a_group_shows_is_no_difference(engines):
    first, second = (
        f"SELECT MAX(town) FROM (SELECT town FROM team ORDER BY id {way} LIMIT 9)"
        for way in ("ASC", "DESC")
    )

    assert not is_told_apart(engines, first, second, ["Oslo", "OSLO"])


def test_letter_case_is_a_difference_where_there_is_one_spelling(engines):
    first, second = "SELECT MAX(town) FROM team", "SELECT UPPER(MAX(town)) FROM team"

    assert is_told_apart(engines, first, second, ["Oslo", "Bergen"])
