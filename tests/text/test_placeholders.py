import pytest

from sqlassay.text.placeholders import find_placeholders


def marked(text, dialect):
    sql = find_placeholders(text, dialect)
    return sql.filled({p.key: f"<{p.key}{'*' * p.is_list}>" for p in sql.placeholders})


@pytest.mark.parametrize(
    ("dialect", "text", "wanted"),
    [
        ("postgres", "a = $2 AND b = $1::int", "a = <2> AND b = <1>::int"),
        ("sqlite", "IN (?, ?5, ?, $x, :y, @z)", "IN (<1>, <5>, <6>, <x>, <y>, <z>)"),
        ("postgres", "a = ? AND b = $1", "a = <2> AND b = <1>"),
        ("postgres", "a=:user-id AND b = :n-1 LIMIT :n", "a=<user-id> AND b = <n>-1 LIMIT <n>"),
        ("postgres", "a = :a::text AND b = :'b'", "a = <a>::text AND b = <b>"),
        ("postgres", "id=@id AND t @> @tags::text[]", "id=<id> AND t @> <tags>::text[]"),
        ("postgres", "a = %s AND b LIKE %(b)s LIMIT %s", "a = <1> AND b LIKE <b> LIMIT <2>"),
        ("postgres", "a %% %s = 0", "a % <1> = 0"),
        ("postgres", "doc ? ? AND doc ?| ?", "doc ? <1> AND doc ?| <2>"),
        ("postgres", "SELECT DISTINCT ON (a) :b", "SELECT DISTINCT ON (a) <b>"),
        ("postgres", "ARRAY[:a, :b], c[:i], c[$1:$2]", "ARRAY[<a>, <b>], c[<i>], c[<1>:<2>]"),
        ("postgres", "sqlc.arg(a), SQLC.narg('b')", "<a>, <b>"),
        ("mysql", 'IN (sqlc.slice("ids")) OR ?', "IN (<ids*>) OR <1>"),
        ("sqlite", "IN (/*SLICE:ids*/?) OR ?", "IN (<ids*>) OR <1>"),
        ("postgres", "SELECT sqlc.embed(u) FROM u", "SELECT u.* FROM u"),
        ("postgres", "IN (:v*:ids) AND a = :v:a.b", "IN (<ids*>) AND a = <a.b>"),
        ("sqlite", "a IN (sqlc.slice(('ids')))", "a IN (<ids*>)"),
        ("postgres", "a IN %s OR b NOT IN :ids", "a IN (<1*>) OR b NOT IN (<ids*>)"),
        ("postgres", "position(f(a) IN :b) IN :c", "position(f(a) IN <b>) IN (<c*>)"),
        (
            "postgres",
            "a = :on? AND b = :r.0.id AND :j ? 'k'",
            "a = <on?> AND b = <r.0.id> AND <j> ? 'k'",
        ),
        ("mysql", "SELECT @n := @n + @step", "SELECT @n := @n + <step>"),
    ],
)
def test_placeholders_are_found(dialect, text, wanted):
    assert marked(text, dialect) == wanted


@pytest.mark.parametrize(
    ("dialect", "text"),
    [
        ("postgres", "SELECT '$1 ? :a', \":b\", $x$ @c $x$ /* %s */ -- ?"),
        ("postgres", "SELECT a::text, b[1:n], b[lo : hi], b[:2], f(x := 1), a$1"),
        ("postgres", "SELECT j ? 'k', j ?& a, (j) ?| a, j @? '$', j @@q, a <@b, a @>b, @ -5"),
        ("postgres", "SELECT j::jsonb ? 'k', t.first ? 'k', json_object('a':b, 'c' :d)"),
        ("postgres", "SELECT a %s, a%s, (a) %s, 5 %size, a %% b FROM t"),
        ("mysql", "SELECT @@version, 'u'@host, \"?\" INTO @a, @b # ?"),
        ("sqlite", "SELECT [?], `:a`"),
    ],
)
def test_lookalikes_are_left(dialect, text):
    assert find_placeholders(text, dialect).placeholders == ()
