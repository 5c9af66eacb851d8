"""format-1/ is what the first release wrote. It is never regenerated.

The pytest plugin also collects its datasets, and runs them.
"""

from pathlib import Path

from sqlassay.workspace.saved import load_saved
from tests.saved.builders import dataset, killed_mutants, mutant, plan_for

SAMPLE = Path(__file__).parent / "format-1"
WITNESS = SAMPLE / "sqlassay-tests/queries/thick_books/witness.sql"
QUERY = "SELECT title, pages\nFROM book\nWHERE pages > :least"


def test_it_is_read_as_unedited():
    files = load_saved([SAMPLE]).of(SAMPLE / "queries.sql")
    assert [(file.name, file.edited, len(killed_mutants(file))) for file in files] == [
        ("witness", False, 1),
        ("comparison", False, 4),
        ("distinct", False, 2),
    ]
    assert (files[0].literals, files[0].expected.rows) == ({"least": "1"}, (("Needs review", 78),))
    assert killed_mutants(files[0])[0] == QUERY.replace(">", "<")


def test_it_is_what_is_written_today():
    script = "INSERT INTO book (id, title, pages) VALUES\n  (1, 'Needs review', 78);"
    witness = dataset(
        "witness", (("Needs review", 78),), ("title", "pages"), script, {"least": "1"}
    )
    mutants = (mutant(QUERY, ">", "<", "> becomes <"),)
    plan = plan_for(SAMPLE, f"-- name: thick_books\n{QUERY}", witness, mutants=mutants)
    assert plan.unchanged == [WITNESS]


def test_the_manual_shows_it():
    manual = SAMPLE.parents[2] / "docs/saved-tests.md"
    assert WITNESS.read_text(encoding="utf-8") in manual.read_text(encoding="utf-8")
