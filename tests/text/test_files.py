import gzip

import pytest

from sqlassay.errors import SqlassayError
from sqlassay.text.files import read_text
from sqlassay.text.lines import LineIndex

TEXT = "SELECT 'café €'\nFROM t;\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, line_end):
    path = tmp_path / "a b.sql"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_legacy_bytes_leave_the_utf8_around_them_alone(tmp_path):
    path = tmp_path / "mixed.sql"
    path.write_bytes("é ".encode() + "é ".encode("cp1252") + b"\xc3")
    assert read_text(path) == "é é Ã"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"PGDMP\x01", "pg_restore"),
        (gzip.compress(b""), "gzip"),
        (b"x" * 101, "over the limit"),
    ],
    ids=["missing", "archive", "gzip", "large"],
)
def test_refusal_names_file_and_cause(tmp_path, content, cause):
    path = tmp_path / "bad.sql"
    if content:
        path.write_bytes(content)
    with pytest.raises(SqlassayError, match=rf"bad\.sql.*{cause}"):
        read_text(path, limit=100)


def test_lines_and_offsets():
    index = LineIndex("a😀\r\nb\rc\n")
    places = {0: (0, 0), 2: (0, 2), 4: (1, 0), 6: (2, 0), 8: (3, 0)}
    assert {offset: index.position(offset) for offset in places} == places
    assert [index.offset(*place) for place in places.values()] == list(places)
    assert (index.offset(0, 99), index.offset(99, 0)) == (2, 8)


@pytest.mark.parametrize("encoding", ["cp1251", "gbk"])
def test_another_code_page_is_refused_outside_comments(tmp_path, encoding):
    path = tmp_path / "q.sql"
    path.write_text("-- заказы\nSELECT 1", encoding)
    assert read_text(path).endswith("SELECT 1")
    path.write_text("/* заказы\n*/ SELECT 'заказы'", encoding)
    with pytest.raises(SqlassayError, match=r"q\.sql:2: .* Save the file as UTF-8"):
        read_text(path)
