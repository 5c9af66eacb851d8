import pytest

from sqlassay.text.split import split_statements
from sqlassay.workspace.saved import same_query

CHEAP = "SELECT title FROM book WHERE price < 10"
DEAR = "SELECT title FROM book WHERE price > 10"
LOANS = "SELECT member_id, count(*) FROM loan GROUP BY member_id"
RESPELLED = "select TITLE /* cheap */\nfrom book where price<10"


def named(name, sql):
    return f"-- name: {name}\n{sql}"


@pytest.mark.parametrize(
    ("before", "after", "positions"),
    [
        pytest.param([CHEAP, DEAR], [LOANS, DEAR, CHEAP], [2, 1], id="moved"),
        pytest.param([CHEAP, DEAR], [DEAR, RESPELLED], [1, 0], id="respelled"),
        pytest.param([CHEAP, DEAR], [DEAR, CHEAP + " AND id > 1"], [1, 0], id="edited and moved"),
        pytest.param([CHEAP, DEAR], [DEAR], [None, 0], id="its twin is spoken for"),
        pytest.param([CHEAP, DEAR], [LOANS, DEAR], [None, 1], id="replaced"),
        pytest.param([CHEAP], [CHEAP + "0", CHEAP + "1"], [None], id="no clear winner"),
        pytest.param([CHEAP], [LOANS], [0], id="the only query"),
        pytest.param([CHEAP, CHEAP], [CHEAP, CHEAP], [0, 1], id="copies"),
        pytest.param([CHEAP], [LOANS, named("a", CHEAP)], [1], id="given a name"),
        pytest.param([named("a", CHEAP)], [CHEAP, named("a", LOANS)], [1], id="the name decides"),
        pytest.param([named("a", CHEAP)], [named("b", CHEAP)], [0], id="renamed"),
        pytest.param([named("a", CHEAP)], [named("b", DEAR)], [None], id="renamed and edited"),
        pytest.param(
            [named("a", CHEAP), named("b", DEAR)],
            [named("a", DEAR), named("b", CHEAP)],
            [0, 1],
            id="bodies swapped",
        ),
    ],
)
def test_a_query_is_found_again(before, after, positions):
    old, new = (split_statements(";\n".join(each), "postgres") for each in (before, after))
    found = [same_query(statement, old, new, "postgres") for statement in old]
    assert [each and new.index(each) for each in found] == positions
