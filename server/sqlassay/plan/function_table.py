"""What is known about built-in functions and operators, by name."""

from typing import Literal

from sqlassay.dialects import Dialect
from sqlassay.schema.types import (
    BOOLEAN,
    DATE,
    DECIMAL,
    FLOAT,
    INTEGER,
    INTERVAL,
    TEXT,
    TIMESTAMP,
    UNKNOWN,
    Kind,
    SqlType,
)

TIME = SqlType(Kind.TIME)
JSON = SqlType(Kind.JSON)
BINARY = SqlType(Kind.BINARY)
UUID = SqlType(Kind.UUID)
INSTANT = SqlType(Kind.TIMESTAMP, "timestamptz")
TEXT_ARRAY = SqlType(Kind.ARRAY, element=TEXT)
ROW = SqlType(Kind.OTHER, "record")

Result = SqlType | Literal["first", "second"]
"""A type, or the operand whose type the result has."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _results(*groups: tuple[Result, str]) -> dict[str, Result]:
    return {name: result for result, names in groups for name in names.split()}


_COMMON = _results(
    (
        TEXT,
        "lower upper trim ltrim rtrim substr substring replace concat concat_ws left right lpad"
        " rpad repeat reverse md5 format hex quote char soundex || string",
    ),
    (INTEGER, "length char_length character_length octet_length bit_length ascii position instr"),
    (INTEGER, "sign & | << >> json_array_length"),
    (FLOAT, "sqrt pow power exp ln log log2 log10 pi sin cos tan asin acos atan atan2 cot"),
    (FLOAT, "degrees radians"),
    (BOOLEAN, "like ilike regexp regexp_like = <> < <= > >= is any all"),
    ("first", "abs round floor ceil ceiling trunc truncate mod greatest least nullif collate"),
    (UNKNOWN, "cast convert constant value + - * / % div"),
)
_RANGES = ("int4range", "int8range", "numrange", "daterange", "tsrange", "tstzrange")
_OWN: dict[Dialect, dict[str, Result]] = {
    "postgres": _results(
        (
            TEXT,
            "btrim initcap split_part translate overlay chr to_char to_hex encode regexp_replace"
            " regexp_substr array_to_string quote_ident quote_literal unaccent ->> #>> json_typeof"
            " jsonb_typeof json_extract_path_text jsonb_extract_path_text jsonb_pretty host",
        ),
        (
            INTEGER,
            "strpos cardinality array_length array_position array_upper array_lower width_bucket"
            " jsonb_array_length num_nulls num_nonnulls regexp_count levenshtein hashtext",
        ),
        (DECIMAL, "extract to_number div sign"),
        (FLOAT, "date_part cbrt ^ similarity ts_rank ts_rank_cd"),
        (
            BOOLEAN,
            "~ ~* !~ !~* @> <@ && ? ?| ?& @@ @? ^@ starts_with isfinite isempty overlaps"
            " jsonb_exists jsonb_exists_any jsonb_path_exists <<= >>=",
        ),
        (DATE, "date to_date make_date current_date"),
        (TIME, "make_time current_time localtime"),
        (TIMESTAMP, "make_timestamp timezone localtimestamp"),
        (INSTANT, "to_timestamp now current_timestamp transaction_timestamp statement_timestamp"),
        (INSTANT, "clock_timestamp"),
        (INTERVAL, "age make_interval justify_days justify_hours justify_interval interval"),
        (
            JSON,
            "to_jsonb jsonb_build_object jsonb_build_array jsonb_set jsonb_strip_nulls"
            " jsonb_extract_path jsonb_path_query_first",
        ),
        (SqlType(Kind.JSON, "json"), "to_json row_to_json json_build_object json_build_array"),
        (UUID, "gen_random_uuid uuid_generate_v4"),
        (BINARY, "decode sha256 sha512 digest convert_to"),
        (TEXT_ARRAY, "string_to_array regexp_split_to_array regexp_match"),
        (SqlType(Kind.OTHER, "tsvector"), "to_tsvector setweight"),
        (
            SqlType(Kind.OTHER, "tsquery"),
            "to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery",
        ),
        *((SqlType(Kind.OTHER, name), name) for name in _RANGES),
        ("first", "-> #> #- array_append array_remove array_cat array_replace & | # gcd lcm"),
        ("second", "date_trunc date_bin array_prepend"),
        (UNKNOWN, "<< >> . [] array"),
        (FLOAT, "random"),
        (INTEGER, "nextval currval"),
    ),
    "mysql": _results(
        (
            TEXT,
            "lcase ucase mid substring_index date_format time_format monthname dayname space elt"
            " insert regexp_replace regexp_substr json_unquote json_type ->> sha1 sha2 conv uuid",
        ),
        (
            INTEGER,
            "year quarter month week weekofyear yearweek day dayofmonth dayofweek dayofyear weekday"
            " hour minute second extract datediff timestampdiff to_days time_to_sec period_diff"
            " locate find_in_set field strcmp json_length json_contains crc32 bit_count ^ div",
        ),
        (DECIMAL, "unix_timestamp"),
        (BOOLEAN, "rlike xor json_valid"),
        (DATE, "date last_day from_days makedate curdate current_date utc_date"),
        (TIME, "time timediff sec_to_time maketime curtime current_time utc_time"),
        (
            TIMESTAMP,
            "timestamp from_unixtime convert_tz now current_timestamp localtime localtimestamp"
            " utc_timestamp sysdate",
        ),
        (JSON, "json_extract json_object json_array json_set ->"),
        (BINARY, "unhex"),
        (UNKNOWN, "str_to_date date_add date_sub adddate subdate timestampadd addtime interval"),
        (FLOAT, "rand"),
    ),
    "sqlite": _results(
        (TEXT, "strftime printf typeof json json_object json_array json_type json_quote ->"),
        (TEXT, "date time datetime current_date current_time current_timestamp"),
        (INTEGER, "unicode unixepoch random"),
        (FLOAT, "julianday round mod"),
        (BOOLEAN, "glob json_valid"),
        (BINARY, "unhex zeroblob"),
        (UNKNOWN, "json_extract ->> min max abs"),
    ),
}
_SPACED: dict[str, Result] = {
    "similar to": BOOLEAN,
    "sounds like": BOOLEAN,
    "member of": BOOLEAN,
    "is not": BOOLEAN,
    "at time zone": TIMESTAMP,
    "prefix +": "first",
    "prefix -": "first",
    "prefix @": "first",
    "prefix ~": "first",
    "prefix binary": BINARY,
}
RESULTS: dict[Dialect, dict[str, Result]] = {
    dialect: {**_COMMON, **_SPACED, **own} for dialect, own in _OWN.items()
}

_CLOCK_WORDS = "current_date current_time current_timestamp"
NILADIC: dict[Dialect, frozenset[str]] = {
    "postgres": _names(
        f"{_CLOCK_WORDS} localtime localtimestamp current_user session_user current_role user"
        " current_schema current_catalog"
    ),
    "mysql": _names(
        f"{_CLOCK_WORDS} localtime localtimestamp current_user utc_date utc_time utc_timestamp"
    ),
    "sqlite": _names(_CLOCK_WORDS),
}
"""Functions that are written without parentheses."""

CLOCK = _names(
    f"{_CLOCK_WORDS} now localtime localtimestamp transaction_timestamp statement_timestamp"
    " curdate curtime utc_date utc_time utc_timestamp"
)
CLOCK_UP_TO_OPERANDS = {
    "age": 1,
    "unix_timestamp": 0,
    "unixepoch": 0,
    "julianday": 0,
    "date": 0,
    "time": 0,
    "datetime": 0,
    "strftime": 1,
}
"""Functions that read the clock when they have no more operands than this."""
RANDOM = _names(
    "random rand uuid gen_random_uuid uuid_generate_v4 clock_timestamp sysdate nextval currval"
)

STRICT = _names(
    "lower upper lcase ucase trim ltrim rtrim btrim substr substring mid left right lpad rpad"
    " repeat reverse md5 initcap split_part translate length char_length character_length"
    " octet_length position strpos instr locate sign abs round floor ceil ceiling trunc truncate"
    " mod sqrt pow power exp ln log extract date_part date_trunc date datetime time strftime"
    " julianday to_char to_date to_timestamp age year month day quarter hour minute second"
    " dayofweek weekday date_format datediff timestampdiff date_add date_sub adddate subdate"
    " last_day like ilike glob regexp rlike ~ ~* !~ !~* = <> < <= > >= + - * / % div -> ->> #> #>>"
    " @> <@ ? cast collate value"
)
ON_TEXT = _names(
    "lower upper trim ltrim rtrim btrim replace concat concat_ws length char_length position strpos"
    " instr locate like ilike glob regexp rlike ~ ~* !~ !~* || md5 starts_with similarity ->>"
    " to_tsquery plainto_tsquery websearch_to_tsquery ?"
)
"""Functions whose operands are all text, unless something else says otherwise."""
JOINS_ARRAYS = _names("|| array_append array_prepend array_cat array_replace array_remove")
ON_THE_WIDEST_NUMBER = _names("& | # gcd lcm")
KEEPS_COLLATION = _names(
    "lower upper lcase ucase trim ltrim rtrim substr substring mid substring_index left right lpad"
    " rpad repeat reverse replace insert concat concat_ws ||"
)
"""In MySQL. Other text functions, such as HEX and JSON_UNQUOTE, bring their own."""
ON_LIKE_OPERANDS = _names("= <> < <= > >= @> <@ && || & | greatest least nullif array_cat")
ON_TEXT_THEN_INTEGERS = _names("substr substring mid left right repeat")
OPERANDS: dict[str, tuple[SqlType, ...]] = {
    name: types
    for types, names in (
        ((DATE,), "date year month day last_day"),
        ((DATE, DATE), "datediff daterange"),
        ((TIMESTAMP, TIMESTAMP), "tsrange age"),
        ((INSTANT, INSTANT), "tstzrange"),
        ((INTEGER, INTEGER), "int4range int8range"),
        ((INSTANT,), "extract"),
        ((TIMESTAMP,), "datetime julianday unixepoch date_format"),
        ((TEXT, INSTANT), "date_trunc date_part timezone"),
        ((TEXT, TIMESTAMP), "strftime"),
        ((JSON, TEXT_ARRAY, JSON), "jsonb_set"),
        ((JSON, JSON), "json_contains"),
        ((SqlType(Kind.JSON, "json"),), "json_each json_array_elements json_array_elements_text"),
        ((JSON,), "jsonb_each jsonb_array_elements jsonb_array_elements_text jsonb_to_recordset"),
        ((JSON,), "jsonb_each_text jsonb_array_length jsonb_typeof json_extract"),
    )
    for name in names.split()
} | {"at time zone": (INSTANT,)}
"""The types that placeholders take as the first operands."""

STATISTICS = _names(
    "stddev stddev_pop stddev_samp std variance var_pop var_samp corr covar_pop covar_samp"
    " regr_slope regr_intercept regr_r2 regr_avgx regr_avgy regr_sxx regr_syy regr_sxy total"
    " percentile_cont percentile median percent_rank cume_dist"
)
COUNTS = _names("count regr_count row_number rank dense_rank ntile")
PICKS = _names("min max any_value mode percentile_disc lag lead first_value last_value nth_value")
COLLECTORS: dict[str, SqlType] = {
    **dict.fromkeys(_names("string_agg group_concat json_group_array json_group_object"), TEXT),
    **dict.fromkeys(_names("jsonb_agg jsonb_object_agg json_arrayagg json_objectagg"), JSON),
    **dict.fromkeys(_names("json_agg json_object_agg"), SqlType(Kind.JSON, "json")),
    **dict.fromkeys(_names("bool_and bool_or every"), BOOLEAN),
    **dict.fromkeys(_names("bit_and bit_or bit_xor"), INTEGER),
    **dict.fromkeys(
        _names(
            "xmlagg range_agg range_intersect_agg json_agg_strict jsonb_agg_strict st_collect"
            " json_object_agg_strict jsonb_object_agg_strict json_object_agg_unique st_extent"
            " jsonb_object_agg_unique jsonb_group_array jsonb_group_object"
        ),
        UNKNOWN,
    ),
}
AGGREGATES = (STATISTICS - {"percent_rank", "cume_dist"}) | frozenset(
    (*COLLECTORS, "count", "regr_count", "sum", "avg", "min", "max", "any_value", "array_agg")
)

_JSON_EACH = (("key", UNKNOWN), ("value", UNKNOWN), ("type", TEXT), ("atom", UNKNOWN))
_JSON_PATHS = (("id", INTEGER), ("parent", INTEGER), ("fullkey", TEXT), ("path", TEXT))
SQLITE_JSON_COLUMNS = _JSON_EACH + _JSON_PATHS
SET_RETURNING: dict[str, tuple[tuple[str, SqlType], ...]] = {
    **dict.fromkeys(_names("unnest generate_series"), (("", UNKNOWN),)),
    **dict.fromkeys(_names("generate_subscripts"), (("", INTEGER),)),
    **dict.fromkeys(_names("regexp_matches"), (("", TEXT_ARRAY),)),
    **dict.fromkeys(_names("jsonb_path_query"), (("", JSON),)),
    **dict.fromkeys(
        _names("regexp_split_to_table string_to_table json_object_keys jsonb_object_keys"),
        (("", TEXT),),
    ),
    **dict.fromkeys(_names("json_array_elements jsonb_array_elements"), (("value", JSON),)),
    **dict.fromkeys(
        _names("json_array_elements_text jsonb_array_elements_text"), (("value", TEXT),)
    ),
    **dict.fromkeys(_names("json_each jsonb_each"), (("key", TEXT), ("value", JSON))),
    **dict.fromkeys(_names("json_each_text jsonb_each_text"), (("key", TEXT), ("value", TEXT))),
}
"""PostgreSQL's, with their columns. A column with no name takes the alias."""
