"""Proofs get the rules that hold after a script, and none that only seem to."""

import pytest

from sqlassay.schema.load import catalog_from_text
from sqlassay.schema.types import Collation
from sqlassay.solver.proof.links import reliable_parent


def rules(dialect, ddl):
    """What a proof may take for granted about `t`; None if nothing at all."""
    catalog = catalog_from_text(ddl, dialect)
    table = catalog.find("t")
    if not table.trusted:
        return None
    return [
        *(f"{column.name}!" for column in table.columns if column.not_null),
        *(f"key {' '.join(key.columns + key.expressions)}" for key in table.keys),
        *(check.expression for check in table.checks if check.validated),
        *(f"to {k.parent.name}" for k in table.foreign_keys if reliable_parent(table, k, catalog)),
    ]


def block(body):
    return f"DO $$ BEGIN {body}; END $$;"


def guarded(condition, body):
    return block(f"IF {condition} THEN {body}; END IF")


def caught(body):
    return block(f"{body}; EXCEPTION WHEN duplicate_object THEN NULL")


T = "CREATE TABLE t (a int);"
ADD_K = "ALTER TABLE t ADD CONSTRAINT k CHECK (a > 0)"
OTHER_K = "CREATE TABLE u (a int CONSTRAINT k CHECK (a > 0));"
HAS_K = "EXISTS (SELECT 1 FROM pg_constraint WHERE conname = 'k'{})".format
HAS_COLUMN = (
    "EXISTS (SELECT FROM information_schema.columns WHERE table_name = 't' AND column_name = {})"
).format
DOMAIN = "CREATE DOMAIN d AS int; CREATE TABLE t (a d);"
ENUM = "CREATE TYPE e AS ENUM ('a', 'b');"
RELABEL = "; ALTER TYPE e RENAME VALUE 'a' TO 'z'"
LINKED = "CREATE TABLE p (id int PRIMARY KEY);"
LINKED += "CREATE TABLE t (a int, FOREIGN KEY (a) REFERENCES p (id));"
SPLIT = "CREATE TABLE t (a int) PARTITION BY LIST (a);"
SPLIT += "CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);"
IN_SPLIT = "a IS NOT NULL AND a IN (1)"
RANGED = (
    "CREATE TABLE t (a {}) PARTITION BY RANGE (a);"
    "CREATE TABLE t1 PARTITION OF t FOR VALUES FROM ({}) TO (MAXVALUE)"
).format

