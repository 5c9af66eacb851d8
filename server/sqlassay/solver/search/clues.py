"""What a query says about the values worth trying in each column and placeholder."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlassay.plan import expressions as e
from sqlassay.plan import relations as r
from sqlassay.plan.walk import Node, children, free_columns, walk
from sqlassay.schema.catalog import Name
from sqlassay.schema.types import NUMBER_KINDS, Cell, Kind
from sqlassay.solver.encoding.functions import is_clock
from sqlassay.solver.encoding.lineage import Definition, Lineage, Stored
from sqlassay.solver.encoding.values import kind_of, number_of
from sqlassay.solver.search.vocabulary import VOCABULARY

Site = tuple[Name, str] | str
"""A table's column, or a placeholder's key."""

_COUNTING = frozenset({"count", "sum", "row_number", "rank", "dense_rank", "ntile"})
_MOST_LEAVES = 200


class Step(NamedTuple):
    """A function that a value passes through."""

    name: str
    constants: tuple[Cell, ...]
    """Its constant operands."""
    text: str
    """Its SQL, without operands."""


@dataclass(frozen=True)
class Clue:
    steps: tuple[Step, ...] = ()
    """Outermost first."""
    constants: tuple[Cell, ...] = ()
    """What the outcome is compared with."""
    pattern: tuple[str, str | None] | None = None
    """A LIKE pattern for the outcome, and its escape."""
    moving: bool = False
    """The comparison involves the clock."""
    from_schema: bool = False


@dataclass
class _Flow:
    """Where an expression's value comes from."""

    sites: list[tuple[Site, tuple[Step, ...]]] = field(default_factory=list)
    constants: list[Cell] = field(default_factory=list)
    moving: bool = False
    counts: bool = False
    computed: bool = False
    visited: int = 0


def _is_constant(node: e.Expression) -> bool:
    return isinstance(node, e.Literal) or not (
        free_columns(node) or any(isinstance(x, e.Parameter | r.Relation) for x in walk(node))
    )


def _reads_clock(node: e.Expression) -> bool:
    return any(map(is_clock, walk(node)))


