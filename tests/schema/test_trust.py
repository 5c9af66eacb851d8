"""The Catalog states no constraint that the database may lack, and says where it is unsure."""

import sqlite3

import pytest

from sqlassay.schema.load import catalog_from_text

BASE = "CREATE TABLE a (x int NOT NULL, CONSTRAINT c CHECK (x > 0));\nCREATE TABLE b (y int);\n"


@pytest.mark.parametrize(
    ("dialect", "statement", "untrusted"),
    [
        ("postgres", "ALTER TABLE a LOOSEN x", "a"),
        ("postgres", "ALTR TABLE a DROP CONSTRAINT c", "a"),
        ("postgres", "ALTER TABLE a DROP CONSTRAINT guessed_wrong", "a"),
        ("postgres", "ALTER TABLE a DROP CONSTRAINT {{ name }}", "a"),
        ("postgres", "CREATE TABLE d (z int SHINY, w int)", "d"),
        ("postgres", "CREATE TABLE d (z int, w int", "d"),
        ("postgres", "CREATE TABLE d AS SELECT x + 1 AS z FROM a", "d"),
        ("postgres", "BEGIN; ALTER TABLE b ADD CHECK (y > 0); ROLLBACK", "b"),
        ("postgres", "DO $$ BEGIN IF f() THEN ALTER TABLE b ADD UNIQUE (y); END IF; END $$", "b"),
        ("postgres", "DO $$ BEGIN ALTER TABLE b ADD UNIQUE (y); "
                     "EXCEPTION WHEN others THEN NULL; END $$", "b"),
        ("postgres", "DO $$ BEGIN EXECUTE 'ALTER TABLE a DROP CONSTRAINT ' || n; END $$", "a"),
        ("postgres", "DO $$ BEGIN EXECUTE format('ALTER TABLE %I DROP x', n); END $$", "ab"),
        ("postgres", "CREATE PROCEDURE p() AS $$ ALTER TABLE a DROP x $$; CALL p()", "a"),
        ("postgres", "ALTER TABLE missing ADD z int", ""),
        ("postgres", "DO $$ BEGIN EXECUTE format('CREATE TABLE %I ()', n); END $$", ""),
        ("mysql", "SET @s = CONCAT('ALTER TABLE b ADD ', @name, ' int')", "b"),
        ("mysql", "SET @s = 'ALTER TABLE a MODIFY x int'; PREPARE s FROM @s", "a"),
        ("sqlite", "UPDATE sqlite_master SET sql = '' WHERE name = 'a'", "a"),
    ],
)  # fmt: skip
def test_doubt_gets_a_note_and_ends_proofs(dialect, statement, untrusted):
    catalog = catalog_from_text(BASE + statement + ";\nCREATE TABLE last (z int)", dialect)
    assert "".join(t.name.name for t in catalog.tables if not t.trusted) == untrusted
    assert [note.origin.line for note in catalog.notes] == [3]
    assert catalog.find("last")


@pytest.mark.parametrize(
    "change",
    [
        "SET @s = IF(@old > 0, 'SELECT 1', 'ALTER TABLE b ADD z int;'); PREPARE s FROM @s",
        "CREATE PROCEDURE p() BEGIN IF @old THEN ALTER TABLE b ADD z int; END IF; END; CALL p",
    ],
)
def test_a_guarded_change_in_mysql_is_applied_but_not_trusted(change):
    a, b = catalog_from_text(BASE + change, "mysql").tables
    assert (a.trusted, b.trusted, list(b.positions)) == (True, False, ["y", "z"])


def test_keys_do_not_hold_across_heirs():
    catalog = catalog_from_text(BASE + "CREATE TABLE heir () INHERITS (a)", "postgres")
    assert [table.trusted for table in catalog.tables] == [False, True, True]


@pytest.mark.parametrize(
    ("dialect", "definition", "validated"),
    [
        ("mysql", "(x int, FOREIGN KEY (x) REFERENCES p (ID))", True),
        ("mysql", "(x int REFERENCES p (id))", False),
        ("mysql", "(x int, FOREIGN KEY (x) REFERENCES p (id)) ENGINE = MyISAM", False),
        ("sqlite", "(x int REFERENCES P)", True),
        ("sqlite", "(x int REFERENCES p (other))", False),
    ],
)
def test_foreign_key_is_validated_only_where_enforced(dialect, definition, validated):
    ddl = f"CREATE TABLE c {definition}; CREATE TABLE p (Id int PRIMARY KEY, other int)"
    (key,) = catalog_from_text(ddl, dialect).find("c").foreign_keys
    assert (key.parent.name, key.validated) == ("p", validated)
    assert key.parent_columns in (("Id",), ("other",))


