import pytest

from sqlassay.schema.load import catalog_from_text
from sqlassay.schema.type_names import parse_type
from sqlassay.schema.types import Collation, Kind

EXACT, IGNORES_CASE, UNKNOWN = Collation


def column(definition, dialect, before="", after=""):
    catalog = catalog_from_text(f"{before}; CREATE TABLE t (c {definition}) {after}", dialect)
    assert catalog.notes == ()
    return catalog.find("t").columns[0]


@pytest.mark.parametrize(
    ("dialect", "text", "kind", "facts"),
    [
        ("postgres", "SMALLSERIAL", Kind.INTEGER, {"bounds": (-32768, 32767), "text": "smallint"}),
        ("postgres", "pg_catalog.int4", Kind.INTEGER, {"bounds": (-(2**31), 2**31 - 1)}),
        ("postgres", "numeric(5)", Kind.DECIMAL, {"precision": 5, "scale": 0}),
        ("postgres", "numeric", Kind.DECIMAL, {"precision": None, "scale": None}),
        ("postgres", "character varying(9)", Kind.TEXT, {"length": 9, "padded": False}),
        ("postgres", "char", Kind.TEXT, {"length": 1, "padded": True}),
        ("postgres", "public.citext", Kind.TEXT, {"collation": IGNORES_CASE}),
        ("postgres", "timestamp(3) with time zone", Kind.TIMESTAMP, {"precision": 3}),
        ("postgres", "interval day to second(2)", Kind.INTERVAL, {}),
        ("postgres", "uuid ARRAY[2]", Kind.ARRAY, {"text": "uuid[]"}),
        ("postgres", "geometry(Point, 4326)", Kind.OTHER, {"text": "geometry(Point, 4326)"}),
        ("mysql", "tinyint(1) unsigned zerofill", Kind.INTEGER, {"bounds": (0, 255)}),
        ("mysql", "BOOLEAN", Kind.INTEGER, {"bounds": (-128, 127)}),
        ("mysql", "decimal", Kind.DECIMAL, {"precision": 10, "scale": 0}),
        ("mysql", "enum('a,b','it''s')", Kind.ENUM, {"labels": ("a,b", "it's")}),
        ("mysql", "set('a','b')", Kind.OTHER, {"labels": ("a", "b")}),
        ("mysql", "double precision(8,2)", Kind.FLOAT, {"text": "double precision(8,2)"}),
        ("mysql", "text(10)", Kind.TEXT, {"length": None}),
        ("sqlite", "VARCHAR(3)", Kind.TEXT, {"length": None}),
        ("sqlite", "DECIMAL(4, 2)", Kind.DECIMAL, {"precision": None}),
        ("sqlite", "DATETIME", Kind.TEXT, {"text": "DATETIME"}),
        ("sqlite", "BOOLEAN", Kind.INTEGER, {}),
        ("sqlite", "FLOATING POINT", Kind.INTEGER, {}),
        ("sqlite", "", Kind.UNKNOWN, {}),
    ],
)
def test_type(dialect, text, kind, facts):
    parsed = parse_type(text, dialect)
    assert (parsed.kind, {name: getattr(parsed, name) for name in facts}) == (kind, facts)


@pytest.mark.parametrize(
    ("dialect", "before", "definition", "after", "collation", "padded"),
    [
        ("mysql", "", "varchar(9)", "", IGNORES_CASE, True),
        ("mysql", "", "varchar(9)", "COLLATE=utf8mb4_0900_bin", EXACT, False),
        ("mysql", "", "text CHARSET latin1", "COLLATE utf8_bin", IGNORES_CASE, True),
        ("mysql", "", "text COLLATE utf8mb4_0900_as_cs", "", UNKNOWN, False),
        ("mysql", "", "nvarchar(9)", "COLLATE utf8mb4_bin", IGNORES_CASE, True),
        ("mysql", "", "text ASCII", "COLLATE utf8mb4_bin", IGNORES_CASE, True),
        ("mysql", "", "text COLLATE utf8mb4_unicode_520_ci", "", IGNORES_CASE, True),
        ("mysql", "", "text COLLATE utf8mb4_0900_ai_ci", "", IGNORES_CASE, False),
        ("mysql", "", "text COLLATE latin1_swedish_ci", "", IGNORES_CASE, True),
        ("mysql", "", "text COLLATE utf8mb4_roman_ci", "", UNKNOWN, True),
        ("mysql", "", "text COLLATE utf8mb4_czech_ci", "", UNKNOWN, True),
        ("mysql", "", "text COLLATE utf8mb4_tr_0900_ai_ci", "", UNKNOWN, False),
        ("mysql", "CREATE DATABASE d COLLATE utf8_bin", "text", "", EXACT, True),
        ("sqlite", "", "TEXT COLLATE nocase", "", IGNORES_CASE, False),
        ("sqlite", "", "TEXT COLLATE RTRIM", "", EXACT, True),
        ("postgres", "", 'text COLLATE pg_catalog."default"', "", EXACT, False),
        ("postgres", "", "text COLLATE made_elsewhere", "", UNKNOWN, False),
        ("postgres", "CREATE COLLATION x (locale = 'de')", "text COLLATE x", "", EXACT, False),
        ("postgres", 'CREATE COLLATION "en-US-ci" (deterministic = false)',
         'text COLLATE "en-US-ci"', "", UNKNOWN, False),
    ],
)  # fmt: skip
def test_collation(dialect, before, definition, after, collation, padded):
    found = column(definition, dialect, before, after).type
    assert (found.collation, found.padded) == (collation, padded)


def test_domain_gives_its_rules_to_columns_but_not_to_arrays():
    catalog = catalog_from_text(
        """CREATE DOMAIN code AS varchar(4) NOT NULL CHECK (VALUE <> 'value');
        CREATE DOMAIN short AS code CHECK (length(VALUE) < 3);
        CREATE TABLE t (a short, b short[])""",
        "postgres",
    )
    table = catalog.find("t")
    assert [(c.type.text, c.not_null) for c in table.columns] == [
        ("varchar(4)", False),
        ("varchar(4)[]", False),
    ]
    assert [(c.expression, c.validated) for c in table.checks] == [
        ('length("a") < 3', True),
        ('"a" IS NOT NULL', False),
        ("\"a\" <> 'value'", True),
    ]
    assert parse_type("public.short", "postgres", catalog.types).length == 4


def test_composite_type_knows_its_fields():
    before = "CREATE TYPE mood AS ENUM ('ok'); CREATE TYPE pair AS (a int, b mood)"
    fields = column("pair[]", "postgres", before).type.element.fields
    assert [(field.kind, field.labels) for field in fields] == [
        (Kind.INTEGER, ()),
        (Kind.ENUM, ("ok",)),
    ]
