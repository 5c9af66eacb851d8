"""Which dialect a schema is written in, by the spellings that only one of them has."""

import re
from collections.abc import Iterable

from sqlassay.dialects import Dialect

_SURE = 100
_BANNERS: dict[Dialect, str] = {
    "postgres": r"^-- postgresql database",
    "mysql": r"^-- (?:mysql|mariadb) dump|^-- phpmyadmin",
    "sqlite": r"^pragma \w",
}
_SIGNS: tuple[tuple[Dialect, int, str], ...] = (
    ("postgres", 10, r"::\w|\bcreate (?:extension|domain|type)\b|\bplpgsql\b|\bsearch_path\b"),
    ("postgres", 10, r"\b(?:bigserial|timestamptz|bytea|citext|tsvector)\b|\btime zone\b"),
    ("postgres", 10, r"\bas identity\b|\bowner to\b|\bcomment on\b|\bgen_random_uuid\b|\w\[\]"),
    ("postgres", 3, r"\b(?:serial|jsonb|character varying|alter column|using btree \()\b"),
    ("mysql", 30, r"\bauto_increment\b|\bengine ?=|^delimiter |\b(?:charset|character set)\b"),
    ("mysql", 10, r"\w enum ?\(|\bon update current_timestamp\b|\bunique key\b|\bmodify\b"),
    ("mysql", 10, r"[(,] ?(?:key|index) [\w`]+ ?\([a-z`]|\b(?:long|medium|tiny)(?:text|blob)\b"),
    ("mysql", 2, r"`|\bunsigned\b|\b(?:tiny|medium)int\b|\bint\(\d|\bdatetime\(\d"),
    ("sqlite", 30, r"\bautoincrement\b|\bwithout rowid\b|\) ?strict\b|\bsqlite_|\bvirtual table\b"),
    ("sqlite", 10, r"\bnocase\b|\b(?:strftime|unixepoch|julianday|datetime) ?\((?!\d)"),
    ("sqlite", 10, r"\btable (?:if not exists )?\[|\braise ?\( ?(?:abort|fail|ignore)"),
    # MySQL cannot index TEXT, nor put a foreign key's column in double quotes.
    ("sqlite", 3, r"` text (?:not null )?primary key|\" (?:datetime|blob)\b|` (?:text|real)\b"),
)
_NOISE = re.compile(r"--[^\n]*|/\*(?!!)[\s\S]{0,5000}?\*/|'[^'\n]*'")
_ONLY_OUTSIDE_POSTGRES = re.compile(r"\w (?:datetime|blob|double(?! precision)|nvarchar)\b")
_ROWID = re.compile(r"\binteger (?:not null )?primary key\b")
_NAMES: dict[str, Dialect] = {
    "postgres": "postgres",
    "postgresql": "postgres",
    "pgsql": "postgres",
    "mysql": "mysql",
    "mariadb": "mysql",
    "sqlite": "sqlite",
}


def dialects_named(name: str) -> set[Dialect]:
    """Those that the words of a file's or a folder's name call for."""
    words = re.findall("[a-z]+", name.lower())
    return {_NAMES[word] for word in words if word in _NAMES}


def dialect_of(texts: Iterable[str], path: str = "") -> Dialect:
    """PostgreSQL where nothing tells them apart. The path outweighs only weak signs."""
    whole = "\n".join(texts).lower()
    code = re.sub(r"[^\S\n]+|(?<=[(,])\s+", " ", _NOISE.sub(" ", whole))
    scores: dict[Dialect, int] = {
        dialect: _SURE * bool(re.search(banner, whole, re.MULTILINE))
        for dialect, banner in _BANNERS.items()
    }
    for dialect, weight, sign in _SIGNS:
        scores[dialect] += weight * bool(re.search(sign, code, re.MULTILINE))
    for dialect in dialects_named(path):
        scores[dialect] += 8
    if _ONLY_OUTSIDE_POSTGRES.search(code):
        is_sqlite = _ROWID.search(code) or (" text" in code and "varchar(" not in code)
        scores["sqlite" if is_sqlite else "mysql"] += 4
    return max(scores, key=lambda dialect: scores[dialect])
