"""The schema of an SQLite database file."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlassay.errors import SqlassayError


def read_definitions(path: Path) -> str:
    """The file's CREATE statements. Neither the file nor its folder is changed."""
    # Without `immutable`, a reader of a WAL database leaves -wal and -shm files behind.
    in_use = any(path.with_name(path.name + suffix).exists() for suffix in ("-wal", "-journal"))
    address = f"{path.resolve().as_uri()}?{'mode=ro' if in_use else 'immutable=1'}"
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=2)) as connection:
            connection.text_factory = lambda raw: raw.decode(errors="replace")
            rows = connection.execute(
                "SELECT sql FROM sqlite_master WHERE sql IS NOT NULL ORDER BY rowid"
            ).fetchall()
    except sqlite3.Error as error:
        raise SqlassayError(f"{path}: cannot be read as an SQLite database: {error}") from error
    # A definition may end in a comment.
    return "".join(f"{sql}\n;\n" for (sql,) in rows)
