"""Symbolic rows of a relation.

A row is fixed by one row from each leaf of the plan, and `holds` says exactly whether the relation
has it. With new unknowns at the leaves it stands for every row. With rows that a goal already
knows, it is one that the relation can be shown to have.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, Protocol

from sqlassay.plan.expressions import Reference
from sqlassay.plan.relations import (
    Aggregate,
    Filter,
    Join,
    Limit,
    Project,
    Relation,
    Scan,
    SetOperation,
    Values,
    Window,
)
from sqlassay.solver.proof.facts import Known
from sqlassay.solver.proof.scope import UNUSED, Mark, Row, Scope
from sqlassay.solver.proof.shapes import shape_of
from sqlassay.solver.proof.values import NULL, Value, choose_value
from sqlassay.solver.terms import (
    Formula,
    Number,
    and_,
    any_of,
    choose,
    choose_formula,
    equal,
    not_,
    or_,
)

if TYPE_CHECKING:
    from sqlassay.solver.proof.prover import Prover

_ROWS = 24


class Leaf(Protocol):
    """Rows that have ids."""

    def exists(self, row: Number) -> Formula: ...

    def column(self, row: Number, position: int) -> Value: ...

    def candidates(self, known: Known) -> Sequence[Number]: ...


class Picker(NamedTuple):
    """Chooses the rows of leaves: those fixed, or else the known ones, or else new unknowns."""

    fixed: Mapping[str, Number] = {}
    known: Known | None = None


def leaves_of(prover: "Prover", relation: Relation, path: str = "") -> dict[str, Relation]:
    """By the paths that mark their rows."""
    prover.facts.step()
    match relation := prover.simplified(relation):
        case Filter() | Project() | Limit() | Window():
            return leaves_of(prover, relation.input, path)
        case Join() | SetOperation(operator="union"):
            left = leaves_of(prover, relation.left, path + "l")
            return left | leaves_of(prover, relation.right, path + "r")
        case SetOperation():
            return leaves_of(prover, relation.left, path)
    return {path: relation}


class RowMaker:
    def __init__(self, prover: "Prover", picker: Picker) -> None:
        self._prover = prover
        self._picker = picker

    def rows(self, relation: Relation, scope: Scope, path: str = "") -> list[Row]:
        self._prover.facts.step()
        return list(islice(self._rows(self._prover.simplified(relation), scope, path), _ROWS))

    def _rows(self, relation: Relation, scope: Scope, path: str) -> Iterator[Row]:
        prover = self._prover
        match relation:
            case Filter():
                for row in self.rows(relation.input, scope, path):
                    yield row.where(prover.truth(relation.condition, row.scope).true)
            case Project():
                for row in self.rows(relation.input, scope, path):
                    values = partial(self._projected, relation, row.scope)
                    yield row._replace(scope=scope.extended(relation.columns, values))
            case Join():
                yield from self._join(relation, scope, path)
            case SetOperation(operator="union"):
                left = self._arm(relation, relation.left, scope, path + "l")
                right = self._arm(relation, relation.right, scope, path + "r")
                yield from self._either(left, right, relation.columns, scope)
            case SetOperation():
                for row in self.rows(relation.left, scope, path):
                    row = prover.row_wise(relation, scope).applied(relation, row, path)
                    yield self._renamed(row, relation, relation.left, scope)
            case Limit() | Window():
                for row in self.rows(relation.input, scope, path):
                    yield prover.row_wise(relation, scope).applied(relation, row, path)
            case _:
                yield from self._leaf(relation, scope, path)

    def _projected(self, project: Project, scope: Scope, position: int) -> Value:
        return self._prover.value(project.expressions[position], scope)

    def _leaf(self, relation: Relation, scope: Scope, path: str) -> Iterator[Row]:
        leaf: Leaf
        if isinstance(relation, Scan):
            leaf = self._prover.stored(relation.table)
        elif isinstance(relation, Values):
            leaf = _Listed(self._prover, relation, scope)
        else:
            leaf = self._prover.derived_leaf(relation, scope)
        for row in [0] if has_one_row(relation) else self._pick(path, leaf, scope.family):
            values = partial(leaf.column, row)
            yield Row(
                leaf.exists(row), scope.extended(relation.columns, values), {path: Mark(True, row)}
            )

    def _pick(self, path: str, leaf: Leaf, family: object) -> Sequence[Number]:
        (fixed, known), families = self._picker, self._prover.families
        if path in fixed:
            return [fixed[path]]
        if known is None:
            row = self._prover.facts.fresh("real")
            families[row] = family
            return [row]
        rows = leaf.candidates(known)
        return [row for row in rows if family is None or families.get(row) in (None, family)]

    def _join(self, join: Join, scope: Scope, path: str) -> Iterator[Row]:
        left, right = (join.left, path + "l"), (join.right, path + "r")
        if join.kind == "inner":
            for row in self.rows(join.left, scope, path + "l"):
                yield from (_paired(row, other) for other in self._partners(join, row, *right))
        elif join.kind == "full":
            kept = list(self._outer(join, left, right, scope))
            alone = [
                self._padded(join, row, join.left, Row(False, row.scope, {}))
                for row in self.rows(join.right, scope, path + "r")
            ]
            yield from self._either(kept, alone, join.columns, scope)
        else:
            sides = (left, right) if join.kind == "left" else (right, left)
            yield from self._outer(join, *sides, scope)

    def _partners(self, join: Join, row: Row, side: Relation, path: str) -> Iterator[Row]:
        for other in self.rows(side, row.scope, path):
            yield other.where(self._meets(join, other.scope))

    def _meets(self, join: Join, scope: Scope) -> Formula:
        return join.condition is None or self._prover.truth(join.condition, scope).true

    def _outer(
        self, join: Join, kept: tuple[Relation, str], optional: tuple[Relation, str], scope: Scope
    ) -> Iterator[Row]:
        for row in self.rows(kept[0], scope, kept[1]):
            for other in list(self._partners(join, row, *optional)) or [Row(False, row.scope, {})]:
                yield self._padded(join, row, optional[0], other)

    def _padded(self, join: Join, row: Row, side: Relation, other: Row) -> Row:
        """The pair if it matches, and otherwise the row with NULLs, if it matches nothing."""
        shape = shape_of(side, join.condition) if join.condition else shape_of(side)
        has_match = self._prover.exists(shape, side, row.scope, partial(self._meets, join))
        matched = other.holds

        def value(position: int) -> Value:
            column = side.columns[position]
            null = NULL._replace(type=column.type)
            return (
                null if matched is False else choose_value(matched, other.scope.value(column), null)
            )

        scope = row.scope.extended(side.columns, value)
        marks = {**row.marks, **_only_if(matched, other.marks)}
        return Row(and_(row.holds, or_(matched, not_(has_match))), scope, marks)

    def _arm(self, union: SetOperation, arm: Relation, scope: Scope, path: str) -> list[Row]:
        return [self._renamed(row, union, arm, scope) for row in self.rows(arm, scope, path)]

    def _renamed(self, row: Row, operation: SetOperation, arm: Relation, scope: Scope) -> Row:
        def value(position: int) -> Value:
            source = row.scope.value(arm.columns[position])
            return self._prover.scalars.convert(source, operation.columns[position].type)

        return row._replace(scope=scope.extended(operation.columns, value))

    def _either(
        self, first: list[Row], second: list[Row], columns: Sequence[Reference], scope: Scope
    ) -> list[Row]:
        if self._picker.known is not None:
            return first + second
        (one,), (other,) = first, second
        is_first = self._prover.facts.fresh("bool")

        def value(position: int) -> Value:
            column = columns[position]
            return choose_value(is_first, one.scope.value(column), other.scope.value(column))

        marks = _only_if(is_first, one.marks)
        for path, mark in _only_if(not_(is_first), other.marks).items():
            rival = marks.get(path, UNUSED)
            marks[path] = Mark(or_(rival.used, mark.used), choose(rival.used, rival.id, mark.id))
        merged = scope.extended(columns, value)
        return [Row(choose_formula(is_first, one.holds, other.holds), merged, marks)]


def _paired(row: Row, other: Row) -> Row:
    return Row(and_(row.holds, other.holds), other.scope, {**row.marks, **other.marks})


def _only_if(condition: Formula, marks: Mapping[str, Mark]) -> dict[str, Mark]:
    return {path: Mark(and_(condition, mark.used), mark.id) for path, mark in marks.items()}


def has_one_row(leaf: Relation) -> bool:
    if isinstance(leaf, Aggregate):
        return not leaf.keys
    return isinstance(leaf, Values) and len(leaf.rows) == 1


class _Listed:
    def __init__(self, prover: "Prover", values: Values, scope: Scope) -> None:
        self._prover = prover
        self._values = values
        self._scope = scope

    def exists(self, row: Number) -> Formula:
        return any_of(equal(row, index) for index in range(len(self._values.rows)))

    def column(self, row: Number, position: int) -> Value:
        of = self._values.columns[position].type
        chosen = NULL._replace(type=of)
        for index, cells in enumerate(self._values.rows):
            if (is_here := equal(row, index)) is not False:
                cell = self._prover.value(cells[position], self._scope)
                chosen = choose_value(is_here, self._prover.scalars.convert(cell, of), chosen)
        return chosen

    def candidates(self, known: Known) -> Sequence[Number]:
        return range(len(self._values.rows))
