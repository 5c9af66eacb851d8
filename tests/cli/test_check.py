import os

from sqlassay.cli.diagnostics import Diagnostic
from sqlassay.cli.formats.github import annotation
from sqlassay.schema.catalog import Origin
from tests.cli.harness import EMPTY, SCHEMA, THICK


def places(run):
    return [(each["file"], each["line"], each["code"]) for each in run.json["diagnostics"]]


def test_text_underlines_the_cause_and_quotes_the_schema(project):
    project.write("q.sql", f"{THICK};\n{EMPTY};")
    run = project.run("check q.sql")
    lines = run.out.splitlines()
    assert run.status == 1
    assert lines[0].startswith("q.sql:2:30: warning[always-empty]: ")
    assert lines[1][lines[2].index("^") : lines[2].rindex("^") + 1] == "pages < 0"
    assert "schema.sql:4:" in run.out
    assert lines[-2:] == [
        "Schema found: schema.sql (sqlite)",
        "2 sqlite queries in 1 file: 1 warning",
    ]


def test_evidence_is_shown(project):
    project.write("q.sql", "SELECT id FROM book WHERE id NOT IN (SELECT book_id FROM loan)")
    evidence = project.run("check q.sql").out.partition("On this dataset")[2]
    assert "NULL" in evidence


def test_ignore_comments_and_templates(project):
    template = "SELECT * FROM {{ ref('book') }};\n"
    project.write("q.sql", f"-- sqlassay: ignore always-empty\n{EMPTY};\n{template}{template}")
    run = project.run("check q.sql --format json")
    assert (run.status, places(run)) == (0, [("q.sql", 3, "unsupported")])


def test_a_bad_file_does_not_stop_the_others(project):
    project.write("queries/a b/ONE.SQL", EMPTY, encoding="utf-16")
    project.write("queries/node_modules/theirs.sql", EMPTY)
    run = project.run("check missing.sql . queries --format json")
    assert places(run) == [(os.path.join("queries", "a b", "ONE.SQL"), 1, "always-empty")]
    assert (run.status, len(run.json["errors"])) == (2, 1)
    assert run.err.startswith("sqlassay: missing.sql: ")


def test_migrations_give_only_their_notes_even_when_named(project):
    project.write("migrations/1_a.sql", f"{SCHEMA}UPDATE book SET pages = 1 WHERE shelf = 'a';")
    project.write("migrations/2_b.sql", "ALTER TABLE book DROP shelf;\nALTER TABLE loan WOBBLE;")
    run = project.run("check migrations/1_a.sql --schema migrations --format json")
    assert places(run) == [(os.path.join("migrations", "2_b.sql"), 2, "unsupported")]


def test_a_file_that_creates_its_own_tables_needs_no_schema(project):
    (project.root / "schema.sql").unlink()
    project.write("q.sql", f"{SCHEMA}{EMPTY};")
    assert places(project.run("check q.sql --format json")) == [("q.sql", 8, "always-empty")]


def test_a_missing_schema_is_said_once(project):
    (project.root / "schema.sql").unlink()
    project.write("a.sql", THICK)
    project.write("b.sql", THICK)
    run = project.run("check a.sql b.sql")
    assert (run.status, run.out, run.err.count("No schema was found")) == (2, "", 1)


def test_a_github_annotation_is_one_command():
    diagnostic = Diagnostic(Origin("a,b.sql", 2, 3, 2, 9), "always-true", "hint", "5%\n::error")
    assert annotation(diagnostic) == (
        "::notice file=a%2Cb.sql,line=2,endLine=2,col=3,endColumn=9,title=sqlassay always-true"
        "::5%25%0A::error"
    )


def test_a_file_outside_any_project_takes_the_current_folders_schema(project, tmp_path_factory):
    downloads, other = tmp_path_factory.mktemp("downloads"), tmp_path_factory.mktemp("other")
    (downloads / "stray").mkdir()
    for folder in (downloads / "stray", other):
        (folder / "schema.sql").write_text(SCHEMA.replace("CHECK (pages > 0)", ""))
    for folder in (downloads, other):
        (folder / "q.sql").write_text(EMPTY)
    run = project.run(
        f"check {downloads / 'q.sql'} {other / 'q.sql'} --dialect sqlite --format json"
    )
    assert places(run) == [(str(downloads / "q.sql"), 1, "always-empty")]
