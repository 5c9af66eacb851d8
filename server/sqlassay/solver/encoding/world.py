"""What the encodings of a query and its mutants share, and what each takes for granted."""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol

from sqlassay.dialects import TRAITS, Dialect, Traits
from sqlassay.plan.expressions import Expression, Function
from sqlassay.plan.walk import Node
from sqlassay.schema.catalog import Table
from sqlassay.schema.dataset import Row
from sqlassay.schema.types import Cell, Kind
from sqlassay.solver.encoding.values import Codebook, Value
from sqlassay.solver.terms import Constant, Formula


class Raised(Enum):
    """In place of a cell, where a function raises an error."""

    ERROR = "error"


class Oracle(Protocol):
    def __call__(self, function: Function, operands: Sequence[Row]) -> list[Cell | Raised]:
        """What the real engine makes of a function, for each row of operands."""


class Slot(Protocol):
    """A place for a row of a table."""

    @property
    def present(self) -> Formula: ...

    @property
    def weight(self) -> Value:
        """How many rows it stands for, when present."""

    def cell(self, position: int) -> Value: ...


class Source(Protocol):
    """A database, of unknowns or of constants."""

    def slots(self, table: Table) -> Sequence[Slot]: ...

    def argument(self, key: str) -> Sequence[Value]:
        """One value, or the items of a list."""


class TooLargeError(Exception):
    """The formulas would take too long to build at these bounds."""


@dataclass
class World:
    dialect: Dialect
    oracle: Oracle
    checkpoint: Callable[[], object] = lambda: None
    """Called now and then. It may raise, to end the work."""
    codes: Codebook = field(default_factory=Codebook)
    notable: set[Constant] = field(default_factory=set)
    """Codes that come from the query's constants, to keep when candidates must be cut."""
    widest_join: int | None = None
    """The most slots in the result of a join."""
    is_exhaustive: bool = False
    """A result that may lack rows must say so, since no engine will check what follows from it."""
    leaves_picks_open: bool = False
    """Where the engine picks one of several rows, an unknown picks, and that is no ambiguity."""
    waived: Set[Node] = frozenset()
    """Conditions to take as met, and limits to pass over."""
    strangers: list[tuple[Value, Value]] = field(default_factory=list)
    """Values that a condition equates, though they have no candidate in common."""
    rankings: dict[object, dict[Constant, Constant] | None] = field(default_factory=dict)

    @property
    def traits(self) -> Traits:
        return TRAITS[self.dialect]

    def cell(self, number: Constant, kind: Kind) -> Cell:
        return self.codes.cell(number, kind)


@dataclass
class Provisos:
    """When an encoding is not the whole story. They grow as its cells are read."""

    failures: list[tuple[Expression, Formula]] = field(default_factory=list)
    """The engine raises an error at this expression."""
    ambiguities: list[Formula] = field(default_factory=list)
    """The result depends on how the engine breaks a tie."""
    overflows: list[Formula] = field(default_factory=list)
    """A result has more rows than slots."""
    guesses: list[Formula] = field(default_factory=list)
    """An operand is not among the candidates for which a function was worked out."""
