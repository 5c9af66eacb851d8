"""Which schema a file gets, and how it is kept up to date."""

import pytest
from lsprotocol import types

from tests.lsp.editor import LONG_BOOKS, SCHEMA, SQLITE, eventually

pytestmark = pytest.mark.asyncio(loop_scope="session")

THIN = SCHEMA.replace("pages > 0", "pages < 100")
TWO_SCHEMAS = {"one/schema.sql": SCHEMA, "two/schema.sql": THIN}


async def test_unsaved_schema_counts_until_it_is_closed(code, tmp_path):
    code.add_folder(tmp_path)
    document = code.open(tmp_path / "books.sql", LONG_BOOKS)
    await document.solved()
    schema = code.open(tmp_path / "schema.sql")
    schema.replace("pages > 0", "pages < 100")
    await document.diagnostics("always-empty")
    schema.close()
    await document.diagnostics()


async def test_schema_changed_on_disk(code, tmp_path):
    code.add_folder(tmp_path)
    document = code.open(tmp_path / "books.sql", LONG_BOOKS)
    await document.solved()
    (tmp_path / "schema.sql").write_text(THIN)
    code.file_changed(tmp_path / "schema.sql")
    await document.diagnostics("always-empty")


async def test_schema_changed_on_disk_behind_an_editor_that_does_not_watch(plain, tmp_path):
    plain.add_folder(tmp_path)
    document = plain.open(tmp_path / "books.sql", LONG_BOOKS)
    await document.solved()
    (tmp_path / "schema.sql").write_text(THIN)
    await document.diagnostics("always-empty")


async def test_unsaved_settings_count_and_are_not_read_as_sql(code, tmp_path):
    code.add_folder(tmp_path, SQLITE | {"thin.ddl": THIN})
    document = code.open(tmp_path / "books.sql", LONG_BOOKS)
    settings = code.open(tmp_path / "sqlassay.toml", language="toml")
    settings.replace("\n", '\nschema = "thin.ddl"\n')
    await document.diagnostics("always-empty")
    settings.replace("schema", "shcema")
    [problem] = await document.diagnostics(None)
    assert "Did you mean `schema`" in problem.message
    assert settings.published() == [] and code.messages() == []


async def test_samples_are_watched(code, tmp_path):
    rows = "INSERT INTO shelf VALUES (1, 'Attic');"
    code.add_folder(tmp_path, SQLITE | {"rows.sql": rows}, {"samples": ["rows.sql"]})
    document = code.open(tmp_path / "rooms.sql", "SELECT room FROM shelf")
    await document.solved()
    assert "Attic" in await document.hover("SELECT")
    samples = code.open(tmp_path / "rows.sql")
    samples.replace("Attic", "Cellar")
    samples.save()

    async def has_the_new_sample():
        return "Cellar" in (await document.hover("SELECT") or "")

    await eventually(has_the_new_sample)


async def test_each_folder_has_its_own_schema_and_settings(code, tmp_path):
    code.add_folder(tmp_path / "a")
    code.add_folder(tmp_path / "b c", SQLITE | {"thin.ddl": THIN}, {"schema": ["thin.ddl"]})
    first = code.open(tmp_path / "a" / "books.sql", LONG_BOOKS)
    second = code.open(tmp_path / "b c" / "books.sql", LONG_BOOKS)
    assert await second.solved() == ["Always empty"]
    assert (await first.solved())[0].startswith("Mutation coverage")


async def test_file_outside_any_folder(code, tmp_path):
    (tmp_path / "schema.sql").write_text(THIN)
    (tmp_path / "sqlassay.toml").write_text(SQLITE["sqlassay.toml"])
    await code.open(tmp_path / "books.sql", LONG_BOOKS).diagnostics("always-empty")


async def test_untitled_buffer_uses_the_first_folder(code, tmp_path):
    code.add_folder(tmp_path, SQLITE | {"schema.sql": THIN})
    await code.open("untitled:Untitled-1", LONG_BOOKS).diagnostics("always-empty")


async def test_file_with_its_own_tables_needs_no_schema(code, tmp_path):
    code.add_folder(tmp_path, {}, {"dialect": "sqlite"})
    document = code.open("untitled:Untitled-2", THIN + LONG_BOOKS)
    [diagnostic] = await document.diagnostics("always-empty")
    assert {related.location.uri for related in diagnostic.related_information} == {document.uri}
    assert code.sent("sqlassay/schemaMissing") == []


async def test_missing_schema_is_said_once(code, tmp_path):
    code.add_folder(tmp_path, TWO_SCHEMAS, {"dialect": "sqlite"})
    documents = [code.open(tmp_path / name, LONG_BOOKS) for name in ("a.sql", "b.sql")]
    for document in documents:
        await document.diagnostics()
    [missing] = code.sent("sqlassay/schemaMissing")
    assert missing.folder == tmp_path.as_uri()
    assert missing.candidates == ["one/schema.sql", "two/schema.sql"]

    code.configure(tmp_path, {"dialect": "sqlite", "schema": ["two/schema.sql"]})
    await documents[0].diagnostics("always-empty")


async def test_plain_editor_is_offered_the_schemas(plain, tmp_path):
    plain.choice = "two/schema.sql"
    plain.add_folder(tmp_path, TWO_SCHEMAS | {"sqlassay.toml": SQLITE["sqlassay.toml"]})
    await plain.open(tmp_path / "books.sql", LONG_BOOKS).diagnostics("always-empty")
    assert len(plain.sent(types.WINDOW_SHOW_MESSAGE_REQUEST)) == 1


async def test_plain_editor_is_offered_a_settings_file(plain, tmp_path):
    plain.choice = "Create sqlassay.toml"
    plain.add_folder(tmp_path, {})
    plain.open(tmp_path / "books.sql", LONG_BOOKS)
    await eventually(plain.messages)
    assert "schema =" in (tmp_path / "sqlassay.toml").read_text()


async def test_migrations_are_not_held_to_the_final_schema(code, tmp_path):
    migrations = {
        "migrations/1_start.up.sql": f"{SCHEMA}UPDATE book SET isbn = '' WHERE isbn = '-';\n",
        "migrations/2_trim.up.sql": "ALTER TABLE book DROP COLUMN isbn;\n",
        "migrations/2_trim.down.sql": "UPDATE book SET isbn = '';\n",
    }
    code.add_folder(tmp_path, migrations, {"dialect": "sqlite"})
    for name in migrations:
        document = code.open(tmp_path / name)
        assert await document.titles() == []
        await document.diagnostics()


async def test_schema_file_shows_its_notes_and_its_views(code, tmp_path):
    code.add_folder(tmp_path)
    odd = "ALTER TABLE shelf TURN UPSIDE DOWN"
    schema = code.open(tmp_path / "schema.sql", f"{SCHEMA}CREATE VIEW long AS {LONG_BOOKS};\n")
    assert (await schema.solved())[0].startswith("Mutation coverage")
    schema.replace("CREATE VIEW", f"{odd};\nCREATE VIEW")
    [note] = await schema.diagnostics("unsupported")
    assert note.severity == types.DiagnosticSeverity.Hint
    assert schema.under(note.range) == "TURN UPSIDE DOWN"
