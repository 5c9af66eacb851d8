from hypothesis import given
from hypothesis import strategies as st

from sqlassay.text.lines import LineIndex
from sqlassay.text.placeholders import find_placeholders
from sqlassay.text.split import resplit, split_statements
from sqlassay.text.sql import Span
from sqlassay.text.stream import stream_statements
from tests.text.fuzzing import dialects, fuzz

PIECES = [
    *"'\"`;()[]$?:@%\\#-/*{}.,eE \n\n\r\xa0\ufeff",
    *("SELECT a FROM t", "\nSELECT 'x' FROM some_longer_table_name;\n", ";\n", ";\n", "\n\n"),
    *("\nWITH a AS (", "\nINSERT INTO t ", "\nUPDATE t SET ", " UNION ", "\nCREATE TABLE t "),
    *("CREATE TRIGGER t ", "CREATE RULE ", " BEGIN ", " ATOMIC ", " END", "$$", "$a$", "--", "/*"),
    *("*/", "/*!5 ", "\n-- name: a :one\n", "\n-- name: b\n", "\n-- sqlassay: ignore syntax\n"),
    *("\nDELIMITER //\n", "//", "\nDELIMITER ;\n", "COPY t FROM stdin;\n", "\n\\.\n", "\\g"),
    *("{{", "}}", "{%", "%}", "sqlc.arg(", "$1", "%s", ":a", "/*SLICE:a*/?", " " * 20),
    *("\n-- :snip c\n", "--~ (", "/*~ ", "${a}", " IN ", "position(", "2fa", "1e", "0x"),
]


def sql_like(size):
    return st.lists(st.sampled_from(PIECES), min_size=size // 3, max_size=size).map("".join)


texts = sql_like(45) | st.text(max_size=30)
edits = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), sql_like(2)), max_size=12)


def in_full(statements):
    return [(each, each.resume) for each in statements]


@fuzz
@given(texts, edits, dialects)
def test_resplit_equals_a_fresh_split(text, changes, dialect):
    statements = split_statements(text, dialect)
    for place, length, new in changes:
        start = place % (len(text) + 1)
        change = Span(start, min(len(text), start + length))
        text = text[:start] + new + text[change.end :]
        statements = resplit(statements, text, change, len(new), dialect)
        assert in_full(statements) == in_full(split_statements(text, dialect))


@fuzz
@given(texts, dialects)
def test_statements_are_ordered_parts_of_the_text(text, dialect):
    end = 0
    for statement in split_statements(text, dialect):
        assert end <= statement.span.start < statement.span.end
        assert statement.text == statement.span.of(text) == statement.text.strip()
        end = statement.span.end


@fuzz
@given(texts, st.integers(1, 40), dialects)
def test_stream_equals_a_split(text, size, dialect):
    text = text.replace("\r", "")
    blocks = (text[start : start + size] for start in range(0, len(text), size))
    lines = LineIndex(text)
    assert [
        (placed.statement.text, placed.line, placed.column)
        for placed in stream_statements(blocks, dialect, with_rows=True)
    ] == [(each.text, *lines.position(each.span.start)) for each in split_statements(text, dialect)]


@fuzz
@given(texts, dialects)
def test_placeholders_are_ordered_parts_of_the_text(text, dialect):
    end = 0
    for placeholder in find_placeholders(text, dialect).placeholders:
        assert end <= placeholder.span.start < placeholder.span.end <= len(text)
        assert placeholder.key
        end = placeholder.span.end
