"""The two ways to add to a draft: a copy of one row, or of all the rows that the query reads."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import chain

from sqlassay.schema.catalog import Name, Table
from sqlassay.schema.types import Cell
from sqlassay.solver.editing.draft import Draft, is_reference, key_columns
from sqlassay.solver.editing.palette import Palette
from sqlassay.solver.editing.rules import Cells
from sqlassay.solver.search.clues import Site

Place = tuple[Name, int]
"""A row of the draft's source."""
Change = Callable[[Draft, Table, Cells], Cells | None]
"""The cells to change in a row, or None to leave the row out."""
Suggestions = Callable[[Table, str], Iterable[Cell]]


def originals(draft: Draft) -> Iterator[tuple[Place, Table, Cells]]:
    for table in draft.palette.tables:
        for index, row in enumerate(draft.source.get(table.name, ())):
            yield (table.name, index), table, row


def is_free(palette: Palette, table: Table, name: str) -> bool:
    """Whether a column can take any value, without effect on the query's conditions or a key."""
    site = (table.name, name)
    return not (is_reference(table, name) or palette.is_joined(site) or palette.is_pinned(site))


def add_sibling(draft: Draft, table: Table, row: Cells, changes: Cells, *, alike: bool) -> None:
    """A copy that meets the same rows of other tables. Unless `alike`, free columns differ."""
    palette, copied = draft.palette, dict(row)
    for name in row:
        ordering = (table.name, name) in palette.ordering and not palette.is_joined(
            (table.name, name)
        )
        if ordering or (not alike and is_free(palette, table, name)):
            copied[name] = next(draft.new_values(table, copied, name), row[name])
    draft.add(table, {**copied, **changes}, row, fixed=list(changes))


def add_island(
    draft: Draft,
    changes: Mapping[Place, Change],
    *,
    alike: bool,
    suggestions: Suggestions = lambda table, name: (),
    shared: Set[Site] = frozenset(),
    apart: Set[Site] = frozenset(),
) -> None:
    """A copy of the source under new keys, so that its rows meet each other and no others.

    Unless `alike`, all other values that the query leaves free are new as well.
    Either way, the `shared` families of columns keep their values, and those `apart` do not.
    """
    renamed = _families_to_rename(draft, apart, alike=alike) - shared
    names: dict[Site, dict[Cell, Cell]] = {}
    copies: list[tuple[Table, Cells, Cells, list[str]]] = []
    for place, table, row in originals(draft):
        copied = dict(row)
        for name, old in row.items():
            family = draft.palette.family((table.name, name))
            if family in renamed and old is not None:
                given = names.setdefault(family, {})
                if old not in given:
                    liked = draft.palette.legal(table, copied, name, suggestions(table, name))
                    values = chain(liked, draft.new_values(table, copied, name))
                    given[old] = next((v for v in values if v not in given.values()), old)
                copied[name] = given[old]
        change = changes[place](draft, table, copied) if place in changes else {}
        if change is not None:
            copies.append((table, {**copied, **change}, row, list(change)))

    for table, cells, row, changed in _parents_first(copies):
        # Where the query's constants fix a key, the islands share that row.
        if changed or not _is_held(draft, table, cells):
            kept = [name for name in cells if draft.palette.family((table.name, name)) in shared]
            draft.add(table, cells, row, fixed=[*changed, *kept])


def _is_held(draft: Draft, table: Table, row: Cells) -> bool:
    key = draft.clash(table, row)
    return key is not None and all(
        draft.palette.is_joined((table.name, name)) for name in key.columns
    )


def _parents_first(
    copies: list[tuple[Table, Cells, Cells, list[str]]],
) -> Iterator[tuple[Table, Cells, Cells, list[str]]]:
    while copies:
        waiting = {table.name for table, *_ in copies}

        def is_ready(table: Table, waiting: set[Name] = waiting) -> bool:
            return not (waiting - {table.name}) & {key.parent for key in table.foreign_keys}

        chosen = next((copy for copy in copies if is_ready(copy[0])), copies[0])
        copies = [copy for copy in copies if copy is not chosen]
        yield chosen


def _families_to_rename(draft: Draft, apart: Set[Site], *, alike: bool) -> set[Site]:
    palette = draft.palette
    sites: list[Site] = [*apart]
    for table in palette.tables:
        for key in table.keys:
            columns = key_columns(palette, table, key)
            joined = [name for name in columns if palette.is_joined((table.name, name))]
            if all(palette.is_pinned((table.name, name)) for name in joined):
                sites += [(table.name, name) for name in columns[:1]]
        for column in table.columns:
            site = (table.name, column.name)
            varies = not alike and (site in palette.read or is_free(palette, table, column.name))
            if varies or palette.is_joined(site) or site in palette.ordering:
                sites.append(site)
    return {palette.family(site) for site in sites if not palette.is_pinned(site)}
