"""Saving datasets, saved tests, reports and comparing."""

import sqlite3
from contextlib import closing

import pytest
from lsprotocol import types

from tests.lsp.editor import LONG_BOOKS, SCHEMA, eventually, path_of, started

pytestmark = pytest.mark.asyncio(loop_scope="session")

NAMED = f"-- name: LongBooks :many\n{LONG_BOOKS};\n"
GENERATE = "Generate test datasets"
SHOW_KILLS = "Show mutant this dataset kills"


async def generated(editor, folder):
    """An open query whose datasets are on disk, and the path of its witness."""
    editor.add_folder(folder)
    document = editor.open(folder / "books.sql", NAMED)
    result = await document.run((await document.actions("pages"))[GENERATE])
    for uri in result["files"]:
        if uri in editor.documents:
            editor.documents[uri].save()
    return document, folder / "sqlassay-tests" / "books" / "LongBooks" / "witness.sql"


def rows_returned_on(path):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(SCHEMA + path.read_text(encoding="utf-8"))
        return database.execute(LONG_BOOKS).fetchall()


def report_file(editor):
    return path_of("file://" + editor.messages()[-1].partition(" is in ")[2]).read_text("utf-8")


async def test_datasets_are_written_by_the_editor_and_opened(code, tmp_path):
    _, witness = await generated(code, tmp_path)
    assert len(code.sent(types.WORKSPACE_APPLY_EDIT)) == 1
    assert [each.uri for each in code.client.shown_documents] == [witness.as_uri()]
    assert rows_returned_on(witness)
    await code.documents[witness.as_uri()].diagnostics()


async def test_datasets_are_written_to_disk_for_an_editor_that_cannot(plain, tmp_path):
    document, witness = await generated(plain, tmp_path)
    assert plain.sent(types.WORKSPACE_APPLY_EDIT) == []
    assert rows_returned_on(witness)
    assert "sqlassay-tests/books/LongBooks" in plain.messages()[-1]
    await document.command("generateDatasets", "pages")
    assert "up to date" in plain.messages()[-1]


async def test_unedited_datasets_are_brought_up_to_date(code, tmp_path):
    document, witness = await generated(code, tmp_path)
    document.replace("300", "555")
    await document.command("generateDatasets", "pages")
    assert "pages > 555" in code.documents[witness.as_uri()].text


@pytest.mark.parametrize("is_saved", [True, False])
async def test_edited_dataset_is_never_overwritten(code, tmp_path, is_saved):
    document, witness = await generated(code, tmp_path)
    dataset = code.documents[witness.as_uri()]
    dataset.replace("INSERT", "INSERT INTO shelf VALUES (99, 'Mine');\nINSERT")
    if is_saved:
        dataset.save()
        dataset.close()
    before = dataset.text, witness.read_text()
    document.replace("300", "555")
    result = await document.command("generateDatasets", "pages")
    assert witness.as_uri() not in result["files"]
    assert (dataset.text, witness.read_text()) == before
    assert "Kept your edits to witness.sql" in code.messages()[-1]


async def test_failing_saved_test_shows_on_its_query(plain, tmp_path):
    document, witness = await generated(plain, tmp_path)
    document.replace("> 300", "<= 300")
    [failure] = await document.diagnostics("saved-test")
    assert document.under(failure.range).startswith("SELECT title")
    assert "witness.sql fails" in failure.message and "1 missing row" in failure.message
    assert witness.as_uri() in {related.location.uri for related in failure.related_information}
    document.replace("<= 300", ">= 301")
    await document.solved()
    await document.diagnostics()


async def test_unsaved_edit_of_a_dataset_counts(plain, tmp_path):
    document, witness = await generated(plain, tmp_path)
    plain.open(witness).replace("INSERT", "INSERT INTO shelf VALUES (99, NULL);\nINSERT")
    [failure] = await document.diagnostics("saved-test")
    assert "does not admit" in failure.message


async def test_kills_from_the_query(code, tmp_path):
    code.add_folder(tmp_path)
    document = code.open(tmp_path / "books.sql", NAMED)
    await document.run((await document.actions("name:"))[SHOW_KILLS])
    [report] = code.sent("sqlassay/report")
    assert report.statementText == LONG_BOOKS and "data-start" in report.html


async def test_kills_from_a_dataset_whose_query_is_closed(plain, tmp_path):
    document, witness = await generated(plain, tmp_path)
    document.close()
    dataset = plain.open(witness)
    actions = await dataset.actions("INSERT")
    assert list(actions) == [SHOW_KILLS] and await dataset.titles() == []
    await dataset.run(actions[SHOW_KILLS])
    report = report_file(plain)
    assert "## Dataset witness" in report and "### Kills" in report
    assert f"- {LONG_BOOKS}\n+ " in report and "The mutant returns" in report


async def test_report_is_shown_as_a_file_without_the_extension(tmp_path):
    async with started("neovim@v0.11.0", encoding="utf-8") as editor:
        editor.add_folder(tmp_path)
        await editor.open(tmp_path / "books.sql", NAMED).command("showWitness", "pages")
        [shown] = await eventually(lambda: editor.client.shown_documents)
        assert "**Witness** · confirmed on SQLite" in path_of(shown.uri).read_text("utf-8")
    assert not path_of(shown.uri).exists()


@pytest.mark.parametrize(
    ("argument", "verdict"),
    [
        ({"other": "SELECT title FROM book WHERE pages >= 300;"}, "The queries differ"),
        ({"other": "SELECT title FROM book WHERE 300 < pages"}, "The queries are equivalent"),
        ({"otherFile": "SELECT 1;\n" + NAMED.replace("300", "3")}, "The queries differ"),
    ],
)
async def test_compare(plain, tmp_path, argument, verdict):
    plain.add_folder(tmp_path)
    await plain.open(tmp_path / "books.sql", NAMED).command("compare", "pages", **argument)
    assert report_file(plain).startswith(f"# {verdict}")


@pytest.mark.parametrize(
    ("text", "name", "more", "message"),
    [
        ("BEGIN;", "showReport", {}, "no query at the cursor"),
        ("SELECT titel FROM book", "generateDatasets", {}, "has no datasets"),
        (NAMED, "compare", {}, "needs `other` or `otherFile`"),
        (NAMED, "compare", {"other": "SELECT 1; SELECT 2"}, "one query to compare with, not 2"),
        (NAMED, "compare", {"otherFile": ""}, "not in the earlier version"),
        (NAMED, "showReport", {"position": "top"}, "takes one argument"),
    ],
)
async def test_command_says_what_is_in_its_way(code, tmp_path, text, name, more, message):
    code.add_folder(tmp_path)
    assert await code.open(tmp_path / "books.sql", text).command(name, "E", **more) is None
    assert message in code.messages()[-1]


async def test_untitled_buffer_must_be_saved_first(code, tmp_path):
    code.add_folder(tmp_path)
    await code.open("untitled:Untitled-1", NAMED).command("generateDatasets", "pages")
    assert "Save this file first" in code.messages()[-1]
