"""The values that the search may give each column and placeholder, and those it would like to."""

import datetime
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from sqlassay.plan.constants import CANONICAL_UUID
from sqlassay.plan.query import ParameterType
from sqlassay.schema.catalog import Catalog, Column, Name
from sqlassay.schema.plausible import plausible_value
from sqlassay.schema.types import NUMBER_KINDS, TEMPORAL_KINDS, Cell, Kind, SqlType
from sqlassay.solver.encoding.comparison import Rule
from sqlassay.solver.encoding.values import COUNTED_KINDS, SECOND, kind_of, number_of
from sqlassay.solver.encoding.world import World
from sqlassay.solver.search import moments
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.clues import Clue, Clues, Site
from sqlassay.solver.search.documents import json_keys
from sqlassay.solver.search.texts import text_candidates
from sqlassay.solver.terms import Constant, simplest

_MOST_CANDIDATES = 64
_LEGAL_DAYS = (-700_000, 2_900_000)
_USUAL_DAYS = (-12_000, 2_000)
_LARGEST = 10**15
_ROOM_FOR_SUMS = 10**7
_ROWS_ASKED_FOR = 10


@dataclass(frozen=True)
class Domain:
    kind: Kind
    preferred: Sequence[Constant]
    """One for each slot, and a few to spare."""
    options: frozenset[Constant] | None = None
    hints: frozenset[Constant] = frozenset()
    step: Constant = 1
    legal: tuple[Constant, Constant] = (-_LARGEST, _LARGEST)
    usual: tuple[Constant, Constant] | None = None
    nullable: bool = True
    edges: Sequence[Constant] = ()