BLOCKS = [
    (T + guarded("NOT " + HAS_K(""), ADD_K), ["a > 0"]),
    (T + ADD_K + ";" + guarded("NOT " + HAS_K(""), ADD_K), ["a > 0"]),
    (T + OTHER_K + guarded("NOT " + HAS_K(""), ADD_K), None),
    (
        T + OTHER_K + guarded("NOT " + HAS_K(" AND conrelid = 'public.t'::regclass"), ADD_K),
        ["a > 0"],
    ),
    (T + guarded("NOT " + HAS_K(" OR true"), ADD_K), None),
    (T + guarded("NOT EXISTS (SELECT FROM pg_tables WHERE tablename = 'elsewhere')", ADD_K), None),
    (
        T
        + guarded(
            "NOT " + HAS_COLUMN("'b'"),
            "ALTER TABLE t ADD b int; ALTER TABLE t ALTER b SET NOT NULL",
        ),
        ["b!"],
    ),
    (
        T
        + guarded(
            "NOT " + HAS_COLUMN("'a'"),
            "ALTER TABLE t ADD a int; ALTER TABLE t ALTER a SET NOT NULL",
        ),
        None,
    ),
    (T + guarded(HAS_COLUMN("'a'"), ADD_K), ["a > 0"]),
    (T + guarded(HAS_COLUMN("'a' AND data_type = 'text'"), ADD_K), None),
    (T + caught(f"ALTER TABLE t ALTER a SET NOT NULL; {ADD_K}"), ["a!", "a > 0"]),
    (T + caught(ADD_K) + caught(ADD_K), ["a > 0"]),
    (T + caught(ADD_K) + caught(f"ALTER TABLE t ALTER a SET NOT NULL; {ADD_K}"), None),
    (T + caught(ADD_K) + caught(f"{ADD_K}, ALTER a SET NOT NULL"), None),
    (T + caught(ADD_K) + caught("ALTER TABLE t ADD CONSTRAINT k UNIQUE (a)"), ["a > 0"]),
    (T + block(f"NULL; EXCEPTION WHEN duplicate_object THEN {ADD_K}"), None),
    (DOMAIN + caught("CREATE DOMAIN d AS int CHECK (VALUE > 0)"), []),
    (DOMAIN + guarded("f()", "ALTER DOMAIN d ADD CHECK (VALUE > 0)"), None),
    (DOMAIN + "BEGIN; ALTER DOMAIN d ADD CHECK (VALUE > 0); ROLLBACK", None),
    (DOMAIN + block("EXECUTE 'ALTER DOMAIN d DROP CONSTRAINT ' || n"), None),
    (T + f"BEGIN; {ADD_K}; ABORT", None),
    (T + f"BEGIN; {ADD_K}; BEGIN; ROLLBACK", None),
    (T + f"BEGIN; {ADD_K}; COMMIT; BEGIN; ABORT", ["a > 0"]),
]
PARTITIONS = [
    (SPLIT, [IN_SPLIT]),
    (
        SPLIT + "CREATE FUNCTION f() RETURNS void AS $$ CREATE TABLE t2 PARTITION OF t DEFAULT $$;"
        "CREATE FUNCTION g() RETURNS void AS $$ SELECT f() $$; SELECT g()",
        None,
    ),
    (SPLIT + block("EXECUTE 'ALTER TABLE t1 DROP CONSTRAINT ' || n"), None),
    (SPLIT + "CREATE TABLE t2 PARTITION OF t DEFAULT;" + guarded("f()", "DROP TABLE t2"), None),
    (SPLIT + "CREATE UNIQUE INDEX u ON ONLY t (a)", None),
    (SPLIT + "ALTER TABLE ONLY t ADD PRIMARY KEY (a)", None),
    (
        SPLIT + "CREATE UNIQUE INDEX u ON ONLY t (a); CREATE UNIQUE INDEX u1 ON t1 (a);"
        "ALTER INDEX u ATTACH PARTITION u1",
        ["key a", IN_SPLIT],
    ),
    (RANGED("int", "1.4"), None),
    (RANGED("int", "1 + 0.4"), None),
    (RANGED("numeric(3, 1)", "'1.44'"), None),
    (RANGED("numeric(3, 1)", "1.4"), ["a IS NOT NULL AND (a >= 1.4 AND TRUE)"]),
    (
        RANGED("date", "'2024-01-01'::date"),
        ["a IS NOT NULL AND (a >= '2024-01-01'::date AND TRUE)"],
    ),
]
TYPES = [
    ("CREATE TABLE t (a int CHECK (a / 2 > 0)); ALTER TABLE t ALTER a TYPE bigint", ["a / 2 > 0"]),
    ("CREATE TABLE t (a numeric CHECK (a / 2 > 0)); ALTER TABLE t ALTER a TYPE int", []),
    ("CREATE TABLE t (a text CHECK (a <> 'x')); ALTER TABLE t ALTER a TYPE citext", []),
    (
        "CREATE TABLE t (a text); CREATE UNIQUE INDEX ON t (a) WHERE a = 'x';"
        "ALTER TABLE t ALTER a TYPE citext",
        None,
    ),
    ("CREATE DOMAIN d AS int NOT NULL; CREATE TABLE t (a d)", []),
    (
        "CREATE DOMAIN d AS int CHECK (VALUE IS NOT NULL); CREATE TABLE t (a d)",
        ['"a" IS NULL OR ("a" IS NOT NULL)'],
    ),
    (
        ENUM + "CREATE TABLE t (x e, n int, CHECK (n > 0 OR x <> 'a'))" + RELABEL,
        ["n > 0 OR x <> 'z'"],
    ),
    (ENUM + "CREATE TABLE t (x e, s text, CHECK (x <> 'a' OR s = 'a'))" + RELABEL, []),
    (
        ENUM + "CREATE TABLE t (x e CHECK (x::text <> 'z'), s text CHECK (s = 'a'))" + RELABEL,
        ["s = 'a'"],
    ),
    (
        ENUM + "CREATE DOMAIN d AS e CHECK (VALUE <> 'a'); CREATE TABLE t (x d)" + RELABEL,
        ["\"x\" <> 'z'"],
    ),
    (
        ENUM
        + "CREATE TABLE t (s text CHECK (s::e > 'a'), e int CHECK (e > 0)); DROP TYPE e CASCADE",
        ["e > 0"],
    ),
    ("CREATE TABLE t (a citext); CREATE UNIQUE INDEX ON t (a text_pattern_ops)", ["key a::text"]),
    ("CREATE TABLE t (a text); CREATE UNIQUE INDEX ON t (a text_pattern_ops)", ["key a"]),
    ("CREATE TABLE s (a int); CREATE TABLE t AS SELECT a FROM s UNION SELECT a FROM s", []),
    ("CREATE TABLE s (a int); CREATE TABLE t AS SELECT a FROM s UNION SELECT 1.5", None),
    (
        "CREATE TABLE s (a int); CREATE TABLE u (a numeric);"
        "CREATE TABLE t AS SELECT a FROM s FULL JOIN u USING (a)",
        None,
    ),
]
OTHERS = [
    (LINKED, ["to p"]),
    (LINKED + "ALTER TABLE p ENABLE ROW LEVEL SECURITY", []),
    (LINKED + "ALTER TABLE t ENABLE ROW LEVEL SECURITY", ["to p"]),
    (LINKED + block("EXECUTE format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY', n)"), []),
    (
        "CREATE TABLE s (a int NOT NULL, b int NOT NULL); ALTER TABLE s RENAME TO t;"
        "ALTER TABLE t DROP CONSTRAINT IF EXISTS s_a_not_null",
        ["b!"],
    ),
    (
        "CREATE TABLE s (a int NOT NULL); CREATE TABLE t (LIKE s);"
        "ALTER TABLE t DROP CONSTRAINT IF EXISTS s_a_not_null",
        None,
    ),
    ("CREATE TABLE p (a int, NOT NULL a NO INHERIT); CREATE TABLE t () INHERITS (p)", None),
]
MYSQL = [
    (
        "CREATE TABLE t (a int, CHECK (a > 0), CONSTRAINT k CHECK (a < 9));"
        "ALTER TABLE t DROP CONSTRAINT IF EXISTS CONSTRAINT_1",
        ["a < 9"],
    ),
    (T + "CREATE UNIQUE INDEX i ON t (a); CREATE OR REPLACE INDEX i ON t (a)", []),
    ("CREATE TABLE t (a int, KEY k (a)); ALTER TABLE t ADD UNIQUE KEY IF NOT EXISTS k (a)", []),
    ("CREATE TABLE t (a int, KEY (a)); ALTER TABLE t ADD UNIQUE IF NOT EXISTS (a)", []),
    (T + "ALTER TABLE t ADD UNIQUE KEY IF NOT EXISTS k (a)", ["key a"]),
    (LINKED, ["to p"]),
    ("SET default_storage_engine = MyISAM;" + LINKED, []),
    ("CREATE TABLE t (a int PRIMARY KEY) ENGINE=MERGE UNION=(m, n)", None),
    (
        "CREATE TABLE t (a int NOT NULL NULL, b int AUTO_INCREMENT NULL, c int NULL NOT NULL)",
        ["c!"],
    ),
    ("CREATE TABLE t (a int, e enum('x') AS (a) VIRTUAL)", None),
    ("CREATE TABLE s (a char(2)); CREATE TABLE t AS SELECT a FROM s UNION SELECT 'long'", None),
    ("CREATE TABLE s (a char(2)); CREATE TABLE t AS SELECT CAST(a AS CHAR) AS a FROM s", None),
]
SQLITE = [
    ("CREATE TABLE t (a TEXT COLLATE NOCASE)", []),
    ("CREATE TABLE t (a INT COLLATE NOCASE)", None),
    ("CREATE TABLE t (a INT, b INT AS (a / 2.0)) STRICT", None),
    ("PRAGMA case_sensitive_like = ON;" + T, None),
]


