import base64
import hashlib
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from sqlassay.analysis.results import Comparison, DatasetReport, MutantReport, QueryReport
from sqlassay.report.html import comparison_body, page, query_body, stylesheet
from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Result, TableRows
from sqlassay.text.sql import Span

SQL = "SELECT name\nFROM pet\nWHERE age > 3 AND name <> '🐈'"
PET, OWNER = Name("public", "pet"), Name("public", "owner")
WITNESS = DatasetReport(
    name="witness",
    tables=(
        TableRows(OWNER, ("id",), ((1,),)),
        TableRows(PET, ("owner_id", "name", "age"), ((1, "Rex", 4), (1, "Tom", 3))),
    ),
    columns_read={PET: ("age", "name")},
    script="",
    parameters={},
    literals={},
    query=SQL,
    result=Result(("name",), (("Rex",),)),
)


def names(*values):
    return Result(("name",), tuple((value,) for value in values))


def mutant(old, new, status="killed", sql=SQL, **fields):
    span = Span(sql.index(old), sql.index(old) + len(old))
    description = f"{old} becomes {new}"
    return MutantReport(sql.replace(old, new), "kind", description, span, new, status, **fields)


def killed(old, new, **results):
    return mutant(old, new, killed_by=tuple(results), results=results)


def report(*mutants, datasets=(WITNESS,), **fields):
    return QueryReport(
        SQL, "witnessed", engine="SQLite 3", datasets=datasets, mutants=mutants, **fields
    )


def parse(body):
    """Strictly, so that a tag left open or a stray `<` fails."""
    body = body.replace('"checkbox">', '"checkbox"/>').replace(" open>", ' open="">')
    return ElementTree.fromstring(body)


def render(query_report, **options):
    return parse(query_body(query_report, "pets", **options))


def texts(tree, path):
    return ["".join(element.itertext()) for element in tree.iterfind(path)]


def with_dataset(**fields):
    return render(report(datasets=(replace(WITNESS, **fields),)))


def test_columns_that_matter_come_first_and_the_rest_is_filler():
    tree = render(report())
    assert texts(tree, ".//figcaption") == ["pet", "owner"]
    assert texts(tree, ".//figure[1]//th") == ["age", "name", "owner_id"]
    assert texts(tree, ".//figure[1]//tbody/tr[1]/td") == ["4", "Rex", "1"]
    assert texts(tree, ".//th[@class='filler']") == ["owner_id"]
    assert texts(tree, ".//figure[@class='filler']/figcaption") == ["owner"]
    assert tree.find(".//input") is not None


def test_without_filler_there_is_nothing_to_unfold():
    tree = with_dataset(columns_read={PET: ("age", "name", "owner_id"), OWNER: ("id",)})
    assert tree.find(".//input") is None


def test_a_table_that_is_read_but_empty_is_shown():
    tree = with_dataset(tables=(), columns_read={PET: ("age",), OWNER: ()})
    assert texts(tree, ".//figcaption") == ["pet", "owner"]
    assert texts(tree, ".//figure//td") == ["no rows", "no rows"]


def test_rows_that_are_only_counted_can_be_seen():
    tree = with_dataset(columns_read={PET: ()})
    assert texts(tree, ".//th[@class='filler']") == ["name", "age"]


def test_tables_of_one_name_are_told_apart():
    tree = with_dataset(columns_read={PET: ("age",), Name("zoo", "pet"): ("age",)})
    assert texts(tree, ".//figcaption") == ["public.pet", "zoo.pet", "owner"]


def test_placeholder_values_are_shown():
    tree = with_dataset(parameters={"least_age": 3})
    assert texts(tree, ".//figure[3]//tr") == ["least_age", "3"]


def test_a_change_touches_its_rows_and_does_not_return_them():
    assert texts(with_dataset(verb="delete"), ".//div[@class='result']/h4") == [
        "Your query touches 1 row"
    ]


def test_null_does_not_look_like_the_word():
    tree = with_dataset(result=names(None, "NULL"))
    assert texts(tree, ".//td[@class='null']") == ["NULL"]
    assert texts(tree, ".//div[@class='result']//td") == ["NULL", "'NULL'"]


def test_only_the_surplus_of_a_repeated_row_is_marked():
    tree = render(report(killed("> 3", ">= 3", witness=names("Rex", "Rex", "Tom"))))
    ours, theirs = tree.find(".//div[@class='pair results']")
    assert texts(ours, ".//tr[@class='differs']") == []
    assert texts(theirs, ".//tr[@class='differs']") == ["Rex", "Tom"]


def test_a_long_result_keeps_the_rows_that_differ():
    many = [f"pet {number}" for number in range(100)]
    dataset = replace(WITNESS, result=names(*many))
    tree = render(report(killed("> 3", ">= 3", witness=names(*many, "Tom")), datasets=(dataset,)))
    assert texts(tree, ".//tr[@class='differs']") == ["Tom"]
    assert texts(tree, ".//td[@class='note']")[-1] == "and 51 more rows"


