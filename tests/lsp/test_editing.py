"""What an edit costs, and what it must not disturb."""

import pytest
from lsprotocol import types

from sqlassay.lsp.buffer import WORK_AHEAD
from tests.lsp.editor import LONG_BOOKS, NO_BOOKS, SOLVING, eventually

pytestmark = pytest.mark.asyncio(loop_scope="session")

FIRST = "SELECT title FROM book /* long */ WHERE pages > 301;\n"
SECOND = "SELECT room FROM shelf WHERE id < 5;\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (FIRST, f"-- About books\n\n{FIRST}"),
        ("/* long */", "-- 📚 the long ones\n"),
        ("FROM book", "\n\n  FROM   book"),
        (FIRST + SECOND, SECOND + FIRST),
        (SECOND, SECOND + SECOND),
    ],
)
async def test_edits_that_cost_no_solve(open_query, old, new):
    document = open_query(FIRST + SECOND)
    titles = await document.solved()
    document.replace(old, new)
    assert set(await document.titles()) == set(titles)
    assert "Mutants here" in await document.hover("pages >")


async def test_only_the_edited_statement_is_solved_again(open_query):
    document = open_query(FIRST + SECOND)
    first, second = await document.solved()
    document.replace("id < 5", "id < 5 AND (room")
    assert (await document.titles())[0] == first
    assert await document.solved() == [first, "Not valid"]
    document.replace(" AND (room", "")
    assert await document.titles() == [first, second]


async def test_a_definition_counts_for_the_statements_below_it(open_query):
    query = "SELECT width FROM box WHERE width < 0;\n"
    document = open_query(f"{query}CREATE TABLE box (width INT CHECK (width > 0));\n{query * 2}")
    assert await document.solved() == ["Not valid", "Always empty", "Always empty"]
    document.replace(" CHECK (width > 0)", "")
    above, *below = await document.solved()
    assert above == "Not valid" and all("Mutation coverage" in title for title in below)


async def test_more_queries_than_are_queued_at_once_are_all_solved(open_query):
    count = WORK_AHEAD + 20
    document = open_query("".join(f"SELECT a{number} FROM book;\n" for number in range(count)))
    assert await document.solved() == ["Not valid"] * count


async def test_marks_follow_a_comment_inside_the_statement(open_query):
    document = open_query(NO_BOOKS)
    await document.diagnostics("always-empty")
    document.replace("WHERE", "-- none\nWHERE")
    [diagnostic] = await document.diagnostics("always-empty")
    assert document.under(diagnostic.range) == "pages < 0"


async def test_a_fix_keeps_a_comment_that_was_added_since(code, open_query):
    document = open_query("SELECT room FROM shelf WHERE id NOT IN (SELECT shelf_id FROM book)")
    await document.diagnostics("not-in-null")
    document.replace("FROM book", "FROM /* all */ book WHERE id > 0")
    await document.diagnostics("not-in-null")
    document.replace("/* all */", "/* every one */")
    [diagnostic] = await document.diagnostics("not-in-null")
    actions = await document.actions(document.under(diagnostic.range))
    code.apply(next(iter(actions.values())).edit)
    assert "NOT EXISTS" in document.text and "/* all */" not in document.text


async def test_nothing_is_published_for_a_text_that_has_gone(open_query):
    document = open_query(LONG_BOOKS)
    await document.solved()
    texts = {document.version: document.text}
    for number in range(20):
        old, new = ("> 300", "< 0") if number % 2 == 0 else ("< 0", "> 300")
        document.replace(old, new)
        texts[document.version] = document.text
        if number % 5 == 0:
            await document.solved()
    await document.diagnostics()
    versions = [each.version for each in document.published()]
    assert versions == sorted(versions)
    assert all(texts[each.version] == NO_BOOKS for each in document.published() if each.diagnostics)


async def test_closing_clears_the_diagnostics(open_query):
    document = open_query(NO_BOOKS)
    await document.diagnostics("always-empty")
    document.close()
    await document.diagnostics()


async def test_long_work_is_reported_and_holds_up_no_request(code, open_query):
    text = "".join(f"{LONG_BOOKS} AND id > {number};\n" for number in range(1000))
    document = open_query(text)
    assert (await document.titles())[-1] == SOLVING

    async def last_has_a_witness():
        return "**Witness**" in await document.hover("id > 999")

    await eventually(last_has_a_witness)
    assert await document.hover("id > 998") == SOLVING

    def unfinished():
        every = filter(None, code.client.progress_reports.values())
        return [each for each in every if not isinstance(each[-1], types.WorkDoneProgressEnd)]

    [reports] = await eventually(unfinished)
    assert isinstance(reports[0], types.WorkDoneProgressBegin) and "left" in reports[0].message
    document.close()
    await eventually(lambda: not unfinished())
