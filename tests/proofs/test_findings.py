"""What `check` underlines, links to and offers. «» marks each underlined part."""

import re

import pytest

from sqlassay.schema.catalog import Origin
from sqlassay.schema.load import catalog_from_text
from tests.generators.league import DDL
from tests.proofs.checking import findings_of, fixed

MORE_DDL = """
CREATE TYPE mood AS ENUM ('low', 'high');
CREATE TABLE setting (id integer PRIMARY KEY CHECK (id = 1), mood mood);
CREATE VIEW veteran AS SELECT * FROM player WHERE age > 3;
CREATE VIEW roster AS SELECT t.id, p.age FROM team t LEFT JOIN player p ON p.team_id = t.id;
"""
CATALOG = catalog_from_text(DDL + MORE_DDL, "postgres")
TEAMS = "SELECT t.id, p.age FROM team t LEFT JOIN player p ON p.team_id = t.id"
NOTED = "(SELECT player_id FROM note)"

MARKED = {
    "always-empty": [
        "SELECT id FROM player WHERE name = 'a' AND «age > 2 AND age < 3» AND active",
        "SELECT id FROM veteran WHERE «age = 1»",
        "SELECT id FROM team WHERE EXISTS (SELECT 1 FROM player WHERE «age > 7»)",
        "SELECT team_id FROM player GROUP BY team_id HAVING «COUNT(*) = 0»",
        "SELECT id FROM player WHERE 1 = 1 AND «age = $1 AND age <> $1»",
        "UPDATE player SET age = 2 WHERE «age > 4»",
    ],
    "never-true": [
        "SELECT id FROM player WHERE «age = 9» UNION SELECT id FROM team",
        "SELECT id FROM player WHERE «age = 9» OR age = 2 OR «post = 'b'»",
        "SELECT id FROM team WHERE id NOT IN (SELECT team_id FROM player WHERE «age > 7»)",
        "SELECT COUNT(*) FILTER (WHERE «age = 0») FROM player",
        "SELECT CASE name WHEN «NULL» THEN 1 ELSE 2 END FROM player",
        f"{TEAMS} AND «p.age = 9»",
    ],
    "always-true": ["SELECT id FROM player WHERE «post IS NOT NULL» AND age IS NOT NULL"],
    "outer-join-cancelled": [
        f"{TEAMS} JOIN score s ON «s.player_id = p.id»",
        f"{TEAMS} LEFT JOIN note n ON n.player_id = p.id WHERE «n.stars = 1»",
        f"WITH x AS ({TEAMS}) SELECT id FROM x WHERE «age = 2»",
        f"SELECT id FROM ({TEAMS} WHERE «p.age > 1») x WHERE age = 2",
        "SELECT p.id FROM note n RIGHT JOIN player p ON n.player_id = p.id WHERE «n.stars = 1»",
    ],
    "not-in-null": [
        f"SELECT id FROM player WHERE «id <> ALL {NOTED}»",
        f"SELECT id FROM player WHERE «NOT (id IN {NOTED})»",
        f"SELECT team_id FROM player WHERE «id NOT IN {NOTED}» GROUP BY 1 HAVING COUNT(*) > 3",
    ],
    "join-fanout": [
        "SELECT «AVG(t.budget)», SUM(t.budget), SUM(p.age) FROM team t JOIN player p"
        " ON p.team_id = t.id",
        "SELECT p.id, «COUNT(n.stars)», «SUM(s.points)» FROM player p JOIN note n"
        " ON n.player_id = p.id JOIN score s ON s.player_id = p.id GROUP BY p.id",
    ],
    "may-fail": [
        "SELECT points / «heat», 2 % heat FROM score",
        "SELECT 100 / «COUNT(*)» FROM score",
    ],
    "unsupported": [
        "SELECT id FROM player LIMIT «{»{n}}",
        "«WITH» p AS (SELECT :id AS id) SELECT 1 FROM player JOIN p USING (id)",
        "«SELECT» id FROM player ORDER BY $1",
        "«SELECT» now() - INTERVAL '%s days' FROM player",
        "SELECT 1 FROM (VALUES %s) «AS given (id, age)»",
    ],
    "invalid": [
        "SELECT «name» FROM player WHERE age > 1 AND id = id + $1 GROUP BY age",
        "UPDATE setting SET mood = «'hihg'»",
    ],
    "unknown-name": ["UPDATE player SET age = 2 RETURNING «nope»"],
    "syntax": ["SELECT id FROM player WHERE age = 1 «AND»"],
}
QUIET = [
    "SELECT id FROM player WHERE 1 = 0 AND age = 2",
    "SELECT id FROM setting WHERE id = 1",
    "SELECT team_id FROM player GROUP BY team_id HAVING COUNT(*) > 12",
    "SELECT id FROM roster WHERE age = 2",
    f"WITH x AS ({TEAMS}) SELECT id FROM x WHERE age = 2 UNION ALL SELECT id FROM x",
    f"{TEAMS} WHERE p.id IS NULL",
    f"WITH x AS ({TEAMS}) SELECT id FROM x WHERE age = 2 ORDER BY (SELECT COUNT(*) FROM x)",
    "SELECT (SELECT COUNT(*) FROM (SELECT 1 FROM note WHERE t.id = 1) a"
    " FULL JOIN (SELECT 1 FROM note WHERE t.id = 2) b ON true) FROM team t",
    f"SELECT n.body FROM note n LEFT JOIN ({TEAMS}) x ON x.id = n.stars"
    " WHERE x.id IS NULL OR x.age = 2",
    f"{TEAMS} WHERE $1::integer IS NULL OR p.age = $1",
    "SELECT id FROM player WHERE mentor_id NOT IN (SELECT player_id FROM score)",
    "SELECT id FROM player WHERE id NOT IN (SELECT stars FROM note WHERE stars > 0)",
    "SELECT t.id, COUNT(t.id) FROM team t JOIN player p ON p.team_id = t.id GROUP BY t.id",
    "SELECT SUM(COALESCE(p.age, 1)) FROM team t LEFT JOIN player p ON p.team_id = t.id",
    "WITH c AS (SELECT COALESCE(p.age, 1) AS age FROM team t LEFT JOIN player p"
    " ON p.team_id = t.id) SELECT SUM(age) FROM c",
    "SELECT 1 FROM player WHERE DATE '2020-01-01' + age < current_date - %s",
    "SELECT points / NULLIF(heat, 0), CASE WHEN points <> 0 THEN 1 / points END FROM score",
    "SELECT 10 / age, (SELECT name FROM team WHERE id = team_id) FROM player",
]
FIXES = {
    "SELECT id FROM player WHERE NULL <> name": "SELECT id FROM player WHERE name IS NOT NULL",
    "SELECT id FROM player WHERE NULL::text = name": "SELECT id FROM player WHERE name IS NULL",
    "SELECT 1 FROM player WHERE age=(NULL)AND active": (
        "SELECT 1 FROM player WHERE age IS NULL AND active"
    ),
    "SELECT idd FROM team, player": "SELECT team.id FROM team, player",
    "SELECT id FROM playr": "SELECT id FROM player",
    "SELECT id FROM setting WHERE mood = 'hihg'": "SELECT id FROM setting WHERE mood = 'high'",
    f"{TEAMS} WHERE t.id > 1 AND (p.age = 2 OR p.active)": (
        f"{TEAMS} AND (p.age = 2 OR p.active) WHERE t.id > 1"
    ),
    "DELETE FROM player WHERE id NOT IN (SELECT mentor_id FROM player)": (
        "DELETE FROM player WHERE NOT EXISTS (SELECT 1 FROM (SELECT mentor_id FROM player)"
        " AS listed WHERE id = listed.mentor_id)"
    ),
    "SELECT 1 FROM player WHERE (id, age) NOT IN (SELECT player_id, stars FROM note)": (
        "SELECT 1 FROM player WHERE ((id, age) IN (SELECT player_id, stars FROM note)) IS NOT TRUE"
    ),
}