@pytest.mark.parametrize(
    ("old", "new", "removed", "inserted"),
    [
        ("age > 3", "age >= 3", ">", ">="),
        ("SELECT", "SELECT DISTINCT", "", " DISTINCT"),
        ("age > 3 AND name", "name", "age > 3 AND ", ""),
        ("'🐈'", "'🐕'", "🐈", "🐕"),
    ],
)
def test_a_diff_marks_what_changed_and_points_at_its_place(old, new, removed, inserted):
    diff = render(report(mutant(old, new, "undecided"))).find(".//div[@class='diff']")
    line = next(line for line in SQL.splitlines() if old in line)
    assert texts(diff, "pre") == [line, line.replace(old, new)]
    assert texts(diff, ".//del") + texts(diff, ".//ins") == [removed, inserted]
    assert SQL[int(diff.get("data-start")) : int(diff.get("data-end"))] == old


def test_survivors_stand_apart_and_equivalents_are_folded_and_not_counted():
    tree = render(
        report(
            killed("> 3", ">= 3", witness=names()),
            mutant("AND", "OR", "undecided", reason="Time ran out."),
            mutant("<>", "!=", "equivalent", reason="Proved."),
        )
    )
    assert texts(tree, "header/p") == ["Mutation coverage 1/2 · 1 dataset · Confirmed on SQLite 3"]
    assert texts(tree, "section[@class='survivors']//p[@class='reason']") == ["Time ran out."]
    equivalents = tree.find("details[@class='equivalents']")
    assert equivalents.get("open") is None
    assert texts(equivalents, ".//p[@class='reason']") == ["Proved."]


def test_a_mutant_stands_once_unless_a_later_dataset_is_asked_for():
    both = report(
        killed("> 3", ">= 3", witness=names(), second=names()),
        killed("AND", "OR", second=names()),
        datasets=(WITNESS, replace(WITNESS, name="second")),
    )
    assert [len(section.findall("details")) for section in render(both).iter("section")] == [1, 1]
    focused = render(both, dataset="second")
    assert texts(focused, ".//h3") == ["Dataset second"]
    assert len(focused.findall(".//details[@open]")) == 2


def test_a_mutant_stands_with_the_smallest_dataset_that_kills_it():
    small = replace(WITNESS, name="small", tables=WITNESS.tables[:1])
    both = report(killed("> 3", ">= 3", witness=names(), small=names()), datasets=(WITNESS, small))
    assert [len(section.findall("details")) for section in render(both).iter("section")] == [0, 1]


def test_a_query_without_a_witness_says_why_and_where():
    tree = render(QueryReport(SQL, "empty", "`age` is at most 3.", Span(27, 34)))
    assert texts(tree, "p") == ["This query is always empty. age is at most 3."]
    assert texts(tree, ".//code") == ["age"]
    assert texts(tree, ".//mark") == ["age > 3"]


def test_a_comparison_shows_both_results_and_the_words_that_differ():
    comparison = Comparison("different", None, "SQLite 3", WITNESS, names("Rex", "Tom"))
    tree = parse(comparison_body(SQL, SQL.replace("> 3", ">= 3"), comparison, ("Now", "Then")))
    assert texts(tree, ".//mark") == [">", ">="]
    assert texts(tree, ".//div[@class='result']/h4") == ["Now returns 1 row", "Then returns 2 rows"]
    assert texts(tree, ".//tr[@class='differs']") == ["Tom"]


@pytest.mark.parametrize("verdict", ["indistinguishable", "undecided", "unsupported", "invalid"])
def test_only_a_proof_is_called_equivalent(verdict):
    body = comparison_body(SQL, SQL, Comparison(verdict, "The reason."))
    assert "The reason." in body
    assert "equivalent" not in body


def test_users_text_stays_text():
    text = '<b id="x">&'
    name = Name(text, text)
    result = Result((text,), ((text,),))
    dataset = DatasetReport(
        text, (TableRows(name, (text,), ((text,),)),), {name: (text,)}, text, {text: text}, {},
        text, result,
    )  # fmt: skip
    dead = MutantReport(text, text, text, Span(1, 2), text, "killed", (text,), {text: result})
    mutants = (dead, replace(dead, status="undecided", killed_by=(), reason=text))
    datasets = (dataset, replace(dataset, error=text))
    for body in (
        query_body(QueryReport(text, "unknown", text, Span(1, 2), text, datasets, mutants), text),
        comparison_body(
            text, text, Comparison("different", text, text, dataset, result), (text,) * 2
        ),
    ):
        assert parse(body).find(".//b") is None
        assert text not in page([body], text)


def test_a_page_stands_alone_and_its_policy_admits_only_its_own_style():
    html = page([query_body(report(), "one"), query_body(report(), "two")], "Pets")
    style = html.partition("<style>")[2].partition("</style>")[0]
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    assert style == stylesheet()
    assert f"default-src 'none'; style-src 'sha256-{digest}'" in html
    assert html.count("<article") == 2
    assert not [word for word in ("<script", "href=", "src=", "url(", "style=") if word in html]
