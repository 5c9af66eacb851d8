"""Sorts untrusted SQL into what may write rows, what only reads, and what must not run.

This is the first guard. Behind it, each engine takes one statement at a time and lacks the
privileges for anything else.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

from sqlassay.dialects import Dialect
from sqlassay.engines.protocol import RejectedError
from sqlassay.engines.script import DEFER_KEYS, KEEP_ZERO_IDS, REFRESH, RESUME_KEYS
from sqlassay.text.tokens import code_tokens, repeated, tokens

_READS = frozenset({"SELECT", "VALUES", "TABLE"})
_WRITES = frozenset({"INSERT", "UPDATE", "DELETE", "REPLACE", "MERGE"})
_AFTER_TARGET = _READS | {"(", "SET", "WHERE", "DEFAULT"}
_PLAIN_TEXT = repeated(r"""[^;'"`\\$#\[/{-]++|'[^'\\]*+'|"[^"\\]*+"|`[^`]*+`|-(?!-)""")
_PLAIN_INSERT = re.compile(rf"\s*+(INSERT INTO {_PLAIN_TEXT});")
_INSERT_HEAD = re.compile(r"""INSERT INTO ([\w."`]+) \(([^()']*)\)[ A-Z]* VALUES\s""")
_SETTINGS: dict[Dialect, tuple[str, ...]] = {
    "postgres": (),
    "mysql": (*DEFER_KEYS["mysql"], *RESUME_KEYS["mysql"], KEEP_ZERO_IDS),
    "sqlite": (*DEFER_KEYS["sqlite"], *RESUME_KEYS["sqlite"]),
}


@dataclass(frozen=True)
class Write:
    """One statement of a script."""

    text: str
    target: str = ""
    """Text that names every table that it writes."""
    columns: str | None = None
    """The column list, where it is a plain INSERT that sets all of these and no others."""
    is_setting: bool = False


def verb_of(statement: str, dialect: Dialect) -> str:
    """The keyword that says what a statement does, past any WITH clause."""
    if statement[:7].upper() in ("SELECT ", "SELECT\n"):
        return "SELECT"
    return _verb(statement, dialect)


def only_reads(statement: str, dialect: Dialect) -> bool:
    return verb_of(statement, dialect) in _READS


@lru_cache(maxsize=512)
def _verb(statement: str, dialect: Dialect) -> str:
    keys = (token.key for token in tokens(statement, dialect) if token.kind != "comment")
    first = next((key for key in keys if key != "("), "")
    if first != "WITH":
        return first
    depth = 0
    for key in keys:
        depth += (key == "(") - (key == ")")
        if depth == 0 and (key in _READS or key in _WRITES):
            return key
    return "SELECT"  # the body is in parentheses, where only a query can stand


def split_script(script: str, dialect: Dialect) -> list[Write]:
    """Raises RejectedError for a statement that does anything but write rows."""
    writes = []
    for text in _statements(script, dialect):
        if head := _INSERT_HEAD.match(text):
            is_plain = "default" not in text[head.end() :].lower()
            writes.append(Write(text, head[1], head[2] if is_plain else None))
        elif verb_of(text, dialect) in _WRITES:
            writes.append(Write(text, _targets(text, dialect)))
        elif setting := _setting(text, dialect):
            writes.append(Write(setting, is_setting=True))
        elif dialect != "postgres" or not text.upper().startswith(REFRESH):
            # Materialized views are replayed as views, which are always fresh.
            raise RejectedError(f"A dataset script may only write rows: {text[:60]}")
    return writes


def _targets(text: str, dialect: Dialect) -> str:
    """What stands between each verb that writes and its columns, values or condition."""
    parts = []
    is_inside = False
    for token in code_tokens(text, dialect):
        is_inside = token.key in _WRITES or (is_inside and token.key not in _AFTER_TARGET)
        if is_inside:
            parts.append(token.text)
    return " ".join(parts)


def _setting(text: str, dialect: Dialect) -> str | None:
    squeezed = "".join(text.lower().split())
    return next((s for s in _SETTINGS[dialect] if s.lower().replace(" ", "") == squeezed), None)


def _statements(script: str, dialect: Dialect) -> Iterator[str]:
    position = 0
    while plain := _PLAIN_INSERT.match(script, position):  # spares most scripts the tokenizer
        yield plain[1]
        position = plain.end()
    start = None
    for token in tokens(script, dialect, position):
        if token.key == ";":
            if start is not None:
                yield script[start : token.start]
            start = None
        elif start is None and token.kind != "comment":
            start = token.start
    if start is not None:
        yield script[start:]


def is_one_piece(text: str, dialect: Dialect) -> bool:
    """Whether text from a schema stays inside the parentheses that it is put in."""
    depth = 0
    for token in code_tokens(text, dialect):
        depth += (token.key == "(") - (token.key == ")")
        if depth < 0 or token.key == ";" or token.kind == "unclosed":
            return False
    return depth == 0


def blanked(pattern: re.Pattern[str], text: str, dialect: Dialect) -> str:
    """Spaces in place of each match that starts at a token. Offsets stay as they were."""
    matches = list(pattern.finditer(text))
    if not matches:
        return text
    code = takewhile(lambda token: token.start <= matches[-1].start(), code_tokens(text, dialect))
    starts = {token.start for token in code}
    for match in matches:
        if match.start() in starts:
            text = text[: match.start()] + " " * len(match[0]) + text[match.end() :]
    return text
