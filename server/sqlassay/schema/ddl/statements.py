"""Sends each CREATE, ALTER, DROP and setting to the code that applies it."""

import re
from collections.abc import Callable

from sqlassay.schema.catalog import Name
from sqlassay.schema.cursor import Cursor, NotUnderstoodError, name_of
from sqlassay.schema.ddl import changes, indexes, routines, user_types, views
from sqlassay.schema.ddl.alter_table import alter_table
from sqlassay.schema.ddl.create_table import create_table, read_mysql_collation
from sqlassay.schema.ddl.state import MissingTableError, State
from sqlassay.text.tokens import unquoted

_MODIFIERS = (
    *("OR REPLACE", "GLOBAL", "LOCAL", "TEMP", "TEMPORARY", "UNLOGGED", "UNIQUE", "MATERIALIZED"),
    *("RECURSIVE", "VIRTUAL", "FULLTEXT", "SPATIAL", "ONLINE", "IGNORE", "FOREIGN", "CONSTRAINT"),
    *("SQL SECURITY DEFINER", "SQL SECURITY INVOKER", "TRUSTED", "PROCEDURAL"),
)
# Objects that have no say in which rows a table can hold.
_IDLE_OBJECTS = re.compile(
    "TRIGGER|SEQUENCE|ROLE|USER|GROUP|POLICY|RULE|EVENT|CAST|OPERATOR|LANGUAGE|SERVER|STATISTICS"
    "|PUBLICATION|SUBSCRIPTION|TABLESPACE|TEXT|CONVERSION|DEFAULT|ACCESS|DATA|TRANSFORM|SYSTEM"
    "|LARGE|ROUTINE|FUNCTION|PROCEDURE|AGGREGATE|EXTENSION|COLLATION|DATABASE|INSTANCE|LOGFILE"
    "|PREPARE|OWNED|RESOURCE|REFERENCE"
)


def apply_definition(state: State, cursor: Cursor) -> None:
    verb = cursor.expect("CREATE", "ALTER", "DROP", "RENAME")
    modifiers = _read_modifiers(cursor)
    start = cursor.index
    kind = cursor.take().key
    if verb == "CREATE" and kind in _CREATORS:
        _CREATORS[kind](state, cursor, modifiers)
    elif verb == "ALTER" and kind in _ALTERERS:
        _ALTERERS[kind](state, cursor)
    elif verb == "DROP" and kind == "INDEX":
        indexes.drop_index(state, cursor)
    elif verb == "DROP" and kind == "TRIGGER":
        routines.drop_trigger(state, cursor)
    elif verb == "DROP" and kind in _DROPPERS:
        if_exists = bool(cursor.accept("IF EXISTS"))
        cascade = cursor.tokens[-1].key == "CASCADE" and state.dialect == "postgres"
        for item in cursor.items():
            schema, name = item.dotted_name()
            if not _DROPPERS[kind](state, schema, name, cascade) and not if_exists:
                state.note(f"There is no {kind.lower()} {name} to drop.", item)
    elif verb == "RENAME" and kind in ("TABLE", "TABLES"):
        _rename_tables(state, cursor)
    elif not _IDLE_OBJECTS.fullmatch(kind):
        cursor.index = start
        raise cursor.unexpected()


def _read_modifiers(cursor: Cursor) -> set[str]:
    modifiers = set()
    while True:
        if modifier := cursor.accept(*_MODIFIERS):
            modifiers.add(modifier)
        elif cursor.accept("ALGORITHM ="):
            cursor.take()
        elif cursor.accept("DEFINER ="):
            cursor.until(("SQL", "VIEW", "TRIGGER", "FUNCTION", "PROCEDURE", "EVENT", "AGGREGATE"))
        else:
            return modifiers


