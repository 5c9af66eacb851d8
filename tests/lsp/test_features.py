"""Hover, lenses, diagnostics and quick fixes."""

import re

import pytest
from lsprotocol import types

from sqlassay.limits import QUERY_FILE_BYTES
from tests.lsp.editor import LONG_BOOKS, NO_BOOKS, SCHEMA, eventually, started

pytestmark = pytest.mark.asyncio(loop_scope="session")


async def test_lens_gives_coverage_and_opens_the_report(code, open_query):
    document = open_query(f"-- name: LongBooks :many\n{LONG_BOOKS};\n")
    [title] = await document.solved()
    assert re.fullmatch(r"Mutation coverage ([1-9]\d*)/\1 · \d+ datasets?", title)

    [lens] = await document.lenses()
    assert lens.range.start == document.at("SELECT")
    await document.run(lens.command)
    [report] = code.sent("sqlassay/report")
    assert (report.uri, report.title) == (document.uri, "LongBooks")
    assert (report.statementText, report.statementStart.line) == (LONG_BOOKS, 1)
    assert "data-start" in report.html and report.css


async def test_editor_is_told_to_refresh_its_lenses_and_of_the_status(code, open_query, tmp_path):
    open_query(LONG_BOOKS)
    await eventually(lambda: code.sent(types.WORKSPACE_CODE_LENS_REFRESH))

    def statuses():
        own = [s for s in code.sent("sqlassay/status") if s.folder == tmp_path.as_uri()]
        return [(s.dialect, s.schema, s.problem, s.pending) for s in own]

    await eventually(lambda: statuses()[-1:] == [("sqlite", ["schema.sql"], None, 0)])


async def test_hover_shows_the_witness(open_query):
    document = open_query("SELECT title FROM book WHERE pages = 321 AND id = :wanted")
    await document.solved()
    hover = await document.hover("SELECT")
    assert "confirmed on SQLite" in hover
    header, _, row, *_ = (re.split(r" *\| *", line)[1:-1] for line in re.findall(r"\|.*", hover))
    assert [header[0], sorted(header[1:3]), header[3:]] == ["*book*", ["id", "pages"], ["title"]]
    assert "321" in row
    assert "book (isbn, shelf_id)" in hover.partition("not shown")[2]
    assert f"`wanted` = `{row[header.index('id')]}`" in hover
    assert "*Returns 1 row*" in hover


async def test_hover_on_a_change_says_that_it_touches_rows(open_query):
    document = open_query("DELETE FROM book WHERE id = 3")
    await document.solved()
    assert "*Touches 1 row*" in await document.hover("DELETE")


async def test_hover_on_a_condition_shows_its_own_mutants(open_query):
    document = open_query(f"{LONG_BOOKS} AND id <= 7")
    await document.solved()
    fates = (await document.hover("pages")).partition("**Witness**")[0]
    assert "Mutants here" in fates and "killed by" in fates
    assert ">=" in fates.replace("\\", "") and "<= 7" not in fates


async def test_hover_on_a_finding_shows_its_dataset(open_query):
    document = open_query("SELECT room FROM shelf WHERE id NOT IN (SELECT shelf_id FROM book)")
    [diagnostic] = await document.diagnostics("not-in-null")
    hover = await document.hover(document.under(diagnostic.range))
    assert hover.startswith("**Dataset that shows not-in-null**")
    assert "| NULL" in hover and "**Returns no rows**" in hover


async def test_no_hover_between_statements(open_query):
    document = open_query(f"{LONG_BOOKS};\n\n-- a remark\n{NO_BOOKS};")
    assert await document.hover("remark") is None


