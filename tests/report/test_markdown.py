"""Reports as Markdown, read back through a Markdown parser."""

import datetime
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import pytest
from markdown_it import MarkdownIt

from sqlassay.analysis.results import DatasetReport, MutantReport, QueryReport
from sqlassay.report.cells import cell_text
from sqlassay.report.markdown import HOVER_ROWS, fates_markdown, report_markdown, witness_markdown
from sqlassay.report.wording import coverage_text
from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Result, TableRows
from sqlassay.text.sql import Span

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def report_of(text, rows=1, statuses=("killed",)):
    """A report with `text` wherever a user's text can stand."""
    name, result = Name("", text), Result((text,), ((text,),) * rows)
    table = TableRows(name, (text, "filler"), ((text, 0),) * rows)
    dataset = DatasetReport("witness", (table,), {name: (text,)}, "", {}, {"1": text}, "", result)
    mutants = tuple(
        MutantReport(text, "", "x", Span(0, 1), text, status, ("witness",), {"witness": result})
        for status in statuses
    )
    return QueryReport(text, "witnessed", engine="SQLite", datasets=(dataset,), mutants=mutants)


def structure(markdown):
    tokens = [each for token in MARKDOWN.parse(markdown) for each in token.children or [token]]
    return [token.type for token in tokens if token.type != "text"]


@pytest.mark.parametrize(
    "text",
    [
        *("a | b", "a \\| b", "*a* _b_ ~~c~~", "`a`", "```\n# a", "<b>a</b>", "&lt;", "a\\"),
        *("[a](command:b)", "![a](b.png)", "<http://localhost>", "a\n\n---\n- b", "__a__", " a "),
    ],
)
def test_users_text_stays_text(text):
    markdown = report_markdown(report_of(text), text)
    assert structure(markdown) == structure(report_markdown(report_of("plain"), "plain"))
    tokens = MARKDOWN.parse(markdown)
    _, first_value, *_ = (cell for tag, cell in pairwise(tokens) if tag.type == "td_open")
    assert "".join(child.content for child in first_value.children) == cell_text(text)


@pytest.mark.parametrize("description", ["> becomes <", "|| is dropped", "`a|b`", "<b> *a*"])
def test_a_description_stays_in_its_cell(description):
    [mutant] = report_of("a").mutants
    markdown = fates_markdown([replace(mutant, description=description)])
    assert structure(markdown) == structure(fates_markdown([mutant]))


def test_long_tables_and_values_are_cut():
    markdown = witness_markdown(report_of("x" * 5000, rows=HOVER_ROWS + 100))
    assert markdown.count("… and 100 more rows") == 2
    assert len(markdown) < 3000


def test_coverage_leaves_out_the_equivalent_and_says_when_it_is_a_sample():
    report = report_of("a", statuses=("killed", "killed", "equivalent", "undecided"))
    assert coverage_text(report) == "Mutation coverage 2/3 · 1 dataset"
    sampled = replace(report, datasets=report.datasets * 5, sampled_from=340)
    assert coverage_text(sampled) == "Mutation coverage 2/3 · 5 datasets · sampled from 340 mutants"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "NULL"),
        ("NULL", "'NULL'"),
        ("", "''"),
        ("a ", "'a '"),
        ("a\nb\x1b", "a\\nb\\x1b"),
        (True, "true"),
        (Decimal("1E+3"), "1000"),
        (b"\x00\xff", "\\x00ff"),
        ((1, None), "[1, NULL]"),
        (datetime.timedelta(hours=-1), "-1:00:00"),
    ],
)
def test_cells(value, text):
    assert cell_text(value) == text