@pytest.mark.parametrize(("code", "marked"), [(c, t) for c in MARKED for t in MARKED[c]])
def test_what_is_underlined(code, marked, engines):
    text = re.sub("[«»]", "", marked)
    findings = findings_of(text, CATALOG, engines)
    wanted = [(code, part) for part in re.findall("«(.*?)»", marked)]
    assert [(finding.code, finding.span.of(text)) for finding in findings] == wanted
    for finding in findings:
        assert bool(finding.dataset) == (code in ("not-in-null", "join-fanout", "may-fail"))
        assert bool(finding.dataset and finding.dataset.error) == (code == "may-fail")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "SELECT CASE WHEN id > 5 THEN 1 WHEN id > 50 THEN 2 END FROM team",
            "`id > 50` can never hold once `id > 5` has failed.",
        ),
        (
            "SELECT 1 FROM team WHERE id = 9 OR (id > 20 AND (id = 3 OR id = 30))",
            "`id = 3` can never hold, given `id > 20`.",
        ),
        (
            f"{TEAMS} WHERE CASE WHEN p.id IS NULL THEN 0 ELSE 1 END = 1",
            "`CASE WHEN p.id IS NULL THEN 0 ELSE 1 END = 1` discards every row that the LEFT JOIN"
            " pads with NULLs, so it acts as an inner join.",
        ),
        (
            f"{TEAMS} WHERE (p.age = 2 OR t.id = 1) AND t.id > 1",
            "`p.age = 2 OR t.id = 1` discards every row that the LEFT JOIN pads with NULLs,"
            " given `t.id > 1`, so it acts as an inner join.",
        ),
    ],
)
def test_a_message_is_true_word_for_word(text, message, engines):
    assert message in [finding.message for finding in findings_of(text, CATALOG, engines)]