def _create_extension(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    cursor.accept("IF NOT EXISTS")
    state.extensions.add(cursor.name())


def _create_sequence(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    cursor.accept("IF NOT EXISTS")
    state.side_relations.add(cursor.dotted_name()[1])


def _create_collation(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    cursor.accept("IF NOT EXISTS")
    name = cursor.dotted_name()[1]
    state.collations[name] = cursor.at("(") and not cursor.holds("DETERMINISTIC")


def _create_schema(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    if state.dialect == "mysql":
        _set_database_collation(state, cursor)
    elif cursor.holds("CREATE"):
        raise NotUnderstoodError("write the objects of a CREATE SCHEMA as statements of their own")


def _set_database_collation(state: State, cursor: Cursor) -> None:
    cursor.until(("COLLATE", "CHARSET", "CHARACTER"))
    if not cursor.done:
        state.database_collation = read_mysql_collation(cursor)


def _alter_database(state: State, cursor: Cursor) -> None:
    """Or a role: either can hold the search path of later sessions."""
    if state.dialect == "mysql":
        _set_database_collation(state, cursor)
        return
    cursor.until(("SET",))
    if cursor.accept("SET") and not cursor.done and _is_search_path(cursor):
        cursor.accept("TO", "=")
        state.usual_path = tuple(dict.fromkeys((*_read_path(cursor), *state.usual_path)))


def _alter_schema(state: State, cursor: Cursor) -> None:
    if state.dialect == "mysql":
        _set_database_collation(state, cursor)
        return
    old = cursor.name()
    if not cursor.accept("RENAME TO"):
        return
    new = cursor.name()
    for name in [name for name in state.tables if name.schema == old]:
        changes.rename_table(state, state.tables[name], Name(new, name.name))
    for name in [name for name in state.views if name.schema == old]:
        views.rename_view(state, state.views[name], Name(new, name.name))
    for name in [name for name in state.types if name.schema == old]:
        user_types.rename_type(state, state.types[name], Name(new, name.name))


def _rename_tables(state: State, cursor: Cursor) -> None:
    for item in cursor.items():
        schema, name = item.dotted_name()
        item.expect("TO")
        new = state.new_name(*item.dotted_name())
        if view := state.find(state.views, schema, name):
            views.rename_view(state, view, new)
        elif draft := state.find(state.tables, schema, name):
            changes.rename_table(state, draft, new)
        else:
            raise MissingTableError(name)


def _drop_table(state: State, schema: str | None, name: str, cascade: bool) -> bool:
    if draft := state.find(state.tables, schema, name):
        changes.drop_table(state, draft, cascade)
    return draft is not None


def _drop_view(state: State, schema: str | None, name: str, cascade: bool) -> bool:
    if found := state.find(state.views, schema, name):
        if cascade:
            views.drop_dependents(state, found.view.name)
        state.views.pop(state.key(found.view.name), None)
    return found is not None


def _drop_type(state: State, schema: str | None, name: str, cascade: bool) -> bool:
    if found := state.find(state.types, schema, name):
        user_types.drop_type(state, found.named.name, cascade)
    return True


def _drop_schema(state: State, _: str | None, schema: str, cascade: bool) -> bool:
    for drop, names in (
        (_drop_view, state.views),
        (_drop_table, state.tables),
        (_drop_type, state.types),
    ):
        for name in [name for name in names if name.schema == schema]:
            drop(state, schema, name.name, cascade)
    return True


def apply_setting(state: State, cursor: Cursor) -> None:
    """SET, RESET, PRAGMA or a call of set_config."""
    if cursor.accept("PRAGMA LEGACY_ALTER_TABLE"):
        state.renames_references = not _turns_on(cursor)
    elif cursor.accept("PRAGMA CASE_SENSITIVE_LIKE"):
        state.has_case_sensitive_like = _turns_on(cursor)
        if state.has_case_sensitive_like:
            state.note("LIKE ignores case in datasets all the same. No table is used in proofs.")
    elif state.dialect != "postgres":
        return
    elif cursor.accept("RESET"):
        if _is_search_path(cursor):
            state.search_path = ("public",)
    elif cursor.accept("SET SESSION", "SET LOCAL", "SET"):
        if cursor.accept("SCHEMA") or _is_search_path(cursor):
            cursor.accept("TO", "=")
            _set_path(state, ("public",) if cursor.at("DEFAULT") else _read_path(cursor))
    else:
        strings = [unquoted(each, "postgres") for each in cursor.tokens if each.kind == "string"]
        if len(strings) == 2 and strings[0] == "search_path":
            _set_path(state, _read_path(Cursor.over(strings[1], "postgres")))


def _turns_on(cursor: Cursor) -> bool:
    return any(t.text.strip("'").upper() in ("ON", "1", "TRUE", "YES") for t in cursor.tokens)


def _is_search_path(cursor: Cursor) -> bool:
    return name_of(cursor.take(), "postgres") == "search_path"


def _read_path(cursor: Cursor) -> tuple[str, ...]:
    names = (name_of(item.take(), "postgres") for item in cursor.items())
    return tuple(name for name in names if name not in ("", "$", "$user", "pg_catalog", "pg_temp"))


def _set_path(state: State, path: tuple[str, ...]) -> None:
    state.search_path = path
    state.usual_path = tuple(dict.fromkeys((*path, *state.usual_path)))


_CREATORS: dict[str, Callable[[State, Cursor, set[str]], None]] = {
    "TABLE": create_table,
    "INDEX": indexes.create_index,
    "VIEW": views.create_view,
    "RULE": views.create_rule,
    "TYPE": user_types.create_type,
    "DOMAIN": user_types.create_domain,
    "FUNCTION": routines.create_routine,
    "PROCEDURE": routines.create_routine,
    "AGGREGATE": routines.create_routine,
    "TRIGGER": routines.create_trigger,
    "EXTENSION": _create_extension,
    "SEQUENCE": _create_sequence,
    "COLLATION": _create_collation,
    "SCHEMA": _create_schema,
    "DATABASE": _create_schema,
}
_ALTERERS: dict[str, Callable[[State, Cursor], None]] = {
    "TABLE": alter_table,
    "INDEX": indexes.alter_index,
    "VIEW": views.alter_view,
    "TYPE": user_types.alter_type,
    "DOMAIN": user_types.alter_type,
    "FUNCTION": routines.alter_routine,
    "SCHEMA": _alter_schema,
    "DATABASE": _alter_database,
    "ROLE": _alter_database,
    "USER": _alter_database,
}
_DROPPERS: dict[str, Callable[[State, str | None, str, bool], bool]] = {
    "TABLE": _drop_table,
    "TABLES": _drop_table,
    "VIEW": _drop_view,
    "TYPE": _drop_type,
    "DOMAIN": _drop_type,
    "SCHEMA": _drop_schema,
    "FUNCTION": routines.drop_routine,
    "AGGREGATE": routines.drop_routine,
}
