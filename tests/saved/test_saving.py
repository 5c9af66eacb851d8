import os

import pytest

from sqlassay.errors import SqlassayError
from sqlassay.text.split import split_statements
from sqlassay.workspace.saved import carry_out, load_saved, match_saved, write_atomically
from tests.saved.builders import SCRIPT, dataset, plan_for

NAMED = "-- name: books\nSELECT id FROM book"


def names(paths):
    return sorted(path.stem for path in paths)


def test_planning_touches_nothing(tmp_path):
    plan = plan_for(tmp_path, NAMED)
    assert list(plan.write) == [tmp_path / "sqlassay-tests/queries/books/witness.sql"]
    assert os.listdir(tmp_path) == []


def test_saving_again_spares_edits_and_removes_stale_files(tmp_path):
    first = [dataset(name) for name in ("witness", "same", "mine", "spare", "my-spare")]
    folder = carry_out(plan_for(tmp_path, NAMED, *first)).folder
    for name in ("mine", "my-spare"):
        path = folder / f"{name}.sql"
        path.write_text(path.read_text().replace("Emma", "Sanditon"))
    (folder / "added.sql").write_text(SCRIPT)

    plan = plan_for(tmp_path, NAMED, dataset(rows=((2,),)), dataset("same"), dataset("mine"))
    assert [names(paths) for paths in (plan.write, plan.unchanged, plan.edited, plan.stale)] == [
        ["witness"],
        ["same"],
        ["mine"],
        ["spare"],
    ]
    carry_out(plan)
    assert names(folder.iterdir()) == ["added", "mine", "my-spare", "same", "witness"]
    assert "Sanditon" in (folder / "mine.sql").read_text()
    carry_out(plan, force=True)
    assert "Sanditon" not in (folder / "mine.sql").read_text()


def test_a_run_cut_short_removes_nothing(tmp_path):
    carry_out(plan_for(tmp_path, NAMED, dataset(), dataset("second")))
    assert plan_for(tmp_path, NAMED, timed_out=True).stale == []


def test_a_file_of_a_newer_format_is_not_overwritten(tmp_path):
    (path,) = carry_out(plan_for(tmp_path, NAMED)).write
    path.write_text(path.read_text().replace("format 1", "format 2"))
    assert list(plan_for(tmp_path, NAMED).edited) == [path]


def test_an_edited_query_keeps_its_folder(tmp_path):
    before = carry_out(plan_for(tmp_path, "SELECT id FROM book WHERE id > 1; SELECT 1"))
    after = plan_for(tmp_path, "SELECT 1; SELECT id FROM book WHERE id >= 1", position=1)
    assert after.folder == before.folder


def test_folders_are_distinct_on_any_file_system(tmp_path):
    text = "".join(
        f"-- name: {name}\nSELECT {n};\n" for n, name in enumerate(["get", "GET", "aux"])
    )
    plans = [carry_out(plan_for(tmp_path, text, position=position)) for position in range(3)]
    assert [plan.folder.name for plan in plans] == ["get", "GET-2", "aux_"]


def test_a_name_cannot_lead_out_of_the_folder(tmp_path):
    plan = plan_for(tmp_path, "-- :name ../../up\nSELECT 1")
    assert plan.folder == tmp_path / "sqlassay-tests/queries/up"


def test_an_insert_script_among_the_datasets_joins_them(tmp_path):
    folder = carry_out(plan_for(tmp_path, NAMED, dataset(literals={"1": "5"}))).folder
    (folder / "Mine.SQL").write_text(f"-- A reprint.\n{SCRIPT}", encoding="utf-16")
    (folder / "notes.sql").write_text("SELECT 1")
    files = load_saved([tmp_path]).of(tmp_path / "queries.sql")
    (tests,) = match_saved(files, split_statements(NAMED, "sqlite"), "sqlite").tests.values()
    assert [(file.name, file.literals) for file in tests] == [
        ("witness", {"1": "5"}),
        ("Mine", {"1": "5"}),
    ]


def test_an_editors_text_counts_before_the_disks(tmp_path):
    ((path, text),) = carry_out(plan_for(tmp_path, NAMED)).write.items()
    (file,) = load_saved([tmp_path], {path: text.replace("Emma", "Sanditon")}).files
    assert file.edited


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_paths):
        raise OSError(28, "No space left on device")

    path = tmp_path / "witness.sql"
    path.write_text("old")
    monkeypatch.setattr(os, "replace", full_disk)
    with pytest.raises(SqlassayError, match="No space left"):
        write_atomically(path, "new")
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["witness.sql"])
