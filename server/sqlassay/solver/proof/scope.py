"""The columns in sight, and the symbolic rows that put them there."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlassay.plan.expressions import Reference
from sqlassay.solver.proof.values import Value
from sqlassay.solver.terms import Formula, Number, all_of, and_, equal, iff, implies


class _Frame:
    """The columns of one relation. Each is worked out only if something reads it."""

    __slots__ = ("make", "outer", "positions", "values")

    def __init__(
        self, columns: Sequence[Reference], make: Callable[[int], Value], outer: "_Frame | None"
    ) -> None:
        self.positions = {column.id: position for position, column in enumerate(columns)}
        self.make = make
        self.outer = outer
        self.values: dict[int, Value] = {}


class Scope(NamedTuple):
    query: int = 0
    """Which of the queries under comparison is being read."""
    family: object = None
    """Set below a row that was made up to illustrate a group. Rows of two such families say
    nothing of use about each other, so they are never put together."""
    frame: _Frame | None = None

    def extended(self, columns: Sequence[Reference], make: Callable[[int], Value]) -> "Scope":
        """`make` gives the value of the column at a position."""
        return Scope(self.query, self.family, _Frame(columns, make, self.frame))

    def value(self, column: Reference) -> Value:
        frame = self.frame
        while frame and column.id not in frame.positions:
            frame = frame.outer
        if frame is None:
            raise KeyError(column.name)
        if column.id not in frame.values:
            frame.values[column.id] = frame.make(frame.positions[column.id])
        return frame.values[column.id]

    def values(self, columns: Iterable[Reference]) -> list[Value]:
        return [self.value(column) for column in columns]


class Mark(NamedTuple):
    """The row that one leaf of a plan gave to a result row."""

    used: Formula
    id: Number


UNUSED = Mark(False, 0)


class Row(NamedTuple):
    holds: Formula
    """Whether the relation has this row."""
    scope: Scope
    marks: Mapping[str, Mark]
    """By the path of each leaf. Two rows of a bag are one just when their marks are the same."""

    def where(self, condition: Formula) -> "Row":
        return Row(and_(self.holds, condition), self.scope, self.marks)


def same_marks(first: Row, second: Row, paths: Iterable[tuple[str, str]]) -> Formula:
    pairs = ((first.marks.get(a, UNUSED), second.marks.get(b, UNUSED)) for a, b in paths)
    return all_of(
        and_(iff(one.used, other.used), implies(one.used, equal(one.id, other.id)))
        for one, other in pairs
    )


def same_row(first: Row, second: Row) -> Formula:
    """Of two arbitrary rows of one relation."""
    return same_marks(first, second, ((path, path) for path in first.marks))
