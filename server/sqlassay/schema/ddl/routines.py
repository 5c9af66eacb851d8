"""Functions, aggregates and triggers. They are kept as text, for the replay."""

import re

from sqlassay.schema.catalog import Function, Trigger
from sqlassay.schema.cursor import Cursor
from sqlassay.schema.ddl.state import State
from sqlassay.text.names import folded

_CALL = re.compile(r"(\w+)[\"`]?\s*(?:[(;]|$)")


def create_routine(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    kind = cursor.peek(-1).key
    cursor.accept("FUNCTION")
    cursor.accept("IF NOT EXISTS")
    name = state.new_name(*cursor.dotted_name())
    text = state.source.text
    state.routines[name.name.lower()] = text
    if state.dialect == "postgres" and kind != "PROCEDURE":
        definition = text[cursor.peek().start :]
        overload = name, "".join(token.key or token.text for token in cursor.group().tokens)
        state.functions.pop(overload, None)  # Of two spellings of one overload, the later wins.
        state.functions[overload] = Function(name, definition, kind == "AGGREGATE")


def routines_reached(state: State, text: str) -> list[str]:
    """The texts of the routines that a statement calls, at any depth."""
    texts, seen = [text], set()
    for caller in texts:
        for name in _CALL.findall(caller.lower()):
            if name in state.routines and name not in seen:
                seen.add(name)
                overloads = (f for f in state.functions.values() if f.name.name.lower() == name)
                latest = state.routines[name]
                texts += [latest, *(f.definition for f in overloads if f.definition not in latest)]
    return texts[1:]


def alter_routine(state: State, cursor: Cursor) -> None:
    """What it was is forgotten, so that it is not replayed under a name that it has lost."""
    schema, name = cursor.dotted_name()
    cursor.until(("RENAME", "SET"))
    if change := cursor.accept("RENAME TO", "SET SCHEMA"):
        _forget(state, schema, name)
        if change == "RENAME TO":
            state.routines[cursor.name().lower()] = state.routines.get(name.lower(), "")


def drop_routine(state: State, schema: str | None, name: str, cascade: bool) -> bool:
    """The name stays known, since another function may share it."""
    _forget(state, schema, name)
    calls = re.compile(rf'\b{re.escape(name)}"?\s*\(', re.IGNORECASE)
    for draft in state.tables.values() if cascade else ():
        draft.triggers = tuple(each for each in draft.triggers if not calls.search(each.action))
        for check in draft.checks():
            if calls.search(check.expression):
                draft.swap_constraint(check, None)
        for key in draft.unique_keys():
            if calls.search(" ".join((*key.expressions, key.where or ""))):
                draft.swap_constraint(key, None)
    return True


def _forget(state: State, schema: str | None, name: str) -> None:
    names = set(state.candidates(schema, name))
    state.functions = {key: each for key, each in state.functions.items() if key[0] not in names}


def create_trigger(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    if_absent = cursor.accept("IF NOT EXISTS")
    name = folded(cursor.dotted_name()[1], state.dialect)
    timing = cursor.accept("BEFORE", "AFTER") or "BEFORE"
    on_insert = cursor.until(("ON",)).holds("INSERT")
    cursor.expect("ON")
    draft = state.find(state.tables, *cursor.dotted_name())
    if draft is None or (if_absent and any(each.name == name for each in draft.triggers)):
        return
    draft.triggers = tuple(each for each in draft.triggers if each.name != name)
    if on_insert:
        draft.triggers += (Trigger(name, timing, cursor.rest().text(), "CONSTRAINT" in modifiers),)


def drop_trigger(state: State, cursor: Cursor) -> None:
    cursor.accept("IF EXISTS")
    name = folded(cursor.dotted_name()[1], state.dialect)
    named = [state.find(state.tables, *cursor.dotted_name())] if cursor.accept("ON") else None
    for draft in named or state.tables.values():
        if draft and draft.triggers:
            draft.triggers = tuple(each for each in draft.triggers if each.name != name)
