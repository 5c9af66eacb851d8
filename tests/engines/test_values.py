"""Made-up values, literals and results, for every type, on the real engines."""

import datetime
import re
from dataclasses import replace
from decimal import Decimal

import pytest

from sqlassay.engines.literals import argument_literal, literal, quote_name
from sqlassay.engines.protocol import Failure
from sqlassay.engines.script import insert_script
from sqlassay.schema.catalog import Catalog, Column
from sqlassay.schema.dataset import Argument, TableRows
from sqlassay.schema.load import catalog_from_text
from sqlassay.schema.plausible import has_known_values, plausible_value
from sqlassay.schema.type_names import parse_type
from sqlassay.schema.types import INTEGER, TEXT, Kind
from tests.engines.support import answer, cases, every_dialect

TYPES = {
    "postgres": """boolean; smallint; integer; bigserial; numeric; numeric(4,2); numeric(2,2);
        numeric(3); numeric(3,-1); real; double precision; money; text; varchar(3); char(1);
        char(5); name; public.citext; date; time; timetz; timestamp(0); timestamptz; interval;
        interval year to month; uuid; json; jsonb; jsonpath; xml; bytea; bit(3); bit varying(4);
        inet; cidr; macaddr; macaddr8; point; line; lseg; box; path; polygon; circle; tsvector;
        tsquery; int4range; numrange; daterange; tstzrange; int8multirange; datemultirange; oid;
        pg_lsn; integer[]; text[]; varchar(4)[]; uuid[]; jsonb[]; bytea[]; timestamptz[]; mood;
        mood[]; short; pair; hstore; ltree; geometry(Point,4326); vector(3)""",
    "mysql": """boolean; tinyint; tinyint unsigned; smallint; mediumint; int; bigint unsigned;
        decimal; decimal(4,2); float; double; float(4,2); bit; bit(5); year; char(1); varchar(3);
        tinytext; longtext; enum('a','b'); set('x','y','z'); date; time; datetime(6); timestamp;
        json; binary(16); varbinary(3); blob; point; linestring; polygon; geometry; multipoint;
        multilinestring; multipolygon; geometrycollection""",
    "sqlite": "integer; int; boolean; real; numeric; decimal(4,2); text; varchar(3); blob; date;"
    " datetime; timestamp; time; json; uuid; any; ",
}
NAMED_TYPES = """CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE DOMAIN short AS varchar(2);
    CREATE TYPE pair AS (a integer, b text);"""
ODD_TEXT = 'it\'s \\ "q" `b` ; -- \n\r\t\x1a\x7f é 😀 %s $1 :x'


def type_cases():
    return cases(**{d: [text.strip() for text in types.split(";")] for d, types in TYPES.items()})


@pytest.mark.parametrize(("dialect", "type_text"), type_cases())
def test_made_up_values_are_legal_and_come_back_unchanged(engines, dialect, type_text):
    names = ("email", "year", "thing")
    columns = ", ".join(f"{name} {type_text}" for name in names)
    named = NAMED_TYPES if dialect == "postgres" else ""
    catalog = catalog_from_text(f"{named} CREATE TABLE t ({columns});", dialect)
    [table] = catalog.tables
    rows = tuple(
        tuple(plausible_value("t", column, index, dialect) for column in table.columns)
        for index in (0, 1, 2, 100, 1999)
    )
    engine = engines.engine_for(catalog)
    type, first = table.columns[2].type, rows[0][2]
    script = insert_script(catalog, [TableRows(table.name, names, rows)])
    stored, direct = engine.run(
        script, ["SELECT * FROM t", f"SELECT {literal(first, type, dialect)}"]
    )
    assert not isinstance(stored, Failure), stored
    assert isinstance(direct, Failure) == (type_text == "xml"), direct  # the server lacks it
    assert has_known_values(type)
    assert len({row[2] for row in stored.rows}) > 1
    if type.kind is not Kind.OTHER and not type.padded:
        assert stored.rows == rows


