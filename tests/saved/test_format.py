import datetime
import sqlite3
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sqlassay.analysis.results import Replay, ReplayReport
from sqlassay.schema.dataset import Result
from sqlassay.text.split import split_statements
from sqlassay.workspace.saved import SavedFileError, judge, parse_saved, updated_text
from sqlassay.workspace.saved.table import SavedTable
from sqlassay.workspace.saved.values import read_value, value_text
from tests.saved.builders import SCRIPT, dataset, killed_mutants, mutant, plan_for
from tests.text.fuzzing import fuzz

NOWHERE = Path("no such folder").absolute()
QUERY = "SELECT id FROM book WHERE id > 0"
AWKWARD = [
    "a\nDROP TABLE book; --",
    "a\rDROP TABLE book;",
    "a\u2028b\x85c\x00d\x1ae\x7f",
    "*/ DROP TABLE book; /*",
    'it\'s | "quoted" \\',
    "\n-- expected:\n--   | 9 |",
    "NULL",
    "*",
    "---",
    " ",
    "",
    "!",
]


def saved(data, sql=QUERY, **more):
    ((path, text),) = plan_for(NOWHERE, sql, data, **more).write.items()
    return parse_saved(path, text)


def edited(file, old, new):
    assert old in file.text
    return parse_saved(file.path, file.text.replace(old, new))


def outcome_of(file, columns, rows, sql=QUERY):
    report = ReplayReport((Replay(file.dataset.name, "ran", Result(columns, rows)),))
    return judge(sql, [file], "sqlite", report)[0]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "NULL"),
        (True, "true"),
        (-7, "-7"),
        (Decimal("1.50"), "1.50"),
        (1e23, "1e+23"),
        (float("-inf"), "-Infinity"),
        ("Zoë", "'Zoë'"),
        ("it's", '"it\'s"'),
        ("a\nb", '"a\\nb"'),
        (b"\x00\xff", "x'00ff'"),
        (datetime.date(2024, 3, 1), "2024-03-01"),
        (datetime.time(9, 5, 0, 250), "09:05:00.000250"),
        (datetime.datetime(2024, 3, 1, 9, 5), "2024-03-01 09:05:00"),
        (datetime.timedelta(days=2, hours=3), "interval '2 days 03:00:00'"),
        (datetime.timedelta(hours=-26), "interval '-26:00:00'"),
        (((1, None), ("a]",)), "[[1, NULL], ['a]']]"),
        ((), "[]"),
    ],
)
def test_each_type_of_value_has_one_spelling(value, text):
    assert value_text(value) == text
    read, end = read_value(text, 0)
    assert (read, type(read), end) == (value, type(value), len(text))


SCALARS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.decimals(allow_nan=False),
    st.text(),
    st.binary(),
    st.dates(),
    st.times(),
    st.datetimes(),
    st.timedeltas(),
)


@fuzz
@given(st.text(), st.lists(st.tuples(SCALARS, st.lists(SCALARS, max_size=2).map(tuple))).map(tuple))
def test_any_result_passes_its_own_saved_test(name, rows):
    file = saved(dataset(rows=rows, columns=(name, "list")))
    assert (file.expected.columns, file.edited, file.corrected) == ((name, "list"), False, False)
    assert outcome_of(file, (name, "list"), rows).status == "passed"


@pytest.mark.parametrize("text", AWKWARD)
def test_data_stays_in_its_comment(text):
    literal = "'" + text.replace("'", "''") + "'"
    sql = f"SELECT id FROM book WHERE title = :t OR title = {literal}"
    data = dataset(rows=((text,),), columns=(text,), literals={"t": literal})
    file = saved(data, sql, mutants=(mutant(sql, literal, "NULL", text),))

    assert [line for line in file.text.splitlines() if line and line[:2] != "--"] == [SCRIPT]
    database = sqlite3.connect(":memory:")
    database.executescript("CREATE TABLE book (id, title);" + file.text)
    assert database.execute("SELECT * FROM book").fetchall() == [(1, "Emma")]
    assert (file.expected.rows, file.literals) == (((text,),), {"t": literal})
    assert killed_mutants(file)[0] == "SELECT id FROM book WHERE title = :t OR title = NULL"


def test_a_string_among_the_rows_is_no_comment():
    script = "INSERT INTO book VALUES (1, 'a\n-- expected:\n--   | 9 |\n');"
    file = saved(dataset(script=script))
    assert (file.script, file.expected.rows) == (script, ((1,),))


