"""Views, and what becomes of them when the tables that they read change."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlassay.schema.catalog import Column, Name, View
from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.ddl.state import DraftTable, DraftView, State

if TYPE_CHECKING:
    from sqlassay.schema.ddl.query_names import QueryNames

_ENDINGS = (
    *("WITH CHECK OPTION", "WITH CASCADED CHECK OPTION", "WITH LOCAL CHECK OPTION"),
    *("WITH NO DATA", "WITH DATA"),
)


def create_view(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    if_absent = cursor.accept("IF NOT EXISTS")
    name = state.new_name(*cursor.dotted_name())
    name_text = cursor.tokens[cursor.index - 1].text
    is_kept = if_absent or (state.is_guarded and "OR REPLACE" not in modifiers)
    if is_kept and (state.key(name) in state.views or state.key(name) in state.tables):
        return
    column_list = cursor.group() if cursor.at("(") else None
    cursor.until(("AS",))
    cursor.expect("AS")
    query = _query_text(cursor.rest())
    if "RECURSIVE" in modifiers and column_list:
        query = (
            f"WITH RECURSIVE {name_text} ({column_list.text()}) AS ({query}) "
            f"SELECT * FROM {name_text}"
        )
    columns = tuple(item.name() for item in column_list.items()) if column_list else ()
    view = View(name, query, columns, "MATERIALIZED" in modifiers, origin=state.source.origin())
    # mysqldump writes a table in each view's place first.
    state.tables.pop(state.key(name), None)
    state.views[state.key(name)] = DraftView(view, state.search_path)


def create_rule(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    """pg_dump breaks a cycle with a table or a blank view, which a rule then makes the view."""
    cursor.name()
    if cursor.accept("AS ON SELECT TO"):
        name = state.new_name(*cursor.dotted_name())
        cursor.expect("DO INSTEAD")
        view = View(name, _query_text(cursor.rest()), origin=state.source.origin())
        state.tables.pop(name, None)
        state.views[name] = DraftView(view, state.search_path)


def _query_text(cursor: Cursor) -> str:
    cursor.take()
    while not cursor.done:
        end = cursor.index
        if cursor.accept(*_ENDINGS) and cursor.done:
            return Cursor(cursor.tokens[:end], cursor.dialect).text()
        cursor.index = end + 1
    return cursor.text()


def alter_view(state: State, cursor: Cursor) -> None:
    start = cursor.index
    if_exists = cursor.accept("IF EXISTS")
    schema, name = cursor.dotted_name()
    if cursor.at("AS", "("):
        cursor.index = start
        create_view(state, cursor, {"OR REPLACE"})
        return
    found = state.find(state.views, schema, name)
    if found is None:
        if if_exists or cursor.at("OWNER"):
            return
        raise NotUnderstoodError(f"there is no view {name}")
    old = found.view.name
    if cursor.accept("RENAME TO"):
        rename_view(state, found, Name(old.schema, cursor.name()))
    elif cursor.accept("SET SCHEMA"):
        rename_view(state, found, Name(cursor.name(), old.name))
    elif cursor.accept("RENAME COLUMN", "RENAME"):
        _rename_view_column(state, found, cursor)


def rename_view(state: State, found: DraftView, new: Name) -> None:
    follow_relation_rename(state, found.view.name, new)
    current = state.views.pop(state.key(found.view.name))
    state.views[state.key(new)] = current._replace(view=replace(current.view, name=new))


def _rename_view_column(state: State, found: DraftView, cursor: Cursor) -> None:
    old = cursor.name()
    cursor.expect("TO")
    new = cursor.name()
    view = found.view
    names = [column.name for column in _names(state, view.query, found.search_path).columns()]
    columns = (*view.columns, *names[len(view.columns) :])
    _rewrite(state, view.name, "", lambda query: query.with_column_changed(view.name, old, new))
    renamed = tuple(new if column == old else column for column in columns)
    state.views[state.key(view.name)] = found._replace(view=replace(view, columns=renamed))


def _names(state: State, query: str, search_path: tuple[str, ...]) -> "QueryNames":
    # Most schemas never change a table under a view, and so are spared importing sqlglot.
    from sqlassay.schema.ddl.query_names import QueryNames

    return QueryNames(state, query, search_path)


def query_columns(state: State, cursor: Cursor) -> list[Column]:
    return _names(state, _query_text(cursor), state.search_path).columns()


def _mentioning(state: State, relation: Name, pattern: str = "") -> Iterator[DraftView]:
    name = relation.name.lower()
    for each in list(state.views.values()):
        query = each.view.query.lower()
        if name in query and each.view.name != relation:
            whole_word = re.search(rf"(?<!\w){re.escape(name)}(?!\w)", query)
            if whole_word and re.search(pattern, query):
                yield each


def _rewrite(
    state: State, relation: Name, pattern: str, change: Callable[["QueryNames"], str]
) -> None:
    for each in _mentioning(state, relation, pattern):
        try:
            view = replace(
                each.view, query=change(_names(state, each.view.query, each.search_path))
            )
        except NotUnderstoodError as error:
            view = replace(each.view, trusted=False)
            if each.view.trusted:
                state.note(
                    f"This change could not be carried into the view {view.name.name}: {error}. "
                    "Nothing is proved about the view."
                )
        state.views[state.key(view.name)] = each._replace(view=view)


def follow_relation_rename(state: State, old: Name, new: Name) -> None:
    _rewrite(state, old, "", lambda query: query.with_relation_renamed(old, new))


def follow_column_change(state: State, draft: DraftTable, old: str | None, new: str) -> None:
    """Call before a column is renamed, or added if `old` is None."""
    if not state.views or (state.dialect == "sqlite" and old is None):
        return
    words = [re.escape(name.lower()) for name in (old, new) if name]
    pattern = "|".join([*words, r"(?<!\()\*", "natural", "^table "])
    _rewrite(
        state, draft.name, pattern, lambda query: query.with_column_changed(draft.name, old, new)
    )


def drop_dependents(state: State, relation: Name, column: str | None = None) -> None:
    """CASCADE. Call while the relation is still there."""
    doomed = _readers(state, relation, column)
    for name in doomed:
        doomed += [each for each in _readers(state, name, None) if each not in doomed]
    for name in doomed:
        del state.views[state.key(name)]


def _readers(state: State, relation: Name, column: str | None) -> list[Name]:
    def reads(each: DraftView) -> bool:
        try:
            return _names(state, each.view.query, each.search_path).reads(relation, column)
        except NotUnderstoodError:
            return True

    return [each.view.name for each in _mentioning(state, relation) if reads(each)]


def finished_view(state: State, each: DraftView, search_path: tuple[str, ...]) -> View:
    """A view keeps the tables that it was made on, whatever the search path is now."""
    if state.dialect != "postgres" or each.search_path in ((), search_path):
        return each.view
    try:
        query = _names(state, each.view.query, each.search_path).with_schemas()
    except NotUnderstoodError:
        return replace(each.view, trusted=False)
    return replace(each.view, query=query)
