"""Whether the `IF [NOT] EXISTS (...)` of a DO block, which asks the catalog, is sure to hold."""

import re

from sqlassay.schema.cursor import Cursor
from sqlassay.schema.ddl.state import State
from sqlassay.text.tokens import unquoted

_Asked = list[tuple[str, str]]
"""Pairs of a role and the name that it must have."""


def _by_word(**groups: str) -> dict[str, str]:
    return {word: role for role, words in groups.items() for word in words.split()}


_ROLES = _by_word(
    schema="TABLE_SCHEMA CONSTRAINT_SCHEMA SCHEMANAME NSPNAME CONNAMESPACE TYPNAMESPACE",
    relation="TABLE_NAME TABLENAME RELNAME CONRELID ATTRELID",
    column="COLUMN_NAME ATTNAME",
    constraint="CONSTRAINT_NAME CONNAME",
    index="INDEXNAME",
    type="TYPNAME ENUMTYPID",
    label="ENUMLABEL",
)
_LISTED = _by_word(
    relation="TABLES PG_TABLES PG_CLASS",
    column="COLUMNS PG_ATTRIBUTE",
    constraint="TABLE_CONSTRAINTS PG_CONSTRAINT",
    index="PG_INDEXES",
    type="PG_TYPE",
    label="PG_ENUM",
)
# With one of these, a query can return a row although a name that it asks for is not there.
_WIDENING = re.compile(
    r"\b(?:OR|NOT(?! (?:\w+ \. )?ATTISDROPPED)|IS|CASE|UNION|LEFT|RIGHT|FULL|HAVING|ALL|COUNT"
    r"|MAX|MIN)\b"
)


def surely_holds(state: State, block: str, guard: Cursor) -> bool:
    test = guard.accept("NOT EXISTS", "EXISTS")
    if not test or not guard.at("("):
        return False
    query = guard.group()
    words = " ".join(token.key or "?" for token in query.tokens)
    if not guard.done or _WIDENING.search(words) or not any(map(query.holds, _LISTED)):
        return False
    query.until(("FROM",))
    if test == "EXISTS":
        asked = _all_that_is_asked(query)
        return bool(asked) and not _missing(state, asked)
    asked = [pair for index in range(len(query.tokens)) if (pair := _equality(query, index))]
    missing = _missing(state, asked)
    # A table or a type that the block does not go on to make may come from outside the schema.
    return bool(missing) and all(
        role not in ("relation", "type") or _count(name, block) > _count(name, query.text())
        for role, name in missing
    )


def _count(name: str, text: str) -> int:
    return len(re.findall(rf"(?<!\w){re.escape(name)}(?!\w)", text, re.IGNORECASE))


def _equality(query: Cursor, index: int) -> tuple[str, str] | None:
    """The `conname = 'k'` or `conrelid = 's.t'::regclass` that begins here."""
    word, sign, value, after = (query.peek(index - query.index + ahead) for ahead in range(4))
    if word.key not in _ROLES or sign.key != "=" or value.kind != "string":
        return None
    name = unquoted(value, "postgres")
    if word.key.endswith(("ID", "NAMESPACE")):
        parts = Cursor.over(name, "postgres")
        name = parts.dotted_name()[1] if parts.peek().kind in ("word", "name") else name
    return (_ROLES[word.key], name) if after.key in ("", "::", "AND", ")", "LIMIT") else None


def _all_that_is_asked(query: Cursor) -> _Asked:
    """Empty unless one catalog is asked for what it lists, by names alone."""
    source = query.until(("WHERE",))
    listed = [_LISTED[token.key] for token in source.tokens if token.key in _LISTED]
    if not query.accept("WHERE") or len(listed) != 1 or source.holds("JOIN") or source.holds(","):
        return []
    asked = []
    while not query.done:
        condition = query.until(("AND",))
        query.accept("AND")
        start = 2 if condition.peek(1).key == "." else 0
        pair = _equality(condition, start)
        if pair and len(condition.tokens) - start in (3, 5):
            asked.append(pair)
        elif not (condition.holds("= CURRENT_SCHEMA") and len(condition.tokens) - start <= 5):
            return []
    return asked if listed[0] in dict(asked) else []


def _missing(state: State, asked: _Asked) -> _Asked:
    def given(role: str) -> set[str]:
        return {name for each, name in asked if each == role}

    schemas, relations, type_names = given("schema"), given("relation"), given("type")
    tables = [t for t in state.tables.values() if not schemas or t.name.schema in schemas]
    types = [t for name, t in state.types.items() if not schemas or name.schema in schemas]
    owners = [table for table in tables if table.name.name in relations] or tables

    def is_there(role: str, name: str) -> bool:
        if role == "column":
            return any(table.find_column(name, "postgres") for table in owners)
        if role in ("constraint", "index"):
            checks = (check for each in types for check in each.checks if not relations)
            return any(each.name == name for t in owners for each in t.constraints) or any(
                check.name == name for check in checks
            )
        if role == "label":
            enums = (t.named for t in types if not type_names or t.named.name.name in type_names)
            return any(name in enum.type.labels for enum in enums)
        if role == "schema" or any(each.name == name for each in state.views):
            return True
        if any(table.name.name == name for table in tables):
            return True
        if role == "type":
            return any(each.named.name.name == name for each in types)
        return name in state.side_relations or any(t.indexes(name, "postgres") for t in tables)

    return [pair for pair in asked if not is_there(*pair)]