@pytest.mark.parametrize(("ddl", "expected"), BLOCKS + PARTITIONS + TYPES + OTHERS)
def test_postgres(ddl, expected):
    assert rules("postgres", ddl) == expected


@pytest.mark.parametrize(("ddl", "expected"), MYSQL)
def test_mysql(ddl, expected):
    assert rules("mysql", ddl) == expected


@pytest.mark.parametrize(("ddl", "expected"), SQLITE)
def test_sqlite(ddl, expected):
    assert rules("sqlite", ddl) == expected


@pytest.mark.parametrize(
    ("change", "trusted"),
    [
        (caught("CREATE VIEW v AS SELECT 1 AS a"), True),
        (block("EXECUTE format('CREATE VIEW %I AS SELECT 1', n)"), True),
        (block("EXECUTE format('CREATE OR REPLACE VIEW v AS TABLE %I', n)"), False),
        (block("EXECUTE format('CREATE OR REPLACE VIEW %I AS TABLE t', n)"), False),
        (guarded("f()", "CREATE OR REPLACE VIEW v AS SELECT a FROM t WHERE a > 0"), False),
        ("BEGIN; CREATE OR REPLACE VIEW v AS SELECT a FROM t WHERE a > 0; ROLLBACK", False),
        ("ALTER TABLE t ENABLE ROW LEVEL SECURITY", False),
    ],
)
def test_view(change, trusted):
    view = catalog_from_text(f"{T} CREATE VIEW v AS SELECT a FROM t; {change}", "postgres").find(
        "v"
    )
    assert view.trusted == trusted
    assert "FROM t" in view.query


