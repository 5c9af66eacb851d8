import pytest

from sqlassay.text.split import split_statements


def texts(text, dialect="postgres"):
    statements = split_statements(text, dialect)
    assert all(each.span.of(text) == each.text for each in statements)
    return [each.text for each in statements]


def check(parts, dialect, separator):
    for line_end in ("\n", "\r\n", "\r"):
        wanted = [part.replace("\n", line_end) for part in parts]
        assert texts(separator.join(parts).replace("\n", line_end), dialect) == wanted


WHOLE = [
    ("postgres", "SELECT ';', \";\", $$;$$, $a$ $$; $a$, E'\\';' /* /* ; */ ; */ -- ;\n, a$b$"),
    ("postgres", "SELECT date'\\', 1"),
    ("postgres", "SELECT a\n\n\nFROM t"),
    ("postgres", "SELECT 1\nUNION ALL\n\nSELECT 2\nEXCEPT\nSELECT 3"),
    ("postgres", "WITH a AS (\nSELECT 1\n)\n\nSELECT * FROM a"),
    ("postgres", "WITH a AS (SELECT 1)\nINSERT INTO t (x)\nSELECT * FROM a"),
    ("postgres", "WITH a AS (SELECT 1)\nDELETE FROM t"),
    ("postgres", "INSERT INTO t\nWITH a AS (SELECT 1)\nSELECT * FROM a"),
    ("postgres", "INSERT INTO t VALUES (1) ON CONFLICT (a) DO\nUPDATE SET a = 2"),
    ("postgres", "SELECT * FROM t FOR\nUPDATE"),
    ("postgres", "SELECT a,\ndelete FROM t"),
    ("postgres", "CREATE VIEW v AS\nWITH a AS (SELECT 1)\nSELECT * FROM a"),
    ("postgres", "CREATE TABLE t AS\nSELECT 1"),
    ("postgres", "CREATE SCHEMA s\nCREATE TABLE t (a int)"),
    ("postgres", "EXPLAIN\nSELECT 1"),
    ("postgres", "GRANT\nSELECT ON t TO r"),
    ("postgres", "ALTER DEFAULT PRIVILEGES GRANT\nSELECT ON TABLES TO r"),
    ("postgres", "ALTER EXTENSION e\nDROP TABLE t"),
    ("postgres", "CREATE TABLE t (\n  -- name: required\n  name text\n)"),
    ("postgres", "SELECT 'one;\n\nSELECT two' AS script"),
    ("postgres", "CREATE RULE r AS ON INSERT TO t DO (DELETE FROM a; DELETE FROM b)"),
    ("postgres", "CREATE FUNCTION f() RETURNS t BEGIN ATOMIC\nSELECT CASE WHEN a THEN 1 END; END"),
    ("mysql", "SELECT 'a\\';', \"b\\\";\", `;` # ;\n, 5--1"),
    ("mysql", "CREATE TABLE t (a int)\nSELECT 1 AS a"),
    ("mysql", "ALTER VIEW v AS\nWITH a AS (SELECT 1)\nSELECT * FROM a"),
    ("mysql", "CREATE PROCEDURE p() BEGIN IF a THEN x; END IF; BEGIN END; LOOP x; END LOOP; END"),
    ("mysql", "/*!50001 CREATE VIEW v AS SELECT 1 */"),
    ("sqlite", "SELECT [a;b], `;`, '\\'"),
    ("sqlite", "CREATE TRIGGER t AFTER UPDATE OF begin ON a BEGIN\nSELECT new.end;\nSELECT 2; END"),
]  # fmt: skip


@pytest.mark.parametrize(("dialect", "statement"), WHOLE)
def test_valid_statement_stays_whole(dialect, statement):
    check(["SELECT 0", statement, "SELECT 9"], dialect, ";\n")
    check([statement], dialect, "")


HALF_TYPED = [
    "SELECT * FROM a",
    "SELECT * FROM a WHERE",
    "SELECT a,",
    "SELECT * FROM a WHERE (x > 1",
    "SELECT * FROM a WHERE x IN (",
    "SELECT * FROM a WHERE x = 'ab",
    'SELECT "ab',
    "SELECT $$ab",
    "SELECT 1 /* note",
    "WITH a AS (SELECT 1",
    "CREATE TABLE t (a int)",
    "CREATE TABLE t (a int,",
    "UPDATE t SET",
    "SEL",
]


