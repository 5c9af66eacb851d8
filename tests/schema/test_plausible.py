"""Made-up values. That they are legal for every type is tested on the engines."""

import json
import re

import pytest

from sqlassay.schema.load import catalog_from_text
from sqlassay.schema.plausible import has_known_values, plausible_value
from sqlassay.schema.type_names import parse_type


def row(table, index=0, dialect="postgres"):
    return [plausible_value(table.name.name, column, index, dialect) for column in table.columns]


@pytest.mark.parametrize("type_text", ["int", "numeric(6, 2)", "text", "date", "timestamp", "uuid"])
def test_columns_differ_within_a_row_and_between_tables(type_text):
    columns = ", ".join(f"c{n} {type_text}" for n in range(4))
    catalog = catalog_from_text(f"CREATE TABLE t ({columns}); CREATE TABLE u (LIKE t)", "postgres")
    values = [value for table in catalog.tables for n in range(3) for value in row(table, n)]
    assert len(set(values)) == len(values) == 24


@pytest.mark.parametrize(
    ("definition", "pattern"),
    [
        ("contact_email text", r"[a-z]+@example\.com"),
        ("createdAt text", r"2024-\d\d-\d\d \d\d:\d\d:\d\d"),
        ("seen text DEFAULT CURRENT_TIMESTAMP", r"2024-\d\d-\d\d \d\d:\d\d:\d\d"),
        ("due text CHECK (due IS date(due))", r"2024-\d\d-\d\d"),
        ("release_year int", r"20\d\d"),
        ("is_admin int", "[01]"),
        ("expires_at int", r"17\d{8}"),
    ],
)
def test_values_look_like_their_column(definition, pattern):
    [table] = catalog_from_text(f"CREATE TABLE t ({definition})", "sqlite").tables
    assert re.fullmatch(pattern, str(row(table, dialect="sqlite")[0]))


@pytest.mark.parametrize(
    ("dialect", "definition", "shape"),
    [
        ("mysql", "`c` longtext CHECK (json_valid(`c`))", dict),
        ("sqlite", "c text CHECK (json_type(c) = 'array')", list),
        ("postgres", "c jsonb CHECK ((jsonb_typeof(c) = 'array'::text))", list),
        ("postgres", "c jsonb DEFAULT '[]'", list),
        ("postgres", "c jsonb, cc jsonb CHECK (jsonb_array_length(cc) > 0)", dict),
    ],
)
def test_json_has_the_shape_that_the_schema_asks_for(dialect, definition, shape):
    [table] = catalog_from_text(f"CREATE TABLE t ({definition})", dialect).tables
    assert isinstance(json.loads(row(table, dialect=dialect)[0]), shape)


def test_no_value_is_known_for_a_type_of_an_unknown_extension():
    assert not has_known_values(parse_type("isbn13[]", "postgres"))