def last_column(dialect, ddl):
    return catalog_from_text(ddl, dialect).find("t").columns[-1]


@pytest.mark.parametrize(
    ("definition", "identity"),
    [
        ("(a INTEGER PRIMARY KEY)", "default"),
        ("(a INTEGER, PRIMARY KEY (a DESC))", "default"),
        ("(a INTEGER PRIMARY KEY DESC)", None),
        ("(a INT PRIMARY KEY)", None),
        ("(a INTEGER PRIMARY KEY) WITHOUT ROWID", None),
    ],
)
def test_only_an_alias_of_the_rowid_is_an_identity(definition, identity):
    assert last_column("sqlite", f"CREATE TABLE t {definition}").identity == identity


def test_sqlite_copies_no_collation():
    ddl = "CREATE TABLE s (a TEXT COLLATE NOCASE); CREATE TABLE t AS SELECT * FROM s"
    assert last_column("sqlite", ddl).type.collation is Collation.EXACT


def test_mysql_sets_the_default_collation_before_it_adds_columns():
    ddl = (
        "CREATE TABLE t (a int) COLLATE utf8_bin; ALTER TABLE t ADD b text, COLLATE utf8_general_ci"
    )
    assert last_column("mysql", ddl).type.collation is Collation.IGNORES_CASE


@pytest.mark.parametrize(("written", "length"), [("tinytext", None), ("varchar(9)", 9)])
def test_conversion_widens_what_is_measured_in_bytes(written, length):
    ddl = f"CREATE TABLE t (a {written}); ALTER TABLE t CONVERT TO CHARACTER SET utf8mb4"
    assert last_column("mysql", ddl).type.length == length


def test_invisible_column():
    ddl = "CREATE TABLE t (a int, b int INVISIBLE);"
    assert last_column("mysql", ddl).is_invisible
    assert not last_column("mysql", ddl + "ALTER TABLE t ALTER b SET VISIBLE").is_invisible
    copied = catalog_from_text(ddl + "CREATE TABLE u AS SELECT * FROM t", "mysql").find("u")
    assert list(copied.positions) == ["a"]