@pytest.mark.parametrize("half", HALF_TYPED)
@pytest.mark.parametrize("ending", [";\n", "\n\n", "\n-- name: Next :one\n"])
def test_half_typed_statement_leaves_the_rest_alone(half, ending):
    rest = ["SELECT 'x', \"y\" FROM b", "SELECT '' FROM c WHERE d LIKE '%e'", "DELETE FROM f"]
    assert texts(f"SELECT 1;\n{half}{ending}" + ";\n".join(rest)) == ["SELECT 1", half, *rest]


@pytest.mark.parametrize(
    ("dialect", "text"),
    [
        ("postgres", "\ufeff\\restrict a'b\nSELECT 1;;\n\\connect x\nSELECT 2 \\gset\n-- end"),
        ("mysql", "DELIMITER $$\nSELECT 1$$\nDELIMITER ;\nSELECT 2\\G"),
        ("mysql", "/*M!999999\\- enable the sandbox mode */\nSELECT 1; SELECT 2"),
        ("sqlite", ".mode csv\nSELECT 1;\nSELECT 2 /* open"),
    ],
)
def test_client_commands_are_no_statements(dialect, text):
    assert texts(text, dialect) == ["SELECT 1", "SELECT 2"]


def test_rows_of_a_copy_are_no_statements():
    text = "COPY t (a) FROM stdin;\nit's; \\\\.\nDROP TABLE t;\n\\.\nSELECT 1"
    assert texts(text) == ["COPY t (a) FROM stdin", "SELECT 1"]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("-- name: GetUser :one", "GetUser"),
        ("/* name: GetUser :many */", "GetUser"),
        ("-- name: save-user<!", "save-user"),
        ("--name: user-exists?", "user-exists?"),
        ("-- name: get_user(id, kind)^", "get_user"),
        ("-- :name user-by-id :? :1", "user-by-id"),
    ],
)
def test_header_names_a_query_and_ends_the_one_before(header, name):
    first, second = split_statements(f"TABLE a\n{header}\n-- Finds.\nVALUES (1)", "postgres")
    assert (first.text, first.name, second.name) == ("TABLE a", None, name)


def test_ignore_comments_belong_to_the_statement_below():
    text = (
        "-- sqlassay: ignore always-empty, may-fail\n-- sqlassay: ignore syntax\nSELECT 1\n"
        "-- sqlassay: ignore never-true -- on purpose\nSELECT 2; -- sqlassay: ignore invalid\n"
        "SELECT 3"
    )
    assert [each.ignored for each in split_statements(text, "postgres")] == [
        {"always-empty", "may-fail", "syntax"},
        {"never-true"},
        set(),
    ]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("(SELECT 1)", "query"),
        ("SELEKT 1", "query"),
        ("INSERT INTO t (a) (SELECT 1)", "query"),
        ("INSERT INTO t (a) VALUES ((SELECT 1))", "other"),
        ("INSERT INTO t DEFAULT VALUES", "other"),
        ("BEGIN", "other"),
        ("SELECT a INTO TEMP u FROM t", "definition"),
        ("WITH c AS (SELECT 1) INSERT INTO t SELECT * FROM c", "query"),
        ("SET search_path TO a", "definition"),
        ("SET timezone TO 'UTC'", "other"),
        ("CREATE TABLE view (a int)", "definition"),
        ("CREATE OR REPLACE TEMP VIEW v AS SELECT 1", "view"),
        ("SELECT * FROM {{ ref('a;') }}\n{% if x %}\nSELECT{% endif %}", "template"),
        ("SELECT 1 WHERE day = '{{ ds }}'", "template"),
        ("SELECT '{{1,2},{3,4}}', '{{a},{b}}'", "query"),
        ("SELECT * FROM :i:table", "template"),
        ('SELECT * FROM t\n--~ (when (:id params) "WHERE id = :id")', "template"),
        ("UPDATE t SET /*~ (columns params) ~*/ WHERE id = 1", "template"),
        ("-- :snip newest\nORDER BY id DESC", "template"),
        ("SELECT {columns} FROM ${schema}.t", "template"),
        ("SELECT '{a}', '${b}' -- {c}", "query"),
    ],
)
def test_kind(text, kind):
    assert [each.kind for each in split_statements(text, "postgres")] == [kind]
