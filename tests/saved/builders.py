"""Reports made without a solver, for tests of the files alone."""

from sqlassay.analysis.results import DatasetReport, MutantReport, QueryReport
from sqlassay.schema.dataset import Result
from sqlassay.text.lines import LineIndex
from sqlassay.text.split import split_statements
from sqlassay.text.sql import Span
from sqlassay.workspace.saved import SavePlanner, load_saved
from sqlassay.workspace.saved.sections import read_sections
from sqlassay.workspace.saved.table import read_table

SCRIPT = "INSERT INTO book (id, title) VALUES (1, 'Emma');"


def dataset(name="witness", rows=((1,),), columns=("id",), script=SCRIPT, literals=None):
    return DatasetReport(name, (), {}, script, {}, literals or {}, "", Result(columns, rows))


def mutant(sql, old, new, description="a slip"):
    span = Span(sql.index(old), sql.index(old) + len(old))
    changed = sql.replace(old, new, 1)
    return MutantReport(changed, "comparison", description, span, new, "killed", ("witness",))


def plan_for(folder, text, *datasets, position=0, mutants=(), dialect="sqlite", **fields):
    """What saving one query of `folder`/queries.sql would do."""
    statements = split_statements(text, dialect)
    statement = statements[position]
    report = QueryReport(
        statement.text, "witnessed", datasets=datasets or (dataset(),), mutants=mutants, **fields
    )
    planner = SavePlanner(load_saved([folder]))
    return planner.plan(folder / "queries.sql", statements, statement, report, dialect)


def killed_mutants(file):
    """Their SQL, as a reader would put it together from the file's `kills` table."""
    sections, _ = read_sections(file.text, file.dialect)
    query, texts = file.query, []
    for _, old, new, _, line, column in read_table(sections["kills"].body).rows:
        start = LineIndex(query).offset(line - 1, column - 1)
        assert query.startswith(old, start)
        texts.append(query[:start] + new + query[start + len(old) :])
    return texts