@pytest.mark.parametrize("target", ["nowhere", "b", "b (nothing)", "a (x, x)"])
def test_dangling_foreign_key_is_left_out(target):
    catalog = catalog_from_text(BASE + f"CREATE TABLE c (z int REFERENCES {target})", "postgres")
    assert catalog.find("c").foreign_keys == ()
    assert ["left out" in note.message for note in catalog.notes] == [True]


@pytest.mark.parametrize(
    ("method", "bounds", "admitted"),
    [
        ("RANGE (k)", ["FROM (1) TO (2)", "FROM (4) TO (MAXVALUE)", "FROM (2) TO (3)"], [1, 2, 4]),
        ("RANGE (k, j)", ["FROM (1, MAXVALUE) TO (3, MAXVALUE)"], [2, 3]),
        ("RANGE (k, j)", ["FROM (MINVALUE, MINVALUE) TO (2, MINVALUE)"], [0, 1]),
        ("LIST (k)", ["IN (1, 2)", "IN (4)"], [1, 2, 4]),
        ("LIST (k)", ["IN (NULL, 3)"], [None, 3]),
        ("HASH (k)", ["WITH (MODULUS 1, REMAINDER 0)"], [None, 0, 1, 2, 3, 4]),
    ],
)
def test_partitions_bound_their_table(method, bounds, admitted):
    parts = (f"CREATE TABLE p{n} PARTITION OF t FOR VALUES {b};" for n, b in enumerate(bounds))
    ddl = f"CREATE TABLE t (k int, j int) PARTITION BY {method};" + "".join(parts)
    assert admitted_by(catalog_from_text(ddl, "postgres").find("t")) == admitted


def test_default_partition_takes_the_rest_and_keeps_its_own_rules():
    catalog = catalog_from_text(
        """CREATE TABLE t (k int, j int) PARTITION BY LIST (k);
        CREATE TABLE low PARTITION OF t FOR VALUES IN (0, 1);
        CREATE TABLE rest PARTITION OF t (CHECK (k IN (2, 3))) DEFAULT""",
        "postgres",
    )
    assert [admitted_by(table) for table in catalog.tables] == [
        [None, 0, 1, 2, 3],
        [0, 1],
        [None, 2, 3],
    ]


def admitted_by(table):
    passes = " AND ".join(["1", *(f"({check.expression}) IS NOT 0" for check in table.checks)])
    query = f"SELECT {passes} FROM (SELECT ? AS k, 0 AS j)"
    database = sqlite3.connect(":memory:")
    return [k for k in (None, 0, 1, 2, 3, 4) if database.execute(query, [k]).fetchone()[0]]


def test_exclusion_constraint_is_kept_as_text():
    ddl = (
        "CREATE TABLE t (r int4range, EXCLUDE USING gist (r WITH &&)); ALTER TABLE t RENAME r TO s"
    )
    assert catalog_from_text(ddl, "postgres").find("t").exclusions == (
        'EXCLUDE USING gist ("s" WITH &&)',
    )


def test_prefix_key_is_kept_in_both_forms_and_dropped_as_one():
    ddl = "CREATE TABLE t (a text, b int, UNIQUE (a(2), b));"
    keys = catalog_from_text(ddl, "mysql").find("t").keys
    assert [(key.columns, key.expressions) for key in keys] == [
        (("a", "b"), ()),
        (("b",), ("left(`a`, 2)",)),
    ]
    assert catalog_from_text(ddl + "DROP INDEX a ON t", "mysql").find("t").keys == ()


def test_virtual_table_has_columns_but_no_proofs():
    ddl = "CREATE VIRTUAL TABLE t USING rtree(id, low, high, +label)"
    table = catalog_from_text(ddl, "sqlite").find("t")
    assert (list(table.positions), table.trusted) == (["id", "low", "high", "label"], False)
    assert [check.expression for check in table.checks] == ['"low" <= "high"']