async def test_diagnostic_links_to_the_constraint_wherever_it_moves(code, open_query, tmp_path):
    document = open_query(NO_BOOKS)
    [diagnostic] = await document.diagnostics("always-empty")
    assert document.under(diagnostic.range) == "pages < 0"
    assert diagnostic.severity == types.DiagnosticSeverity.Warning
    assert await document.solved() == ["Always empty"]

    schema = code.open(tmp_path / "schema.sql")

    def linked_text():
        latest = document.published()[-1].diagnostics
        places = [related.location for each in latest for related in each.related_information]
        return "".join(schema.under(place.range) for place in places if place.uri == schema.uri)

    assert "pages > 0" in linked_text()
    schema.replace("CREATE TABLE shelf", "-- Shelves\nCREATE TABLE shelf")
    await eventually(lambda: "pages > 0" in linked_text())


async def test_quick_fix_mends_the_query(code, open_query):
    document = open_query("SELECT title FROM book WHERE shelf_id = NULL;")
    await document.diagnostics("always-empty")
    fix, *_ = (await document.actions("NULL")).values()
    assert fix.is_preferred
    code.apply(fix.edit)
    assert document.text == "SELECT title FROM book WHERE shelf_id IS NULL;"
    await document.diagnostics()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("  ", "  -- sqlassay: ignore always-empty\n  "),
        ("SELECT 1;\r\n", "SELECT 1;\r\n-- sqlassay: ignore always-empty\r\n"),
        ("SELECT 1; ", "SELECT 1; \n-- sqlassay: ignore always-empty\n"),
    ],
)
async def test_ignoring_a_code(code, open_query, before, after):
    document = open_query(before + NO_BOOKS)
    await document.diagnostics("always-empty")
    code.apply((await document.actions("pages"))["Ignore always-empty here"].edit)
    assert document.text == after + NO_BOOKS
    await document.diagnostics()


async def test_broken_statement_leaves_the_others_alone(open_query):
    document = open_query(f"SELECT FROM WHERE;\nSELECT titel FROM book;\n{LONG_BOOKS};")
    _, unknown = await document.diagnostics("syntax", "unknown-name")
    assert document.under(unknown.range) == "titel"
    assert (await document.solved())[2].startswith("Mutation coverage")


async def test_jinja_gets_one_hint(open_query):
    document = open_query("SELECT * FROM {{ ref('a') }};\nSELECT * FROM {{ ref('b') }};")
    [hint] = await document.diagnostics("unsupported")
    assert hint.severity == types.DiagnosticSeverity.Hint
    assert await document.titles() == []


async def test_file_over_the_limit_is_refused(open_query):
    document = open_query(f"{LONG_BOOKS};\n--" + "x" * QUERY_FILE_BYTES)
    [hint] = await document.diagnostics("unsupported")
    assert "16 MB" in hint.message
    assert await document.titles() == []


async def test_each_feature_can_be_switched_off(code, open_query, tmp_path):
    document = open_query(f"{NO_BOOKS};\n{LONG_BOOKS};")
    await document.diagnostics("always-empty")
    off = {"enabled": False}
    code.configure(tmp_path, {"hover": off, "codeLens": off, "diagnostics": off})
    await document.diagnostics()
    assert await document.titles() == []
    assert await document.hover("300") is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
async def test_positions_with_emoji_and_crlf(tmp_path, encoding):
    async with started("visual-studio-code", encoding=encoding) as editor:
        editor.add_folder(tmp_path)
        text = "-- é\f\u2028📚\r\nSELECT '📚é' AS a FROM book\r\nWHERE /* 📚📚 */ pages > 9;\r\n"
        document = editor.open(tmp_path / "books.sql", text)
        document.replace("> 9", "< 0")
        [diagnostic] = await document.diagnostics("always-empty")
        assert document.under(diagnostic.range) == "pages < 0"
        [query] = await document.queries()
        assert query["sql"] == "SELECT '📚é' AS a FROM book\r\nWHERE /* 📚📚 */ pages < 0"


async def test_postgres_is_the_default(code, tmp_path):
    code.add_folder(tmp_path, {"schema.sql": SCHEMA})
    document = code.open(tmp_path / "books.sql", LONG_BOOKS)
    await document.solved()
    assert "confirmed on PostgreSQL" in await document.hover("SELECT")