def test_kills_of_a_query_with_windows_line_ends():
    sql = "SELECT id  \r\nFROM book \r\nWHERE id > 0 \r\n  AND id < 9"
    file = saved(dataset(), sql, mutants=(mutant(sql, " \r\n  AND id < 9", ""),))
    assert killed_mutants(file)[0] == "SELECT id\nFROM book\nWHERE id > 0"


@pytest.mark.parametrize(
    ("old", "new", "is_edited", "is_corrected"),
    [
        ("\n", "\r\n", False, False),
        ("\n", "  \n\n", False, False),
        ("-- sqlassay", "\ufeff-- sqlassay", False, False),
        ("../../../queries.sql", "../../moved.sql", False, False),
        ("Emma", "Persuasion", True, False),
        ("| 1  |", "|1|", True, False),
        ("| 1  |", "| 2  |", True, True),
    ],
)
def test_what_counts_as_an_edit(old, new, is_edited, is_corrected):
    file = edited(saved(dataset()), old, new)
    assert (file.edited, file.corrected) == (is_edited, is_corrected)


@pytest.mark.parametrize(
    ("written", "returned", "status"),
    [
        ("1.0", 1, "passed"),
        ("0.1", 0.1, "passed"),
        ("'2024-03-01'", datetime.date(2024, 3, 1), "passed"),
        ("2024-03-01", "2024-03-01", "passed"),
        ("2024-03-01T09:05", datetime.datetime(2024, 3, 1, 9, 5), "passed"),
        ("'it''s'", "it's", "passed"),
        ("*", "anything", "passed"),
        ("'1'", 1, "different"),
        ("'NULL'", None, "different"),
        ("'a'", "A", "different"),
    ],
)
def test_rows_corrected_by_hand(written, returned, status):
    file = edited(saved(dataset()), "| 1  |", f"| {written} |")
    assert outcome_of(file, ("id",), ((returned,),)).status == status


def test_a_remark_does_not_hide_the_rows_after_it():
    file = edited(saved(dataset()), "| 1  |", "| 1 |\n-- The reprint:\n--   | 2 |")
    assert file.expected.rows == ((1,), (2,))


def test_order_is_free_and_copies_count():
    file = saved(dataset(rows=((1,), (2,), (2,))))
    assert outcome_of(file, ("id",), ((2,), (1,), (2,))).passed
    outcome = outcome_of(file, ("id",), ((1,), (2,), (3,)))
    assert outcome.difference() == ["  | id |", "  | -- |", "- | 2  |", "+ | 3  |"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("| Emma |", "text goes in 'quotes'"),
        ("| 1 | 2 |", "this row has 2"),
        ("| 1 2 |", "expected | before 2"),
        ("| 2024-13-01 |", "month must be"),
        ("| [1, 2 |", "closing ]"),
        ("| |", "a value is missing"),
    ],
)
def test_a_garbled_row_is_reported_with_its_line(row, cause):
    file = edited(saved(dataset()), "| 1  |", row)
    outcome = outcome_of(file, ("id",), ())
    assert outcome.status == "unreadable"
    assert cause in outcome.message
    assert file.text.split("\n")[outcome.line - 1].endswith(row)


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(SavedFileError, match=r"witness.sql:1: .* format 2.*Upgrade sqlassay"):
        edited(saved(dataset()), "format 1", "format 2")


def test_a_new_placeholder_is_named():
    outcome = outcome_of(saved(dataset()), ("id",), (), f"{QUERY} AND id < :most")
    assert (outcome.status, "`most = ...`" in outcome.message) == ("error", True)


def test_an_update_keeps_what_the_user_wrote():
    file = edited(saved(dataset()), SCRIPT, f"-- The first edition.\n{SCRIPT}")
    (statement,) = split_statements(f"-- name: books\n{QUERY} + 1", "sqlite")
    after = parse_saved(file.path, updated_text(file, statement, SavedTable(("id",), ((5,),)), ()))
    assert f"-- The first edition.\n{SCRIPT}" in after.text
    assert (after.query_name, after.query) == ("books", f"{QUERY} + 1")
    assert (after.expected.rows, after.edited, after.corrected) == (((5,),), True, False)


def test_an_update_of_the_query_alone_remembers_a_correction():
    (statement,) = split_statements(f"{QUERY} + 1", "sqlite")
    untouched = saved(dataset())
    for file in (untouched, edited(untouched, "| 1  |", "| 2 |")):
        after = parse_saved(file.path, updated_text(file, statement, None, None))
        assert (after.edited, after.corrected) == (file.edited, file.corrected)
