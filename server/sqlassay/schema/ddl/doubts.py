"""Ends proofs about whatever a statement that may not have run has changed."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from sqlassay.schema.catalog import Name
from sqlassay.schema.ddl.state import State


class Changes(NamedTuple):
    """The keys of what is new or different, and of the tables that lost an heir or a partition."""

    tables: Collection[Name] = ()
    views: Collection[Name] = ()
    types: Collection[Name] = ()


class Snapshot:
    def __init__(self, state: State) -> None:
        self._state = state
        self._tables = {key: vars(draft).copy() for key, draft in state.tables.items()}
        self._views, self._types = dict(state.views), dict(state.types)

    def changes(self) -> Changes:
        state = self._state
        tables = [key for key, each in state.tables.items() if self._tables.get(key) != vars(each)]
        for key in (*tables, *(self._tables.keys() - state.tables.keys())):
            now = state.tables[key].parents if key in state.tables else ()
            earlier = self._tables.get(key, {}).get("parents", ())
            tables += [name for name in earlier if name not in now and name in state.tables]
        return Changes(
            tables,
            [key for key, view in state.views.items() if self._views.get(key) != view],
            [key for key, each in state.types.items() if self._types.get(key) != each],
        )


def distrust(state: State, changes: Changes, problem: str) -> None:
    for key in changes.views:
        found = state.views[key]
        state.views[key] = found._replace(view=replace(found.view, trusted=False))
    for key in changes.types:
        state.types[key] = replace(state.types[key], trusted=False)
    others = [key.name for key in (*changes.views, *changes.types)]
    state.distrust([state.tables[key] for key in changes.tables], problem, others=others)
