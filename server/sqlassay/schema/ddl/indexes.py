"""CREATE, ALTER and DROP INDEX."""

from dataclasses import replace

from sqlassay.schema.catalog import Key
from sqlassay.schema.cursor import Cursor
from sqlassay.schema.ddl import constraints, partitions
from sqlassay.schema.ddl.expressions import row_expression
from sqlassay.schema.ddl.state import DraftTable, Index, State


def create_index(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    cursor.accept("CONCURRENTLY")
    cursor.accept("IF NOT EXISTS")
    name = None if cursor.at("ON") else cursor.dotted_name()[1]
    cursor.until(("ON",))
    only = cursor.expect("ON ONLY", "ON") == "ON ONLY"
    schema, table = cursor.dotted_name()
    is_unique = "UNIQUE" in modifiers
    if state.find(state.views, schema, table) is not None:
        return
    draft = state.table(schema, table)
    for replaced in draft.indexes(name, "mysql") if name and "OR REPLACE" in modifiers else ():
        constraints.remove(state, draft, replaced)
    if name and _is_taken(state, draft, name):
        return
    if is_unique:
        state.touched.append(draft)
    cursor.until(("(",))
    parts = constraints.read_parts(state, draft, cursor)
    included = cursor.names() if cursor.accept("INCLUDE") else ()
    nulls_distinct = constraints.read_nulls_distinct(cursor)
    cursor.until(("WHERE",))
    where = row_expression(cursor.rest(), draft.name.name) if cursor.accept("WHERE") else None
    index: Key | Index = Index(name, parts.columns)
    if is_unique:
        index = Key(
            parts.columns,
            parts.expressions,
            where,
            nulls_distinct=nulls_distinct,
            name=name,
            origin=state.source.origin(),
            is_index=state.dialect == "postgres",
        )
    earlier = draft.constraints
    constraints.add(state, draft, index, "idx", (*parts.labels, *included))
    constraints.add_prefix_key(draft, parts)
    if only:
        partitions.await_indexes(state, draft, earlier)


def _is_taken(state: State, draft: DraftTable, name: str) -> bool:
    if state.dialect == "mysql":
        return any(
            isinstance(each, Key) or not each.is_implicit for each in draft.indexes(name, "mysql")
        )
    return find(state, draft.name.schema, name) is not None


def find(state: State, schema: str | None, name: str) -> tuple[DraftTable, Key | Index] | None:
    for candidate in state.candidates(schema, name):
        for draft in state.owners(candidate):
            for index in draft.indexes(name, state.dialect):
                return draft, index
    return None


def alter_index(state: State, cursor: Cursor) -> None:
    cursor.accept("IF EXISTS")
    found = find(state, *cursor.dotted_name())
    if found and cursor.accept("RENAME TO"):
        draft, index = found
        draft.swap_constraint(index, replace(index, name=cursor.name()))
        state.put(draft)
    elif found and cursor.accept("ATTACH PARTITION"):
        whole, index = found
        schema, name = cursor.dotted_name()
        if attached := find(state, schema, name) or find(state, whole.name.schema, name):
            attached[0].awaited_keys -= {index.name}


def drop_index(state: State, cursor: Cursor) -> None:
    cursor.accept("CONCURRENTLY")
    if_exists = cursor.accept("IF EXISTS")
    for item in cursor.items():
        schema, name = item.dotted_name()
        if item.accept("ON"):
            draft = state.table(*item.dotted_name())
            found = next(((draft, index) for index in draft.indexes(name, state.dialect)), None)
            suspects = [draft]
        else:
            found, suspects = find(state, schema, name), []
        if found:
            constraints.remove(state, *found, cascade=cursor.tokens[-1].key == "CASCADE")
        elif not if_exists:
            state.distrust(suspects or _named_like(state, name), f"There is no index {name}")


def _named_like(state: State, index: str) -> list[DraftTable]:
    """The tables whose made-up index names begin as this one does."""
    words = index.split("_")
    prefixes = ("_".join(words[:count]) for count in range(1, len(words)))
    return list(filter(None, (state.find(state.tables, None, each) for each in prefixes)))
