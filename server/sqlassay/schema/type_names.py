"""A type as each dialect spells it, to what its values can be."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.schema.catalog import NamedType
from sqlassay.schema.cursor import Cursor, NotUnderstoodError, joined, name_of
from sqlassay.schema.types import UNKNOWN, Collation, Kind, SqlType
from sqlassay.text.tokens import unquoted


class TypeName(NamedTuple):
    text: str
    """Without array brackets."""
    name: str
    schema: str | None = None
    arguments: tuple[str, ...] = ()
    is_array: bool = False
    is_unsigned: bool = False


def _by_name(*groups: tuple[Kind, str]) -> dict[str, Kind]:
    return {name: kind for kind, names in groups for name in names.split(",")}


_CHARACTERS = "char,character,nchar,national char,national character"
_VARYING = "varchar," + ",".join(f"{name} varying" for name in _CHARACTERS.split(","))
_KINDS: dict[Dialect, dict[str, Kind]] = {
    "postgres": _by_name(
        (Kind.BOOLEAN, "bool,boolean"),
        (Kind.DECIMAL, "numeric,decimal,dec"),
        (Kind.FLOAT, "real,float,float4,float8,double precision"),
        (Kind.TEXT, f"text,citext,name,bpchar,{_CHARACTERS},{_VARYING}"),
        (Kind.DATE, "date"),
        (Kind.TIME, "time"),
        (Kind.TIMESTAMP, "timestamp,timestamptz"),
        (Kind.INTERVAL, "interval"),
        (Kind.UUID, "uuid"),
        (Kind.JSON, "json,jsonb"),
        (Kind.BINARY, "bytea"),
    ),
    "mysql": _by_name(
        (Kind.DECIMAL, "numeric,decimal,dec,fixed"),
        (Kind.FLOAT, "real,float,float4,float8,double,double precision"),
        (Kind.TEXT, f"tinytext,text,mediumtext,longtext,{_CHARACTERS},{_VARYING}"),
        (Kind.TEXT, "nvarchar,national varchar,long,long varchar"),
        (Kind.DATE, "date"),
        (Kind.TIME, "time"),
        (Kind.TIMESTAMP, "timestamp,datetime"),
        (Kind.UUID, "uuid"),
        (Kind.JSON, "json"),
        (Kind.BINARY, "binary,varbinary,tinyblob,blob,mediumblob,longblob,long varbinary"),
    ),
}
_INTEGER_BITS: dict[Dialect, dict[str, int]] = {
    "postgres": {"smallint": 16, "int2": 16, "int": 32, "integer": 32, "int4": 32}
    | {"bigint": 64, "int8": 64},
    "mysql": {"tinyint": 8, "int1": 8, "bool": 8, "boolean": 8, "smallint": 16, "int2": 16}
    | {"mediumint": 24, "middleint": 24, "int3": 24, "int": 32, "integer": 32, "int4": 32}
    | {"bigint": 64, "int8": 64, "signed": 64, "unsigned": 64},
}
SERIALS: dict[Dialect, dict[str, str]] = {
    "postgres": {"smallserial": "smallint", "serial2": "smallint", "serial": "integer"}
    | {"serial4": "integer", "bigserial": "bigint", "serial8": "bigint"},
    "mysql": {"serial": "bigint unsigned"},
    "sqlite": {},
}
_MYSQL_LENGTHS = {"tinytext": 255, "tinyblob": 255, "text": 65_535, "blob": 65_535, "binary": 1}
_SECOND_WORDS = {
    "double": ("PRECISION",),
    "national": ("CHARACTER", "CHAR", "VARCHAR"),
    "long": ("VARCHAR", "VARBINARY"),
    "bit": ("VARYING",),
} | dict.fromkeys(_CHARACTERS.split(","), ("VARYING",))
_INTERVAL_WORDS = ("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND", "TO")
_AFTER_SQLITE_TYPE = re.compile(
    "CONSTRAINT|PRIMARY|NOT|NULL|UNIQUE|CHECK|DEFAULT|COLLATE|REFERENCES|GENERATED|AS|DEFERRABLE"
)
_POSTGRES_OWN_COLLATION = re.compile(
    r"C|POSIX|default|ucs_basic|unicode|pg_\w+|.*-x-icu|C\..*|[a-z]{2,3}[_-][A-Z]{2}\b.*"
)
# A language's collation may make two letters one, as i and j, or part two cases, as ch and cH.
_MYSQL_PLAIN_CASELESS = re.compile(
    r"(?:(?:utf8|utf8mb[34]|utf16|utf16le|utf32|ucs2|ascii|latin1)_)?"
    r"(?:general|general_mysql500|unicode|unicode_520|0900|uca1400|(?<=latin1_)swedish)"
    r"(?:_nopad)?(?:_a[is])?_ci"
)


def parse_type(text: str, dialect: Dialect, named: Sequence[NamedType] = ()) -> SqlType:
    """A type that is not known is Kind.OTHER."""
    try:
        written = read_type_name(Cursor.over(text, dialect))
    except NotUnderstoodError:
        return SqlType(Kind.OTHER, text) if text.strip() else UNKNOWN
    if not is_built_in(written, dialect):
        for each in sorted(named, key=lambda each: each.name.schema != "public"):
            if each.name.name == written.name and written.schema in (None, each.name.schema):
                return array_of(each.type) if written.is_array else each.type
    return built_in_type(written, dialect)


def read_type_name(cursor: Cursor) -> TypeName:
    if cursor.dialect == "sqlite":
        return _read_sqlite_type(cursor)
    start = cursor.index
    schema, name = cursor.dotted_name()
    name = name.lower() if cursor.dialect == "mysql" else name
    while word := cursor.accept(*_SECOND_WORDS.get(name, ())):
        name += " " + word.lower()
    while name == "interval" and cursor.accept(*_INTERVAL_WORDS):
        pass
    arguments = _read_arguments(cursor)
    if cursor.accept("WITH TIME ZONE", "WITHOUT TIME ZONE") == "WITH TIME ZONE":
        name += "tz"
    is_unsigned = name == "unsigned"
    while word := cursor.accept("UNSIGNED", "SIGNED", "ZEROFILL"):
        is_unsigned |= word != "SIGNED"
    text = cursor.since(start).text()
    is_array = bool(cursor.accept("ARRAY")) or cursor.at("[")
    while cursor.at("["):
        cursor.skip()
    return TypeName(text, name, schema, arguments, is_array, is_unsigned)


def _read_arguments(cursor: Cursor) -> tuple[str, ...]:
    if not cursor.at("("):
        return ()
    return tuple(
        "".join(unquoted(token, cursor.dialect) for token in item.tokens)
        for item in cursor.group().items()
    )


def _read_sqlite_type(cursor: Cursor) -> TypeName:
    start = cursor.index
    words = []
    while cursor.peek().kind in ("word", "name", "string"):
        if _AFTER_SQLITE_TYPE.fullmatch(cursor.peek().key):
            break
        words.append(name_of(cursor.take(), "sqlite").lower())
    arguments = _read_arguments(cursor) if words else ()
    return TypeName(joined(cursor.since(start).tokens), " ".join(words), None, arguments)


def is_built_in(written: TypeName, dialect: Dialect) -> bool:
    if dialect != "postgres":
        return True
    known = (_KINDS[dialect], _INTEGER_BITS[dialect], SERIALS[dialect])
    return written.schema in (None, "pg_catalog") and any(written.name in each for each in known)


def array_of(element: SqlType) -> SqlType:
    if element.kind is Kind.ARRAY:
        return element
    return SqlType(Kind.ARRAY, element.text + "[]", element=element)


def built_in_type(written: TypeName, dialect: Dialect) -> SqlType:
    if dialect == "sqlite":
        return _sqlite_type(written)
    if plain := SERIALS[dialect].get(written.name):
        return parse_type(plain, dialect)
    scalar = _scalar_type(written, dialect)
    return array_of(scalar) if written.is_array else scalar


def _scalar_type(written: TypeName, dialect: Dialect) -> SqlType:
    text, name = written.text, written.name
    sizes = [int(each) for each in written.arguments if re.fullmatch(r"-?[0-9]{1,10}", each)]
    size = sizes[0] if sizes else None
    if bits := _INTEGER_BITS[dialect].get(name):
        return SqlType(Kind.INTEGER, text, bounds=_bounds(bits, written.is_unsigned))
    if dialect == "mysql" and (special := _mysql_only_type(written, size)):
        return special
    kind = _KINDS[dialect].get(name, Kind.OTHER)
    if kind is Kind.DECIMAL and (size or dialect == "mysql"):
        return SqlType(kind, text, precision=size or 10, scale=sizes[1] if sizes[1:] else 0)
    if kind in (Kind.TIME, Kind.TIMESTAMP):
        return SqlType(kind, text, precision=size or 0 if dialect == "mysql" else size)
    if kind in (Kind.TEXT, Kind.BINARY):
        return _string_type(kind, written, size, dialect)
    if name in ("bit", "bit varying", "varbit"):
        return SqlType(kind, text, length=size or (1 if name == "bit" else None))
    return SqlType(kind, text)


def _bounds(bits: int, is_unsigned: bool) -> tuple[int, int]:
    return (0, 2**bits - 1) if is_unsigned else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


def _mysql_only_type(written: TypeName, size: int | None) -> SqlType | None:
    if written.name in ("enum", "set"):
        kind = Kind.ENUM if written.name == "enum" else Kind.OTHER
        labels = tuple(label.rstrip(" ") for label in written.arguments)
        return collated(SqlType(kind, written.text, labels=labels), None, "mysql")
    if written.name == "year":
        return SqlType(Kind.INTEGER, written.text, bounds=(0, 2155))
    if written.name == "bit":
        bits = max(1, min(size or 1, 64))
        return SqlType(Kind.INTEGER, written.text, bounds=_bounds(bits, is_unsigned=True))
    return None


def _string_type(kind: Kind, written: TypeName, size: int | None, dialect: Dialect) -> SqlType:
    name = written.name
    is_fixed = name in _CHARACTERS.split(",")
    length = 1 if is_fixed and size is None else size
    if dialect == "postgres":
        collation = Collation.IGNORES_CASE if name == "citext" else Collation.EXACT
        padded = is_fixed or name == "bpchar"
        return SqlType(kind, written.text, length, collation=collation, padded=padded)
    if size is None:
        length = _MYSQL_LENGTHS.get(name, length)
    elif name in ("text", "blob"):
        length = None  # TEXT(n) only picks a type that is large enough.
    return collated(SqlType(kind, written.text, length), None, dialect)


def _sqlite_type(written: TypeName) -> SqlType:
    """By SQLite's rules of affinity, in their order. No length or precision is enforced."""
    name, text = written.name, written.text
    if not name or name == "any":
        return SqlType(Kind.UNKNOWN, text)
    for pattern, kind in (
        ("int", Kind.INTEGER),
        ("char|clob|text", Kind.TEXT),
        ("blob", Kind.BINARY),
        ("real|floa|doub", Kind.FLOAT),
        # The rest have NUMERIC affinity, so the name is all that tells what they hold.
        ("bool|^bit$|serial|^year$", Kind.INTEGER),
        ("num|dec|money", Kind.DECIMAL),
        ("binary|bytea", Kind.BINARY),
    ):
        if re.search(pattern, name):
            return SqlType(kind, text, bounds=_bounds(64, False) if kind is Kind.INTEGER else None)
    return SqlType(Kind.TEXT, text)


def collated(base: SqlType, collation: str | None, dialect: Dialect) -> SqlType:
    """The type under a COLLATE. None is the engine's default; a user's own is UNKNOWN."""
    if base.element:
        return replace(base, element=collated(base.element, collation, dialect))
    if dialect == "mysql":
        if base.kind is not Kind.TEXT and not base.labels:
            return base
        name = (collation or "general_ci").lower()
        padded = not re.search("_0900_|nopad|^binary$", name)
        rule = (
            Collation.IGNORES_CASE if _MYSQL_PLAIN_CASELESS.fullmatch(name) else Collation.UNKNOWN
        )
        if name.endswith(("_bin", "binary")):
            rule = Collation.EXACT
        return replace(base, collation=rule, padded=padded)
    if collation is None:
        return base
    if dialect == "sqlite":
        rules = {"binary": Collation.EXACT, "rtrim": Collation.EXACT}
        rule = (rules | {"nocase": Collation.IGNORES_CASE}).get(
            collation.lower(), Collation.UNKNOWN
        )
        return replace(base, collation=rule, padded=collation.lower() == "rtrim")
    if _POSTGRES_OWN_COLLATION.fullmatch(collation):
        return base
    return replace(base, collation=Collation.UNKNOWN)
