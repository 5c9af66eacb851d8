"""The columns in sight, and the symbolic rows that put them there."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from sqlassay.plan.expressions import Reference
from sqlassay.solver.proof.values import Value
from sqlassay.solver.terms import Formula, Number, all_of, and_, equal, iff, implies


class Lazy:
    """A value that is worked out only if something reads it."""

    __slots__ = ("_make", "_value")

    def __init__(self, make: Callable[[], Value]) -> None:
        self._make = make
        self._value: Value | None = None

    def __call__(self) -> Value:
        if self._value is None:
            self._value = self._make()
        return self._value


class Scope(NamedTuple):
    columns: Mapping[int, Lazy]
    query: int = 0
    """Which of the queries under comparison is being read."""
    family: object = None
    """Set below a row that was made up to illustrate a group. Rows of two such families say
    nothing of use about each other, so they are never put together."""

    def extended(
        self, columns: Iterable[Reference], values: Iterable[Callable[[], Value]]
    ) -> "Scope":
        added = {column.id: Lazy(make) for column, make in zip(columns, values, strict=True)}
        return Scope({**self.columns, **added}, self.query, self.family)

    def value(self, column: Reference) -> Value:
        return self.columns[column.id]()

    def values(self, columns: Iterable[Reference]) -> list[Value]:
        return [self.columns[column.id]() for column in columns]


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