class Clues:
    def __init__(self, evaluate: Callable[[e.Expression], Cell]) -> None:
        self._evaluate = evaluate
        self._leader: dict[Site, Site] = {}
        self.by_site: dict[Site, dict[Clue, None]] = {}
        self.compared: set[Site] = set()
        """Sites that a query's conditions read."""
        self.pinned: set[Site] = set()
        """Those among them of which a condition asks more than whether they equal a column."""
        self.thresholds: set[int] = set()
        """Numbers of rows that a count, a sum, a rank or a limit is compared with."""
        self.counting: set[Node] = set()
        """Those comparisons and limits."""
        self.row_counts: set[str] = set()
        """Placeholders of LIMIT."""
        self.offsets: set[str] = set()
        """Placeholders of OFFSET."""
        self.vocabulary: dict[Site, tuple[str, ...]] = {}
        """Ordinary values for sites that a function reads as a unit, a time zone or the like."""

    @property
    def reads_clock(self) -> bool:
        return any(clue.moving for clues in self.by_site.values() for clue in clues)

    def lacks(self, other: "Clues") -> bool:
        """Whether another query's clues could suggest values that these do not."""
        return any(
            clues.keys() - self.by_site.get(site, {}).keys()
            for site, clues in other.by_site.items()
        ) or any(self.leader(site) != self.leader(other.leader(site)) for site in other.compared)

    def leader(self, site: Site) -> Site:
        """One site for all that are compared with each other, so share their candidates."""
        while (next_ := self._leader.setdefault(site, site)) != site:
            site = next_
        return site

    def link(self, sites: Sequence[Site]) -> None:
        for site in sites[1:]:
            self._leader[self.leader(site)] = self.leader(sites[0])

    def suggest(self, site: Site, values: tuple[Cell, ...]) -> None:
        self.by_site.setdefault(site, {})[Clue(constants=values, from_schema=True)] = None

    def classes(self) -> dict[Site, list[Site]]:
        members: dict[Site, list[Site]] = {}
        for site in list(self._leader):
            members.setdefault(self.leader(site), []).append(site)
        return members

    def read(self, lineage: Lineage, *, from_schema: bool = False) -> None:
        for node in lineage.nodes:
            match node:
                case e.Compare():
                    ordered = node.operator[0] in "<>" and node.operator != "<>"
                    flow = self._note(
                        lineage, [node.left, node.right], from_schema, ordered=ordered
                    )
                    if flow.counts and flow.constants:
                        self.counting.add(node)
                case e.IsNull() if not from_schema:
                    self.compared.update(s for s, _ in self._flow(lineage, [node.operand]).sites)
                case e.Like():
                    self._note(lineage, [node.value], from_schema, (node.pattern, node.escape))
                case e.Member():
                    self._note(lineage, [node.value, e.Parameter(node.key)], from_schema)
                case e.Function():
                    tests = node.type.kind is Kind.BOOLEAN
                    self._note(lineage, [node], from_schema, linked=tests)
                    self._note_vocabulary(lineage, node)
                case r.SetOperation():
                    for pair in zip(node.left.columns, node.right.columns, strict=True):
                        self._note(lineage, pair, from_schema=True)
                case r.Limit():
                    self._note_limit(lineage, node)

    def _note(
        self,
        lineage: Lineage,
        sides: Sequence[e.Expression],
        from_schema: bool,
        pattern: tuple[str, str | None] | None = None,
        *,
        linked: bool = True,
        ordered: bool = True,
    ) -> _Flow:
        flow = self._flow(lineage, sides)
        sites = [site for site, _ in flow.sites]
        if linked:
            self.link(sites)
            if not from_schema:
                self.compared.update(sites)
                given = any(isinstance(site, str) for site in sites)
                if ordered or given or flow.constants or flow.computed:
                    self.pinned.update(sites)
        for site, steps in flow.sites:
            self.leader(site)
            if steps or flow.constants or pattern or flow.moving:
                clue = Clue(steps, tuple(flow.constants), pattern, flow.moving, from_schema)
                self.by_site.setdefault(site, {})[clue] = None
        if flow.counts:
            self._note_thresholds(flow.constants)
        return flow

    def _note_vocabulary(self, lineage: Lineage, function: e.Function) -> None:
        for position, operand in enumerate(function.operands):
            if words := VOCABULARY.get((function.name, position)):
                for site, steps in self._flow(lineage, [operand]).sites:
                    if all(step.name == "cast" for step in steps):
                        self.vocabulary.setdefault(site, words)

    def _flow(self, lineage: Lineage, sides: Sequence[e.Expression]) -> _Flow:
        flow = _Flow()
        for side in sides:
            self._follow(lineage, side, (), flow)
        return flow

    def _note_thresholds(self, constants: Sequence[Cell]) -> None:
        for constant in constants:
            if kind_of(constant) in NUMBER_KINDS:
                self.thresholds.add(int(number_of(constant) or 0))

    def _note_limit(self, lineage: Lineage, node: r.Limit) -> None:
        self.counting.add(node)
        for expression, keys in (node.count, self.row_counts), (node.offset, self.offsets):
            if expression is not None:
                flow = self._flow(lineage, [expression])
                keys.update(site for site, _ in flow.sites if isinstance(site, str))
                self._note_thresholds(flow.constants)

    def _follow(
        self, lineage: Lineage, node: Definition, steps: tuple[Step, ...], flow: _Flow
    ) -> None:
        flow.visited += 1
        if flow.visited > _MOST_LEAVES:
            return
        if isinstance(node, Stored):
            flow.sites.append(((node.scan.table.name, node.name), steps))
        elif isinstance(node, e.Parameter):
            flow.sites.append((node.key, steps))
        elif isinstance(node, e.Expression) and _is_constant(node):
            flow.moving |= _reads_clock(node)
            if (constant := self._evaluate(node)) is not None:
                flow.constants.append(constant)
        elif isinstance(node, e.Function):
            flow.computed = True
            fixed = [operand for operand in node.operands if _is_constant(operand)]
            flow.moving |= node.volatility == "clock" or any(map(_reads_clock, fixed))
            text = " ".join(part for part in node.template if isinstance(part, str))
            step = Step(node.name, tuple(map(self._evaluate, fixed)), text)
            for operand in node.operands:
                if operand not in fixed:
                    self._follow(lineage, operand, (*steps, step), flow)
        else:
            flow.counts |= isinstance(node, r.Call) and node.name in _COUNTING
            flow.computed |= isinstance(node, e.Arithmetic | e.Round | r.Call)
            for source in _sources(lineage, node):
                self._follow(lineage, source, steps, flow)


def _sources(lineage: Lineage, node: e.Expression | r.Call | r.Window) -> Iterator[Definition]:
    """The inputs whose values flow into a node's value."""
    match node:
        case e.Reference():
            yield from lineage.definitions(node)
        case r.Window():
            yield node.call
        case r.Call():
            yield from node.operands if node.name != "count" else ()
        case e.Scalar():
            yield node.query.columns[0]
        case e.Case():
            yield from (result for _, result in node.branches)
            yield node.otherwise
        case e.Arithmetic() | e.Round() | e.Convert() | e.Coalesce():
            yield from (child for child in children(node) if isinstance(child, e.Expression))
