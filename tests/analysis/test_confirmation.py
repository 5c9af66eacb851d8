import pytest

from sqlassay.analysis.analyser import Analyser
from sqlassay.analysis.budget import Budget
from sqlassay.analysis.confirmation import Subject, tells_apart
from sqlassay.analysis.workbench import Workbench
from sqlassay.plan.bind import plan_query
from sqlassay.schema.dataset import Dataset, TableRows
from sqlassay.schema.load import catalog_from_text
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


def analyser_of(engines, ddl, dialect="postgres"):
    catalog = catalog_from_text(ddl, dialect)
    return Analyser(catalog, engines.engine_for(catalog), timeout=120)


def test_a_table_is_not_told_from_its_heir_on_rows_that_they_share(engines):
    analyser = analyser_of(engines, "CREATE TABLE pet (a int); CREATE TABLE cat () INHERITS (pet)")

    assert analyser.witness("SELECT a FROM cat").status == "witnessed"
    assert analyser.witness("SELECT a FROM cat EXCEPT SELECT a FROM pet").status == "unknown"


def test_a_hash_partition_gets_only_its_own_rows(engines):
    analyser = analyser_of(
        engines,
        "CREATE TABLE log (id int NOT NULL) PARTITION BY HASH (id);"
        "CREATE TABLE even PARTITION OF log FOR VALUES WITH (MODULUS 2, REMAINDER 0)",
    )
    # A real server puts 1 and 2 into this partition, and 3 and 4 into the other.
    statuses = [analyser.witness(f"SELECT * FROM even WHERE id = {n}").status for n in range(1, 5)]

    assert statuses == ["witnessed", "witnessed", "unknown", "unknown"]


def test_an_index_of_text_stored_elsewhere_has_no_witness(engines):
    ddl = """CREATE TABLE page (body); CREATE VIRTUAL TABLE own USING fts5(content);
             CREATE VIRTUAL TABLE words USING fts5(body, content='page');
             CREATE TRIGGER fill AFTER INSERT ON page
             BEGIN INSERT INTO words (body) VALUES (new.body); END"""
    analyser = analyser_of(engines, ddl, "sqlite")

    assert analyser.witness("SELECT * FROM page").status == "witnessed"
    assert analyser.witness("SELECT * FROM own").status == "witnessed"
    assert analyser.witness("SELECT * FROM words").status == "unknown"


@pytest.mark.parametrize(
    ("dialect", "ddl", "name"),
    [
        ("postgres", "CREATE TABLE t (a int); CREATE SEQUENCE ticket", "ticket"),
        ("postgres", "CREATE TABLE t (a serial)", "t_a_seq"),
        ("sqlite", "CREATE VIRTUAL TABLE t USING fts5(a)", "t_data"),
    ],
)
def test_a_relation_that_is_not_replayed_is_no_error(engines, dialect, ddl, name):
    analyser = analyser_of(engines, ddl, dialect)

    assert analyser.witness(f"SELECT * FROM {name}").status == "unsupported"
    assert analyser.witness(f"SELECT * FROM {name}s").status == "invalid"