@pytest.mark.parametrize(
    ("dialect", "type_text", "value"),
    cases(
        postgres=[
            ("text", ODD_TEXT),
            ("integer", -7),
            ("numeric", Decimal("-1.50")),
            ("double precision", 1e-30),
            ("double precision", float("inf")),
            ("boolean", False),
            ("date", datetime.date(987, 1, 2)),
            ("timestamptz", datetime.datetime(2024, 3, 1, 9, 30, 0, 5)),
            ("time", datetime.time(9, 30)),
            ("interval", datetime.timedelta(days=-2, seconds=5)),
            ("interval", "1 mon"),
            ("date", "infinity"),
            ("numeric", "NaN"),
            ("bytea", b"\x00'\\"),
            ("jsonb", '{"a": "it\'s"}'),
            ("text[]", (ODD_TEXT, None, "NULL", "", "a,b")),
            ("integer[]", ((1, 2), (3, None))),
            ("integer[]", ()),
            ("date", None),
        ],
        mysql=[
            ("text", ODD_TEXT + "\0"),
            ("int", -7),
            ("decimal(5,2)", Decimal("-1.50")),
            ("double", 1.5),
            ("date", datetime.date(2024, 3, 1)),
            ("datetime", datetime.datetime(2024, 3, 1, 9, 30)),
            ("time", datetime.time(9, 30)),
            ("blob", b"\x00\xff"),
        ],
        sqlite=[("text", ODD_TEXT + "\0"), ("int", -7), ("real", -1.5), ("blob", b"\x00\xff")],
    ),
)
def test_a_literal_evaluates_to_its_value(engines, dialect, type_text, value):
    text = literal(value, parse_type(type_text, dialect), dialect)
    [result] = engines.engine_for(Catalog(dialect)).evaluate([text])
    assert (result, type(result)) == (value, type(value))


@every_dialect
def test_literals_are_safe_where_placeholders_stand(engines, dialect):
    engine = engines.engine_for(Catalog(dialect))
    whole = literal(Decimal(1), parse_type("decimal(5,2)", dialect), dialect)
    items = argument_literal(Argument((1, 2), INTEGER, is_list=True), dialect)
    none = argument_literal(Argument((), INTEGER, is_list=True), dialect)
    query = (
        f"SELECT 1-{literal(-1, INTEGER, dialect)}, {whole} / 2 WHERE 2 IN ({items})"
        f" OR 2 IN ({none}) LIMIT {literal(5, INTEGER, dialect)}"
    )
    assert answer(engine, query) == [(2, 0.5)]


def test_literals_are_plain_where_that_is_safe():
    assert [literal(42, INTEGER, "postgres"), literal("abc", TEXT, "postgres")] == ["42", "'abc'"]
    assert literal(None, INTEGER, "postgres") == "CAST(NULL AS integer)"
    assert [quote_name(n, "postgres") for n in ("id", "user", "Id")] == ["id", '"user"', '"Id"']


@pytest.mark.parametrize(
    ("table", "column", "type_text", "pattern"),
    [
        ("users", "email", "text", r"[a-z]+@example\.com"),
        ("users", "createdAt", "text", r"2024-\d\d-\d\d \d\d:\d\d:00"),
        ("users", "joined", "date", r"2024-\d\d-\d\d"),
        ("departments", "name", "text", r"[A-Z][a-z]+"),
        ("films", "release_year", "integer", r"20[012]\d"),
        ("films", "copies", "integer", r"\d\d?"),
    ],
)
def test_values_look_like_their_column(table, column, type_text, pattern):
    value = plausible_value(table, Column(column, parse_type(type_text, "sqlite")), 0, "sqlite")
    assert re.fullmatch(pattern, str(value))


@pytest.mark.parametrize(
    ("type_text", "room"),
    [
        *[(text, 600) for text in ("text", "varchar(2)", "varchar(5)", "varchar(9)", "smallint")],
        *[(text, 600) for text in ("date", "time", "uuid", "numeric(4,2)", "real", "inet")],
        ("char(1)", 36),
        ("numeric(2,1)", 100),
        ("boolean", 2),
    ],
)
@pytest.mark.parametrize("name", ["x", "email", "grade", "user_id", "year", "created_at", "ip"])
def test_values_are_distinct_while_the_type_has_room(type_text, room, name):
    column = Column(name, parse_type(type_text, "postgres"))
    values = [plausible_value("t", column, index, "postgres") for index in range(room)]
    assert len({v.lower() if isinstance(v, str) else v for v in values}) == room


def test_samples_come_first_and_are_not_repeated():
    plain = Column("x", INTEGER)
    sample = plausible_value("t", plain, 0, "sqlite")
    column = replace(plain, samples=(sample, None, sample, -5))
    values = [plausible_value("t", column, index, "sqlite") for index in range(200)]
    assert values[:2] == [sample, -5]
    assert len(set(values)) == 200


def test_columns_mostly_differ_at_one_index():
    places = [(table, name) for table in "abcd" for name in ("size", "width", "count")]
    values = {plausible_value(t, Column(name, INTEGER), 0, "sqlite") for t, name in places}
    assert len(values) >= 10
