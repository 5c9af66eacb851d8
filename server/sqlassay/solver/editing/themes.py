"""Datasets that a careful tester would write by hand, whatever the query's mutants are.

They kill most mutants for a fraction of a solver call, and catch mistakes that no mutant imitates.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, zip_longest
from random import Random

from sqlassay.schema.catalog import Table
from sqlassay.schema.types import Cell
from sqlassay.solver.editing.copies import Change, Place, add_island, add_sibling, originals
from sqlassay.solver.editing.draft import Draft, is_reference, key_columns
from sqlassay.solver.editing.palette import extremes, neighbours
from sqlassay.solver.editing.rules import Cells
from sqlassay.solver.encoding.comparison import Rule

Edit = Callable[[Draft], None]

_EDGES_PER_CELL = 7
_MIXED_EDITS = 12
_EDITS_PER_ISLAND = 4
_MIXED_DATASET_WITH_NULLS = 2
_SEED_FOR_LARGE_NUMBERS = 5
_CONTESTANTS = 20
_LONE_NULLS = 3


@dataclass(frozen=True)
class Theme:
    name: str
    edits: Sequence[Edit]
    """The most telling first."""
    starts_empty: bool = False


def boundaries(drafts: Sequence[Draft]) -> Theme:
    return Theme("boundaries", _from_each(drafts, _boundaries))


def further_themes(drafts: Sequence[Draft]) -> Iterator[Theme]:
    """The first draft holds the witness. Any others hold rows that the query turns down."""
    yield Theme("duplicates", _from_each(drafts, _duplicates))
    yield Theme("nulls", _from_each(drafts, _nulls))
    yield Theme("extremes", _from_each(drafts, _extremes), starts_empty=True)
    palette = drafts[0].palette
    for number in range(1 if palette.only_joins else 3 if palette.grouping else 2):
        yield Theme("mixed", _from_each(drafts, partial(_mixed, number)))


def decoys(draft: Draft) -> list[Edit]:
    """A row that qualifies, then near misses that would be picked in its place if they did too."""
    palette = draft.palette

    def island(draft: Draft, changes: dict[Place, Change]) -> None:
        def suggestions(table: Table, name: str) -> list[Cell]:
            site = (table.name, name)
            if site not in palette.contests:
                return []
            values = set(islice(palette.unused(site), _CONTESTANTS)) - {*draft.values(table, name)}
            best_first = palette.contests[site] == bool(changes)
            return sorted(values, key=Rule.of(table.column(name).type).key, reverse=best_first)

        add_island(draft, changes, alike=False, suggestions=suggestions)

    changes = [{}, *({place: change} for place, change in _blanks(draft) + _near_misses(draft))]
    return [partial(island, changes=change) for change in changes] if palette.contests else []


def _from_each(drafts: Sequence[Draft], edits_for: Callable[[Draft], list[Edit]]) -> list[Edit]:
    """In turns, so that each source gets its share of the room."""

    def with_source(source: Draft, edit: Edit, draft: Draft) -> None:
        draft.source = source.source
        edit(draft)

    lanes = [[partial(with_source, draft, edit) for edit in edits_for(draft)] for draft in drafts]
    for lane, draft in zip(lanes[1:], drafts[1:], strict=True):
        lane.insert(0, partial(with_source, draft, partial(add_island, changes={}, alike=True)))
    return [edit for edit in chain.from_iterable(zip_longest(*lanes)) if edit]


def _boundaries(draft: Draft) -> list[Edit]:
    changes = [{}, *({place: change} for place, change in _near_misses(draft))]
    return [partial(add_island, changes=change, alike=False) for change in changes]


def _setting(name: str, value: Cell) -> Change:
    return lambda draft, table, row: {name: value}


def _unmatching(name: str) -> Change:
    return lambda draft, table, row: {name: next(draft.new_values(table, row, name), row[name])}


def _other_values(draft: Draft, table: Table, row: Cells, name: str) -> list[Cell]:
    """Legal values that put a cell on another side of a condition, or on its edge."""
    site = (table.name, name)
    compared = [v for held in draft.values(table, name)[:2] for v in (held, *neighbours(held))]
    values = dict.fromkeys([*draft.palette.edges(site), *compared])
    values.pop(row[name], None)
    legal = list(islice(draft.palette.legal(table, row, name, values), _EDGES_PER_CELL - 1))
    ordinary = draft.palette.legal(table, row, name, draft.palette.unused(site))
    return legal + list(islice((v for v in ordinary if v != row[name] and v not in legal), 1))


def _near_misses(draft: Draft) -> list[tuple[Place, Change]]:
    """Single changes: a tested cell moves or loses its partner, or a row is left out."""
    palette = draft.palette
    values: list[list[tuple[Place, Change]]] = []
    partings: list[tuple[Place, Change]] = []
    rows = list(originals(draft))
    for place, table, row in reversed(rows):
        if len(rows) > 1 and not _is_referenced(draft, table):
            partings.append((place, lambda *_: None))
        for name in (name for name in row if palette.is_tested((table.name, name))):
            if palette.is_pinned((table.name, name)):
                others = _other_values(draft, table, row, name)
                values.append([(place, _setting(name, value)) for value in others])
            elif not any(name in key.columns and key.primary for key in table.keys) or any(
                len(key.columns) > 1 and key.primary for key in table.keys
            ):
                partings.append((place, _unmatching(name)))
    lanes = [*values, partings[::2], partings[1::2]]
    return [change for change in chain.from_iterable(zip_longest(*lanes)) if change]


def _is_referenced(draft: Draft, table: Table) -> bool:
    children = (other for other in draft.palette.tables if other is not table)
    return any(key.parent == table.name for child in children for key in child.foreign_keys)


def _duplicates(draft: Draft) -> list[Edit]:
    """Rows that differ in their keys alone, among those that qualify and those that do not."""
    changes = [{}, *({place: change} for place, change in _near_misses(draft))]
    repeated = [partial(_add_repeated_island, changes=change) for change in changes]
    return [partial(add_island, changes={}, alike=True), *repeated]


def _add_repeated_island(draft: Draft, changes: dict[Place, Change]) -> None:
    """With each of its rows twice, where a copy would join to the same rows."""
    palette = draft.palette
    before = draft.copy()
    add_island(draft, changes, alike=True, apart=palette.grouping)
    added = draft.rows_since(before)
    for table in palette.tables:
        keys = [key_columns(palette, table, key) for key in table.keys]
        if all(key and not palette.is_tested((table.name, key[0])) for key in keys):
            for row in added.get(table.name, ()):
                add_sibling(draft, table, row, {}, alike=bool(keys) or not changes)


def _nullable(draft: Draft, table: Table, row: Cells) -> list[str]:
    # SQLite lets a primary key hold NULL, but nobody means it to.
    primary = {name for key in table.keys if key.primary for name in key.columns}
    known = (name for name, cell in row.items() if cell is not None and name not in primary)
    return [name for name in known if None in draft.palette.legal(table, row, name, [None])]


def _blanks(draft: Draft) -> list[tuple[Place, Change]]:
    """Single changes: a tested cell becomes NULL."""
    return [
        (place, _setting(name, None))
        for place, table, row in originals(draft)
        for name in _nullable(draft, table, row)
        if draft.palette.is_tested((table.name, name))
    ]


def _untested_blank(draft: Draft, table: Table, row: Cells) -> Cells:
    names = _nullable(draft, table, row)
    return dict.fromkeys(name for name in names if not draft.palette.is_tested((table.name, name)))


def _nulls(draft: Draft) -> list[Edit]:
    """NULLs beside known values in one group, NULLs alone in a group, and NULLs in conditions."""
    siblings: list[Edit] = []
    lone: list[Edit] = []
    for _, table, row in originals(draft):
        if blank := _untested_blank(draft, table, row):
            sibling = partial(add_sibling, table=table, row=row, alike=False)
            read = [name for name in blank if (table.name, name) in draft.palette.read]
            siblings.append(partial(sibling, changes=blank))
            lone += [partial(sibling, changes={name: None}) for name in read if len(read) > 1]
    changes: list[dict[Place, Change]] = [{place: change} for place, change in _blanks(draft)]
    if siblings:
        changes.insert(0, {place: _untested_blank for place, _, _ in originals(draft)})
    islands = [partial(add_island, changes=change, alike=False) for change in changes]
    return [*siblings, *islands, *lone[:_LONE_NULLS]]


def _extremes(draft: Draft) -> list[Edit]:
    def suggestions(size: int, table: Table, name: str) -> Iterator[Cell]:
        in_key = any(name in key.columns for key in table.keys) or is_reference(table, name)
        return (value for value in extremes(table.column(name), size) if value != "" or not in_key)

    edits: list[Edit] = [
        partial(add_island, changes={}, alike=False, suggestions=partial(suggestions, size))
        for size in (0, -1)
    ]
    for place, table, row in originals(draft):
        for name in (name for name in row if draft.palette.is_pinned((table.name, name))):
            for size in (0, -1):
                for value in islice(
                    draft.palette.legal(table, row, name, suggestions(size, table, name)), 1
                ):
                    change = {place: _setting(name, value)}
                    edits.append(partial(add_island, changes=change, alike=False))
    return edits


def _mixed(number: int, _: Draft) -> list[Edit]:
    """Mostly copies of single rows, so that groups grow unevenly."""
    edits: list[Edit] = []
    for seed in range(number * _MIXED_EDITS, (number + 1) * _MIXED_EDITS):
        is_island = seed % _EDITS_PER_ISLAND == 1
        edit = _add_random_island if is_island else _add_random_siblings
        edits.append(partial(edit, seed=seed, nulls=number == _MIXED_DATASET_WITH_NULLS))
    return edits


def _add_random_island(draft: Draft, seed: int, nulls: bool) -> None:
    def large(table: Table, name: str) -> Iterable[Cell]:
        return extremes(table.column(name), 1) if seed == _SEED_FOR_LARGE_NUMBERS else ()

    scramble = partial(_scrambled, random=Random(seed), cells=0.6, nulls=nulls)
    changes = {place: scramble for place, _, _ in originals(draft)}
    add_island(draft, changes, alike=False, suggestions=large)


def _add_random_siblings(draft: Draft, seed: int, nulls: bool) -> None:
    random, tables = Random(seed), draft.palette.tables
    for table in [table for table in tables if not _is_referenced(draft, table)] or tables:
        if rows := draft.rows.get(table.name):
            row = random.choice(rows)
            changes = _scrambled(draft, table, row, random, cells=1.5, nulls=nulls)
            add_sibling(draft, table, row, changes, alike=random.random() < 0.3)


def _scrambled(
    draft: Draft, table: Table, row: Cells, random: Random, cells: float, nulls: bool
) -> Cells:
    """About so many cells, changed to values that other rows or the conditions have."""
    palette = draft.palette
    unique = {key.columns for key in table.keys}
    names = [name for name in row if (table.name, name) in palette.read and (name,) not in unique]
    changes: dict[str, Cell] = {}
    for name in (name for name in names if random.random() < cells / (len(names) + 1)):
        site = (table.name, name)
        pool = draft.values(table, name)
        pool += () if is_reference(table, name) else neighbours(row[name])
        pool += palette.edges(site)[:_EDGES_PER_CELL] if palette.is_pinned(site) else ()
        pool += [None] * (len(pool) // 2 + 1) if nulls else ()
        random.shuffle(pool)
        for value in islice(palette.legal(table, row, name, pool), 1):
            changes[name] = value
    return changes