class Domains:
    def __init__(
        self,
        world: World,
        catalog: Catalog,
        clues: Clues,
        parameters: Mapping[str, ParameterType],
        sizes: Mapping[Name, int],
        bounds: Bounds,
    ) -> None:
        self._world = world
        self._catalog = catalog
        self._clues = clues
        self._parameters = parameters
        self._sizes = sizes
        self._bounds = bounds
        self._classes = clues.classes()
        self._pools: dict[Site, list[Cell]] = {}

    def _column(self, site: Site) -> Column:
        if isinstance(site, str):
            return Column(site, self._parameters[site].type)
        return self._catalog.table(site[0]).column(site[1])

    def root(self, site: Site) -> Site:
        """The column whose values this one copies, through foreign keys or a comparison."""
        seen = {site}
        if isinstance(site, str):
            site = next((other for other in self._peers(site) if isinstance(other, tuple)), site)
        while isinstance(site, tuple):
            name = site[1]
            keys = [k for k in self._catalog.table(site[0]).foreign_keys if name in k.columns]
            parents = [(k.parent, k.parent_columns[k.columns.index(name)]) for k in keys]
            if not parents or parents[0] in seen:
                break
            site = parents[0]
            seen.add(site)
        return site

    def _peers(self, site: Site) -> list[Site]:
        return self._classes.get(self._clues.leader(site), [site])

    def _vocabulary(self, site: Site) -> tuple[str, ...]:
        """Empty where the user's samples, or the usual values, will do."""
        column = self._column(site)
        if column.samples or column.type.kind not in (Kind.TEXT, Kind.JSON, Kind.UNKNOWN):
            return ()
        return self._clues.vocabulary.get(site, ())

    def ordinary(self, site: tuple[Name, str], index: int) -> Cell:
        if words := self._vocabulary(site):
            return words[index % len(words)]
        return plausible_value(site[0].name, self._column(site), index, self._catalog.dialect)

    def _plausible(self, site: Site) -> list[Cell]:
        if words := self._vocabulary(site):
            return [*words]
        root = self.root(site)
        table, size = ("", 1) if isinstance(root, str) else (root[0].name, self._sizes[root[0]])
        column, dialect = self._column(root), self._catalog.dialect
        return [plausible_value(table, column, index, dialect) for index in range(size + 2)]

    def of(self, site: Site) -> Domain:
        type_ = self._column(site).type
        clues = [c for peer in self._peers(site) for c in self._clues.by_site.get(peer, ())]
        if self._bounds.near_now:
            clues += [replace(clue, moving=False) for clue in clues if clue.moving and clue.steps]
        kind = type_.kind
        if kind is Kind.UNKNOWN:
            examples = [*(c for clue in clues for c in clue.constants), *self._plausible(site)]
            kind = kind_of(examples[0]) if kind_of(examples[0]) in NUMBER_KINDS else Kind.TEXT
        if kind is Kind.BOOLEAN:
            return Domain(kind, (1, 0), frozenset({0, 1}))
        if kind in COUNTED_KINDS:
            return self._counted(site, kind, type_, clues)
        return self._coded(site, kind, type_, clues)

    def candidates(self, site: Site) -> list[Cell]:
        """Every value that the clues suggest."""
        domain = self.of(site)
        return [self._world.cell(n, domain.kind) for n in sorted(domain.options or domain.hints)]

    def edges(self, site: Site) -> list[Cell]:
        """Values at and beside the query's constants, the most telling first."""
        domain = self.of(site)
        return [self._world.cell(n, domain.kind) for n in domain.edges or domain.preferred]

    def _coded(self, site: Site, kind: Kind, type_: SqlType, clues: list[Clue]) -> Domain:
        own = self._plausible(site)
        leader = self._clues.leader(site)
        if leader not in self._pools:
            found = text_candidates(clues, str(own[0]), near_now=self._bounds.near_now)
            roots = list(dict.fromkeys(map(self.root, self._peers(site))))
            shared = [cell for root in roots[:4] for cell in self._plausible(root)]
            shared += [*json_keys(shared), *_longer_arrays([*found[:1], *shared])]
            self._pools[leader] = [*found[:_MOST_CANDIDATES], *shared]
            self._learn(found[:_MOST_CANDIDATES], shared)
        fitting = (_fitted(cell, kind, type_, own[0]) for cell in [*self._pools[leader], *own])
        if kind is Kind.ENUM or (type_.labels and kind is Kind.OTHER):
            fitting = (label for label in type_.labels)
        # Of two spellings that the engine takes for one, which it would return is anyone's guess.
        rule = Rule.of(type_)
        spellings: dict[str, Cell] = {}
        for cell in fitting:
            if cell is not None:
                spellings.setdefault(repr(rule.key(cell)), cell)
        ordered = [self._world.codes.code(cell) for cell in spellings.values()]
        options = frozenset(ordered)
        codes = (self._world.codes.code(_fitted(cell, kind, type_, cell)) for cell in own)
        return Domain(kind, [code for code in codes if code in options], options, edges=ordered)

    def _learn(self, found: list[Cell], shared: list[Cell]) -> None:
        """Give codes in sorted order, so that most comparisons can use them as they are."""
        for cell in sorted(c for c in [*found, *shared] if isinstance(c, str)):
            self._world.codes.code(cell)
        self._world.notable.update(map(self._world.codes.code, found[:12]))

    def _counted(self, site: Site, kind: Kind, type_: SqlType, clues: list[Clue]) -> Domain:
        temporal = kind in TEMPORAL_KINDS
        own = _numbers(self._plausible(site), temporal) or [1, 2, 3]
        if site in self._clues.row_counts or site in self._clues.offsets:
            liked = 0 if site in self._clues.offsets else _ROWS_ASKED_FOR
            return Domain(kind, [liked], legal=(0, 10_000), usual=(0, 100), nullable=False)

        fixed = [clue for clue in clues if not clue.moving]
        constants = _numbers([c for clue in fixed for c in clue.constants], temporal)
        step = self._step(kind, type_, constants, own)
        margin = 1 if temporal else step
        hints = [c + shift for c in constants[:12] for shift in (0, -margin, margin)]
        dated = kind in (Kind.DATE, Kind.TIMESTAMP)
        if dated and any(clue.steps for clue in clues):
            hints += _numbers(moments.calendar_moments(clues), temporal)
        if kind is Kind.TIMESTAMP:
            hints += [hint + Fraction(1, 2) for hint in hints[:3]]
        own = [simplest(number // step * step) for number in own]
        hints = [simplest(number // step * step) for number in [*hints, *own]]

        legal = _legal_range(kind, type_, step)
        if any(clue.moving for clue in clues) and (dated or _counts_seconds(clues)):
            far, near = self._around_clock(clues, dated)
            steady = hints[: -len(own)] if constants or self._bounds.near_now else []
            options = [n for n in [*far, *near, *steady] if legal[0] <= n <= legal[1]]
            return Domain(kind, far, frozenset(options))
        reach = max(max(number, -number) for number in [*constants, *own])
        if not temporal:
            # Far larger numbers are no more telling, and lose digits as floats.
            farthest = max(_ROOM_FOR_SUMS, 1000 * reach)
            legal = max(legal[0], -farthest), min(legal[1], farthest)
        usual = _USUAL_DAYS if dated else (min(1, step), 2 * reach + 10)
        tested = _numbers([c for x in fixed if not x.from_schema for c in x.constants], temporal)
        if any(clue.steps for clue in clues) or not tested:
            edges = hints
        else:
            gaps = _gaps(kind, type_, step)
            edges = [simplest(c + gap) for pair in gaps for c in tested[:12] for gap in pair]
        return Domain(kind, own, None, frozenset(hints), step, legal, usual, edges=edges)

    def _around_clock(
        self, clues: list[Clue], dated: bool
    ) -> tuple[list[Constant], list[Constant]]:
        near: list[Cell] = []
        for clue in clues:
            for constant in clue.constants if clue.moving and self._bounds.near_now else ():
                if moment := moments.as_moment(constant):
                    near += moments.near_clock(moment)
                elif isinstance(constant, int):
                    near += [(constant // 86_400 + shift) * 86_400 for shift in (-1, 0, 1)]
        if dated:
            return _numbers(moments.FAR_FROM_NOW, True), _numbers(near, True)
        scale = 1000 if any(n > 10**12 for c in clues for n in _numbers(c.constants, False)) else 1
        far = [scale * (base + n) for n in range(3) for base in (10**9, 2_140_000_000)]
        return [*far], _numbers(near, False)

    def _step(
        self, kind: Kind, type_: SqlType, constants: list[Constant], own: list[Constant]
    ) -> Constant:
        if kind in (Kind.INTEGER, Kind.DATE):
            return 1
        if kind in TEMPORAL_KINDS:
            return SECOND
        digits = max(map(_digits, constants), default=0)
        digits = max(digits + self._bounds.fractions, *map(_digits, own))
        return simplest(Fraction(10) ** -min(digits, 8 if type_.scale is None else type_.scale))


def _longer_arrays(cells: list[Cell]) -> list[Cell]:
    """Two different items tell ANY from ALL, and two equal ones make duplicate rows."""
    if not any(isinstance(cell, tuple) for cell in cells):
        return []
    items = (item for cell in cells for item in (cell if isinstance(cell, tuple) else (cell,)))
    pair = tuple(dict.fromkeys(items))[:2]
    return [pair, pair[:1] * 2]


def _gaps(kind: Kind, type_: SqlType, step: Constant) -> list[tuple[Constant, ...]]:
    """Distances from a constant that tell it from its neighbours, and `>` from `>=`."""
    if kind is Kind.TIMESTAMP:
        return [(0, Fraction(1, 2), Fraction(-1, 2)), (1,)]
    if kind in (Kind.TIME, Kind.INTERVAL):
        return [(0, SECOND, -SECOND)]
    if kind in (Kind.DECIMAL, Kind.FLOAT) and (type_.scale is None or step > 10**-type_.scale):
        step = Fraction(step) / 2 if step == 1 else step
    return [(0, step, -step)]


def _counts_seconds(clues: list[Clue]) -> bool:
    return any(n > 10**9 for clue in clues if clue.moving for n in _numbers(clue.constants, False))


def _digits(number: Constant) -> int:
    return next((digits for digits in range(7) if (number * 10**digits).denominator == 1), 2)


def _numbers(cells: Sequence[Cell], temporal: bool) -> list[Constant]:
    found: list[Constant | None] = []
    for cell in cells:
        if isinstance(cell, tuple):
            found += _numbers(cell, temporal)
        elif isinstance(cell, str):
            if temporal:
                found.append(number_of(moments.as_moment(cell)))
            elif re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]{1,9})?", cell):
                found.append(simplest(Fraction(cell)))
        elif (kind_of(cell) in TEMPORAL_KINDS) == temporal:
            found.append(number_of(cell))
    return [number for number in dict.fromkeys(found) if number is not None]


def _legal_range(kind: Kind, type_: SqlType, step: Constant) -> tuple[Constant, Constant]:
    if kind is Kind.TIME:
        return 0, 1 - SECOND
    if kind in TEMPORAL_KINDS:
        return _LEGAL_DAYS
    if type_.bounds is not None:
        return type_.bounds
    if kind is Kind.DECIMAL and type_.precision is not None:
        largest = Fraction(10) ** (type_.precision - (type_.scale or 0)) - step
        return simplest(-largest), simplest(largest)
    return -_LARGEST, _LARGEST


def _fitted(cell: Cell, kind: Kind, type_: SqlType, example: Cell) -> Cell:
    """A candidate as a value of the type; None if it cannot be one."""
    if kind is Kind.ARRAY:
        items = cell if isinstance(cell, tuple) else _items(cell)
        element = type_.element or SqlType(Kind.TEXT)
        fitted = [_fitted(item, element.kind, element, None) for item in items]
        return None if None in fitted else tuple(fitted)
    if kind in COUNTED_KINDS:
        return cell if kind_of(cell) in COUNTED_KINDS else None
    if kind is Kind.BINARY:
        cell = cell.encode() if isinstance(cell, str) else cell
        return (
            cell if isinstance(cell, bytes) and len(cell) <= (type_.length or len(cell)) else None
        )
    if isinstance(cell, tuple | bytes) or cell is None:
        return None
    text = cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)
    if type_.padded and text.strip():
        text = text.rstrip(" ")
    if "\0" in text or len(text) > (type_.length or len(text)):
        return None
    if kind is Kind.UUID:
        return text if CANONICAL_UUID.fullmatch(text) else None
    if kind is Kind.ENUM:
        return text if text in type_.labels else None
    if kind is Kind.JSON:
        try:
            return json.dumps(json.loads(text), ensure_ascii=False, allow_nan=False)
        except (ValueError, RecursionError):
            return None
    if kind is Kind.OTHER and isinstance(example, str):
        return text if _shape(text) == _shape(example) else None
    return text


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))


def _items(cell: Cell) -> tuple[Cell, ...]:
    """An array from one item, from `{a,b}`, or from a JSON list, which only gives its size."""
    if isinstance(cell, str) and re.fullmatch(r"\{.*\}|\[.*\]", cell):
        parts = [part.strip(' "') for part in cell[1:-1].split(",") if part]
        return tuple(int(part) if part.isdecimal() else part for part in parts)
    return (cell,)
