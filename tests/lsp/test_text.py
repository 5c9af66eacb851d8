"""Positions, differences, shapes and conditions, which need no server."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lsprotocol import types

from sqlassay.analysis.results import MutantReport
from sqlassay.lsp.conditions import mutants_at
from sqlassay.lsp.shape import shape_of
from sqlassay.lsp.statements import Statements
from sqlassay.lsp.text import Text, difference
from sqlassay.text.split import split_statements
from sqlassay.text.sql import Span
from tests.text.fuzzing import dialects, fuzz
from tests.text.test_fuzz import edits, in_full, texts

TEXTS = st.lists(st.sampled_from(["a", "é", "📚", "\n", "\r\n", "\u2028", "\f"])).map("".join)


@fuzz
@given(TEXTS, TEXTS, st.sampled_from(["utf-8", "utf-16", "utf-32"]))
def test_positions_lead_back_to_their_offsets(before, after, encoding):
    text = Text(before + after, encoding)
    assert text.offset(text.position(len(before))) == len(before)


@pytest.mark.parametrize(
    ("line", "character", "offset"), [(0, 2, 1), (0, 3, 2), (0, 99, 2), (1, 1, 5), (7, 0, 5)]
)
def test_positions_out_of_place_fall_back(line, character, offset):
    assert Text("a📚\r\nb", "utf-16").offset(types.Position(line, character)) == offset


@fuzz
@given(TEXTS, TEXTS)
def test_difference_turns_one_text_into_the_other(old, new):
    (start, end), inserted = difference(old, new)
    assert start <= end and inserted >= 0
    assert old[:start] + new[start : start + inserted] + old[end:] == new


@fuzz
@given(st.lists(texts, max_size=4).map(";\n".join), edits, dialects, st.booleans())
def test_edited_statements_equal_a_fresh_split(text, changes, dialect, is_read_between):
    statements = Statements(split_statements(text, dialect))
    for place, length, new in changes:
        start = place % (len(text) + 1)
        change = Span(start, min(len(text), start + length))
        text = text[:start] + new + text[change.end :]
        statements = statements.edited(text, change, len(new), dialect)
        assert not is_read_between or list(statements) == split_statements(text, dialect)
    assert in_full(statements) == in_full(split_statements(text, dialect))


@pytest.mark.parametrize(
    ("dialect", "first", "second", "is_alike"),
    [
        ("postgres", "SELECT a FROM t", "SELECT /* x /* y */ */ a -- z\r\n  FROM t", True),
        ("postgres", "SELECT 'a -- b'", "SELECT 'a -- c'", False),
        ("postgres", "SELECT 'a  b'", "SELECT 'a b'", False),
        ("postgres", "SELECT 'a'\n'b'", "SELECT 'a' 'b'", False),
        ("postgres", "SELECT a <= b", "SELECT a < = b", False),
        ("postgres", "SELECT a FROM t", "SELECT a\u00a0FROM t", False),
        ("postgres", "SELECT a FROM t", "SELECT a \u200b FROM t", False),
        ("mysql", "SELECT a # x\nFROM t", "SELECT a FROM t", True),
        ("mysql", "SELECT a--b\nFROM t", "SELECT a--c\nFROM t", False),
        ("mysql", "SELECT /*!50001 a */ b", "SELECT /*!50001 c */ b", False),
    ],
)
def test_shapes(dialect, first, second, is_alike):
    assert (shape_of(first, dialect) == shape_of(second, dialect)) == is_alike


QUERY = (
    "SELECT a, max(b) FROM t LEFT JOIN u ON k = j WHERE coalesce(c, d) >= 1"
    " AND e BETWEEN 2 AND 3 AND (f < 4 OR g IN (SELECT h FROM v WHERE i <> 5))"
)
CHANGED = [
    *("max", "LEFT JOIN", "k = j", ">=", "coalesce(c, d) >= 1 AND ", " AND e BETWEEN 2 AND 3"),
    *("3", "<", " OR ", "IN", "<>", "WHERE i <> 5"),
]


@pytest.mark.parametrize(
    ("cursor", "found", "is_condition"),
    [
        ("b)", ["max"], False),
        ("JOIN", ["LEFT JOIN"], False),
        ("j W", ["k = j"], True),
        ("d)", [">=", "coalesce(c, d) >= 1 AND "], True),
        ("AND 3", [" AND e BETWEEN 2 AND 3", "3"], True),
        ("f <", ["<"], True),
        (" OR", [" OR "], False),
        ("g IN", ["IN"], True),
        ("5)", ["<>", "WHERE i <> 5"], True),
        ("a,", [], False),
    ],
)
def test_mutants_of_the_part_under_the_cursor(cursor, found, is_condition):
    starts = {part: QUERY.rindex(part) if part == "IN" else QUERY.index(part) for part in CHANGED}
    mutants = [
        MutantReport("", "", part, Span(start, start + len(part)), "", "killed")
        for part, start in starts.items()
    ]
    here, flag = mutants_at(QUERY, "postgres", mutants, QUERY.index(cursor))
    assert ([mutant.description for mutant in here], flag) == (found, is_condition)
