from tests.cli.harness import THICK


def verdicts(run):
    return [(pair["first_line"], pair["line"], pair["verdict"]) for pair in run.json["pairs"]]


def test_a_lone_query_meets_all(project):
    project.write("a.sql", THICK)
    project.write("b.sql", f"{THICK} AND id = id;\n\n{THICK.replace('>', '>=')};\nSELECT nope;")
    run = project.run("compare a.sql b.sql --format json")
    assert verdicts(run) == [(1, 1, "equivalent"), (1, 3, "different"), (1, 4, "invalid")]
    different = run.json["pairs"][1]
    assert different["dataset"]["result"]["rows"] != different["other_result"]["rows"]
    assert run.status == 1


def test_duplicates_count_unless_set_is_given(project):
    project.write("a.sql", "SELECT title FROM book")
    project.write("b.sql", "SELECT DISTINCT title FROM book")
    run = project.run("compare a.sql b.sql")
    assert run.status == 1
    assert "first returns 2 rows" in run.out
    assert "second returns 1 row" in run.out
    assert project.run("compare a.sql b.sql --set").status == 0


def test_ddl_in_one_file_serves_both(project):
    project.write("a.sql", "SELECT n FROM tally WHERE n > 1")
    project.write("b.sql", "CREATE TABLE tally (n integer);\nSELECT n FROM tally WHERE n > 2")
    assert verdicts(project.run("compare a.sql b.sql --format json")) == [(1, 2, "different")]


def test_unequal_files_are_not_paired_by_guess(project):
    project.write("a.sql", f"{THICK};{THICK};")
    project.write("b.sql", THICK)
    run = project.run("compare a.sql b.sql")
    assert (run.status, run.out) == (2, "")
    assert "a.sql holds 2 queries and b.sql holds 1" in run.err
