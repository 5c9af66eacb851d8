"""DDL for the schema's functions and triggers, and which of them may be run."""

import re
from typing import Literal, NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.engines.literals import qualified_name, quote_name
from sqlassay.schema.catalog import Function, Table, Trigger
from sqlassay.text.tokens import code_tokens, unquoted

_WRITES = frozenset({"INSERT", "UPDATE", "DELETE", "MERGE", "TRUNCATE"})
# With these a body could outlast its transaction, or run text that was not looked at here.
_REFUSED = frozenset(
    {"EXECUTE", "PREPARE", "DEALLOCATE", "DISCARD", "CREATE", "ALTER", "DROP", "RESET", "CALL"}
    | {"LOAD", "COPY", "GRANT", "REVOKE"}
)
_BEFORE_A_STATEMENT = frozenset({";", "BEGIN", "ATOMIC", "THEN", "ELSE", "LOOP"})
_UNSTEADY = re.compile(
    r"random|uuid_?(?:generate|v\d)|\b(?:now|timeofday|age|(?!to_|make_)\w+_timestamp|\w*xact\w*|txid\w*)\s*\("
    r"|\b(?:current_|local)(?:date|time)|'(?:now|today|tomorrow|yesterday)'"
    r"|\b(?:array_shuffle|array_sample|tablesample)\b",
    re.IGNORECASE,
)
_NOTIFY = re.compile(r"\b(?:pg_catalog\.)?pg_notify(?=\s*\()", re.IGNORECASE)


class Definition(NamedTuple):
    create: str
    drop: str


class Body(NamedTuple):
    use: Literal["anywhere", "triggers", "nowhere"]
    """Results must repeat, so only triggers may call one that writes, or reads a clock or dice."""
    head: str
    """All but a quoted body. What it names must exist before the function does."""


def body_of(function: Function) -> Body:
    code = list(code_tokens(function.definition, "postgres"))
    keys = [token.key for token in code]
    head = " ".join(token.text for token in code if token.kind != "string")
    for index, token in enumerate(code):
        if token.kind == "string" and keys[index - 1] == "AS":
            is_continued = any(each.kind == "string" for each in code[index + 1 : index + 2])
            if token.text[0] not in "'$" or is_continued:  # escapes could hide any word
                return Body("nowhere", head)
            inner = code_tokens(unquoted(token, "postgres"), "postgres")
            keys += [";", *(each.key for each in inner)]
    for before, key, after in zip(["", *keys], keys, [*keys[1:], ""], strict=False):
        is_setting = key == "SET" and before in _BEFORE_A_STATEMENT
        if key in _REFUSED or is_setting or (key == "DO" and after not in ("NOTHING", "UPDATE")):
            return Body("nowhere", head)
    is_steady = _WRITES.isdisjoint(keys) and not _UNSTEADY.search(function.definition)
    return Body("anywhere" if is_steady else "triggers", head)


def function_definition(function: Function) -> Definition:
    """Nobody listens here, so a notification becomes a call that does nothing."""
    kind = "AGGREGATE" if function.is_aggregate else "FUNCTION"
    name = qualified_name(function.name, "postgres")
    text = _NOTIFY.sub("concat", function.definition)
    return Definition(f"CREATE OR REPLACE {kind} {name} {text}", f"DROP ROUTINE {name} CASCADE")


def trigger_definition(table: Table, trigger: Trigger, dialect: Dialect) -> Definition:
    name, target = quote_name(trigger.name, dialect), qualified_name(table.name, dialect)
    kind = "CONSTRAINT TRIGGER" if trigger.is_constraint else "TRIGGER"
    return Definition(
        f"CREATE {kind} {name} {trigger.timing} INSERT ON {target} {trigger.action}",
        f"DROP TRIGGER {name}" + (f" ON {target}" if dialect == "postgres" else ""),
    )
