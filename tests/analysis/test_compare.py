import pytest

from sqlassay.analysis.bags import same_rows
from tests.analysis.cases import analyser_for, catalog_for

BOOKS = "SELECT title FROM book"


def rows_in(dataset):
    return sum(len(table.rows) for table in dataset.tables)


@pytest.mark.parametrize(
    ("first", "second", "rows"),
    [
        (f"{BOOKS} WHERE pages > 300", f"{BOOKS} WHERE pages >= 300", 1),
        (BOOKS, "SELECT DISTINCT title FROM book", 2),
        ("SELECT COUNT(*) FROM book", "SELECT COUNT(pages) FROM book", 1),
        ("SELECT MAX(pages) FROM book", "SELECT pages FROM book ORDER BY 1 DESC LIMIT 1", 0),
        (f"{BOOKS} WHERE MD5(title) > 'a'", f"{BOOKS} WHERE MD5(isbn) > 'a'", 1),
        (
            "SELECT cover FROM book GROUP BY cover HAVING COUNT(*) > 40",
            "SELECT cover FROM book GROUP BY cover HAVING COUNT(*) >= 40",
            40,
        ),
    ],
)
def test_a_counterexample_is_confirmed_and_has_no_spare_row(engines, first, second, rows):
    comparison = analyser_for(engines).compare(first, second)

    assert comparison.verdict == "different"
    engine = engines.engine_for(catalog_for("postgres"))
    one, other = engine.run(comparison.dataset.script, [first, second])
    assert not same_rows(one.rows, other.rows)
    assert same_rows(comparison.other_result.rows, other.rows)
    assert rows_in(comparison.dataset) == rows


def test_duplicates_count_unless_results_are_sets(engines):
    comparison = analyser_for(engines).compare(BOOKS, f"{BOOKS} GROUP BY title", as_set=True)

    assert comparison.verdict == "equivalent"


def test_a_difference_beyond_the_bounds_is_not_called_equivalence(engines):
    many = "SELECT cover FROM book GROUP BY cover HAVING COUNT(*) > "
    comparison = analyser_for(engines).compare(f"{many}50000", f"{many}50001")

    assert comparison.verdict == "indistinguishable"
    assert "not a proof" in comparison.reason


def test_a_tie_is_no_difference(engines):
    first = f"{BOOKS} ORDER BY pages LIMIT 1"
    second = f"{BOOKS} ORDER BY pages, isbn DESC LIMIT 1"

    assert analyser_for(engines).compare(first, second).verdict in (
        "indistinguishable",
        "undecided",
    )


def test_running_out_of_time_is_said(engines):
    comparison = analyser_for(engines, timeout=0).compare(BOOKS, f"{BOOKS} WHERE pages > 1")

    assert (comparison.verdict, comparison.timed_out) == ("undecided", True)


def test_an_invalid_side_is_named(engines):
    comparison = analyser_for(engines).compare(BOOKS, "SELECT titel FROM book")

    assert comparison.verdict == "invalid"
    assert comparison.reason.startswith("In the second query")


def test_queries_that_may_break_a_tie_differently_are_not_called_equivalent(engines):
    def verdict(order):
        tables = ("loan l JOIN reader r", "reader r JOIN loan l")
        queries = (
            f"SELECT name FROM {t} ON r.id = reader_id ORDER BY {order} LIMIT 1" for t in tables
        )
        return analyser_for(engines).compare(*queries).verdict

    assert verdict("fine") == "indistinguishable"
    assert verdict("fine, l.id") == "equivalent"


def test_a_difference_counts_if_it_holds_whichever_row_a_subquery_gives(engines):
    games = "SELECT id FROM game WHERE team_id {} (SELECT id FROM team WHERE name = 'Ab')"
    comparison = analyser_for(engines, "sqlite").compare(games.format("IN"), games.format("="))

    assert comparison.verdict == "different"
    assert [len(table.rows) for table in comparison.dataset.tables] == [2, 2]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("UPDATE book SET title = 'a', pages = 3", "UPDATE book SET pages = 3, title = 'a'"),
        (
            "UPDATE book SET price = price * 0.975",
            "UPDATE book SET price = ROUND(price * 0.975, 2)",
        ),
        ("UPDATE loan SET due = '2024-01-01'", "UPDATE loan SET due = DATE '2024-01-01'"),
        ("UPDATE book SET pages = DEFAULT", "UPDATE book SET pages = NULL"),
        (
            "INSERT INTO book (isbn, title) SELECT code, city FROM branch",
            "INSERT INTO book (title, isbn) SELECT city, code FROM branch",
        ),
        (
            "INSERT INTO book (isbn, title) SELECT isbn, 'a' FROM copy ON CONFLICT DO NOTHING",
            "INSERT INTO book (isbn, title) SELECT isbn, 'b' FROM copy ON CONFLICT DO NOTHING",
        ),
        ("SELECT COUNT(*) FILTER (WHERE random() < 0.5) FROM book",) * 2,
    ],
)
def test_statements_that_may_do_the_same_are_not_called_different(engines, first, second):
    verdict = analyser_for(engines).compare(first, second).verdict
    assert verdict in ("undecided", "indistinguishable")


@pytest.mark.parametrize(
    "other",
    [
        "UPDATE book SET pages = 3, title = 'b' WHERE price > 5",
        "UPDATE book SET pages = 3, title = 'a' WHERE price >= 5",
    ],
)
def test_updates_differ_in_their_rows_or_their_values(engines, other):
    update = "UPDATE book SET title = 'a', pages = 3 WHERE price > 5"
    assert analyser_for(engines).compare(update, other).verdict == "different"