@pytest.mark.parametrize("text", QUIET)
def test_what_is_left_alone(text, engines):
    assert not findings_of(text, CATALOG, engines)


def test_a_condition_counts_where_its_alias_is_read(engines):
    text = "SELECT CASE WHEN age > 2 THEN 'old' ELSE 'young' END AS band FROM player"
    assert not findings_of(
        f"{text} WHERE band = 'young'", catalog_from_text(DDL, "sqlite"), engines
    )


@pytest.mark.parametrize("text", FIXES)
def test_a_quick_fix_removes_its_finding(text, engines):
    (finding,) = findings_of(text, CATALOG, engines)
    assert [fixed(text, fix) for fix in finding.fixes] == [FIXES[text]]
    assert not findings_of(FIXES[text], CATALOG, engines)


@pytest.mark.parametrize(
    "text",
    [
        "DELETE FROM note USING team t LEFT JOIN player p ON p.team_id = t.id WHERE p.age = 2",
        f"{TEAMS} WHERE p.age = 2 -- the young\n AND t.id > 1",
        f"{TEAMS} WHERE t.id > %d AND p.age = %d",
        "SELECT id FROM setting WHERE mood = ANY('{low,hihg}')",
        "SELECT COUNT(*) AS n FROM player HAVING n > 1",
    ],
)
def test_no_fix_is_offered_that_would_do_harm(text, engines):
    (finding,) = findings_of(text, CATALOG, engines)
    assert finding.severity in ("warning", "error")
    assert not finding.fixes


def test_a_finding_links_to_just_the_causes_that_it_needs(engines):
    text = "SELECT id FROM player WHERE age <> 3 AND active AND age > 2 AND name > '' AND age <> 4"
    (finding,) = findings_of(text, CATALOG, engines)
    constraint, *conditions = (related.place for related in finding.related)
    assert isinstance(constraint, Origin)
    assert "CHECK (age BETWEEN 1 AND 4)" in DDL.splitlines()[constraint.line - 1]
    assert [span.of(text) for span in (*conditions, finding.span)] == [
        "age <> 3",
        "age > 2",
        "age <> 4",
    ]


def test_a_finding_links_to_the_view_that_it_sees_through(engines):
    (finding,) = findings_of("SELECT id FROM veteran WHERE age = 1", CATALOG, engines)
    assert [related.place for related in finding.related] == [CATALOG.find("veteran").origin]


@pytest.mark.parametrize("ddl", ["", DDL + "ALTER TABLE note FROBNICATE;"])
def test_an_unknown_name_is_no_error_while_the_schema_is_in_doubt(ddl, engines):
    (finding,) = findings_of("SELECT extra FROM note", catalog_from_text(ddl, "postgres"), engines)
    assert finding.code == "unsupported"


@pytest.mark.parametrize(
    "dialect", ["sqlite", pytest.param("mysql", marks=pytest.mark.needs_mysql)]
)
def test_a_hazard_is_reported_only_where_the_dialect_has_it(dialect, engines):
    text = f"SELECT points / heat, (SELECT body FROM note) FROM score WHERE heat NOT IN {NOTED}"
    findings = findings_of(text, catalog_from_text(DDL, dialect), engines)
    codes = ["may-fail", "not-in-null"] if dialect == "mysql" else ["not-in-null"]
    assert [finding.code for finding in findings] == codes
