"""What kind of statement a text is, by its first words."""

import re
from itertools import islice

from sqlassay.dialects import Dialect
from sqlassay.text.statement import StatementKind
from sqlassay.text.tokens import code_tokens, tokens

_DEFINITION = re.compile("CREATE|ALTER|DROP|RENAME|DO")
_OTHER = re.compile(
    "ABORT|ANALY[SZ]E|ATTACH|BEGIN|CALL|CHECK|CHECKPOINT|CHECKSUM|CLOSE|CLUSTER|COMMENT|COMMIT|COPY"
    "|DEALLOCATE|DECLARE|DESC|DESCRIBE|DETACH|DISCARD|END|EXEC|EXECUTE|EXPLAIN|FETCH|FLUSH|GO|GRANT"
    "|HANDLER|IMPORT|INSTALL|KILL|LISTEN|LOAD|LOCK|MOVE|NOTIFY|OPTIMIZE|PRAGMA|PREPARE|PURGE"
    "|REASSIGN|REFRESH|REINDEX|RELEASE|REPAIR|RESET|REVOKE|ROLLBACK|SAVEPOINT|SECURITY|SET|SHOW"
    "|SOURCE|START|TRUNCATE|UNLISTEN|UNLOCK|USE|VACUUM|XA"
)
_SEARCH_PATH = re.compile(
    r"(?:RE)?SET\s+(?:(?:SESSION|LOCAL)\s+)?(?:\"?search_path|SCHEMA)\b"
    r"|SELECT\s+(?:pg_catalog\.)?set_config\s*\(\s*'search_path'",
    re.IGNORECASE,
)
_CREATED = re.compile(
    "TABLE|VIEW|INDEX|TRIGGER|FUNCTION|PROCEDURE|EVENT|RULE|TYPE|DOMAIN|SCHEMA|SEQUENCE|EXTENSION"
    "|AGGREGATE|POLICY|DATABASE|ROLE"
)
_INTO = re.compile(r"\bINTO\b", re.IGNORECASE)
_HEAD_TOKENS = 24
# Jinja inside a string, as in '{{ ds }}', and HugSQL's parameters that stand for names or SQL.
_TEMPLATE_IN_QUERY = re.compile(
    r"\{\{-?(?:\s+[A-Za-z_]|[A-Za-z_][\w.]*[(|])[^{}]*\}\}"
    r"|(?:^|[\s(,]):(?:i|identifier|sql|snip|t|tuple)\*?:\w"
)
_FIELD = re.compile(r"""[$#]?\{\w[\w.:!]*\}|:"\w+\"""")
"""`${table}`, `#{id}` and `{columns}` of string formatting, and psql's `:"table"`."""


def kind_of(text: str, dialect: Dialect) -> StatementKind:
    stream = code_tokens(text, dialect)
    first = next((token.key for token in stream), "SET")
    if _SEARCH_PATH.match(text):
        return "definition"
    if _DEFINITION.fullmatch(first):
        is_view = first == "CREATE" and created_object(text, dialect) == "VIEW"
        return "view" if is_view and not text.startswith("/*") else "definition"
    if dialect == "postgres" and first in ("SELECT", "WITH") and _selects_into(text):
        return "definition"
    if first in ("INSERT", "REPLACE"):
        sources = ("SELECT", "WITH", "TABLE", "VALUES", "VALUE", "SET")
        depth = 0
        for token in stream:
            depth += (token.key == "(") - (token.key == ")")
            if token.key == "SELECT" or (depth == 0 and token.key in sources):
                if token.key in sources[3:]:
                    return "other"
                break
    elif _OTHER.fullmatch(first):
        return "other"
    is_template = _TEMPLATE_IN_QUERY.search(text) or _has_field(text, dialect)
    return "template" if is_template else "query"


def _selects_into(text: str) -> bool:
    """PostgreSQL's other way to write CREATE TABLE ... AS."""
    words = (token.key for token in code_tokens(text, "postgres")) if _INTO.search(text) else ()
    return next((word for word in words if word in ("INTO", "INSERT", "MERGE")), "") == "INTO"


def _has_field(text: str, dialect: Dialect) -> bool:
    return bool(_FIELD.search(text)) and any(
        token.kind != "string" and _FIELD.match(text, token.start)
        for token in tokens(text, dialect)
    )


def created_object(text: str, dialect: Dialect, start: int = 0) -> str:
    """TABLE, VIEW, TRIGGER... for the CREATE statement at `start`; empty for any other."""
    stream = code_tokens(text, dialect, start)
    if next((token.key for token in stream), "") != "CREATE":
        return ""
    for token in islice(stream, _HEAD_TOKENS):
        if token.key == ";":
            break
        if _CREATED.fullmatch(token.key):
            return token.key
    return ""
