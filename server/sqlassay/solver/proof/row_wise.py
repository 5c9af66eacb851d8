"""Limits, windows, INTERSECT ALL and EXCEPT ALL: what each says of one row of its input."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Self, TypeVar, cast

from sqlassay.plan.expressions import Expression
from sqlassay.plan.relations import Limit, Relation, SetOperation, SortKey, Window
from sqlassay.solver.proof.derived import Derived
from sqlassay.solver.proof.facts import ASSERTED
from sqlassay.solver.proof.groups import parts_of, role_of
from sqlassay.solver.proof.lowering import constant_count, set_condition
from sqlassay.solver.proof.matching import Side, same_bag
from sqlassay.solver.proof.rows import leaves_of
from sqlassay.solver.proof.scope import UNUSED, Row, Scope, same_row
from sqlassay.solver.proof.values import Symbol, Value, all_identical, traces
from sqlassay.solver.terms import (
    Formula,
    Number,
    all_of,
    and_,
    at_most,
    choose,
    equal,
    implies,
    less,
    not_,
    or_,
)

R = TypeVar("R", Limit, Window, SetOperation)
_RANKINGS = ("dense_rank", "rank", "row_number")


def _source_of(node: Limit | Window | SetOperation) -> Relation:
    return node.left if isinstance(node, SetOperation) else node.input


class RowWise(Derived[R]):
    def applied(self, node: R, row: Row, path: str) -> Row:
        """The row as it comes out of `node`, which has the shape of this operator's own node but
        perhaps other column ids. Its marks are under `path`."""
        given = _source_of(node).columns
        scope = self.scope._replace(family=row.scope.family).extended(
            self._source.columns, lambda position: row.scope.value(given[position])
        )
        marks = {leaf: row.marks.get(path + leaf, UNUSED) for leaf in self._leaves}
        result = self._apply(Row(row.holds, scope, marks))
        if not isinstance(node, Window):
            return Row(result.holds, row.scope, row.marks)
        scope = row.scope.extended(
            node.columns[-1:], lambda _: result.scope.value(self.node.columns[-1])
        )
        return Row(result.holds, scope, row.marks)

    def _apply(self, row: Row) -> Row:
        raise NotImplementedError

    @property
    def _source(self) -> Relation:
        return _source_of(self.node)

    @cached_property
    def _leaves(self) -> list[str]:
        return list(leaves_of(self._prover, self._source))

    def _identity(self, row: Row, leaves: Sequence[str]) -> list[Number]:
        marks = (row.marks.get(leaf, UNUSED) for leaf in leaves)
        return [part for m in marks for part in (choose(m.used, 1, 0), choose(m.used, m.id, 0))]

    def _at(self, row: Row) -> tuple[Symbol, Formula]:
        """The functions of a row, and the fact that ties them to the partner's."""
        partner = cast("RowWise[Any] | None", self.partner)
        if partner is None or self._bijection is None:
            return self.symbol.at(*self._identity(row, self._leaves)), True
        own = dict(self._bijection.pairing)
        if len(own) == len(partner._leaves):
            leaves = [own[leaf] for leaf in partner._leaves]
            return partner.symbol.at(*self._identity(row, leaves)), True
        other = self._bijection.counterpart(row)
        return partner._at(other)[0], implies(row.holds, other.holds)

    def _flag(self, row: Row) -> Formula:
        symbol, tie = self._at(row)
        kept = symbol.term("bool")
        self._facts.about([kept], (kept, tie), lambda: tie)
        return kept

    def _together(self, partition: Sequence[Expression], one: Scope, other: Scope) -> Formula:
        read = self._prover.reading(partition)
        return self._prover.scalars.grouped(read(one), read(other))

    def _precedes(self, order: Sequence[SortKey], one: Scope, other: Scope) -> Formula:
        scalars = self._prover.scalars
        earlier: Formula = False
        for key in reversed(order):
            first, second = (self._prover.value(key.expression, side) for side in (one, other))
            low, high = (second, first) if key.descending else (first, second)
            by_value = less(scalars.rank(low, use="sort"), scalars.rank(high, use="sort"))
            front, back = (first, second) if key.nulls_first else (second, first)
            earlier = or_(
                and_(front.null, not_(back.null)),
                and_(not_(first.null), not_(second.null), by_value),
                and_(scalars.grouped([first], [second]), earlier),
            )
        return earlier


class _Sorted(RowWise[R]):
    def _arrangement(self, one: Scope, other: Scope) -> list[Formula]:
        assert not isinstance(self.node, SetOperation)
        together = self._together(self.node.partition, one, other)
        return [together, and_(together, self._precedes(self.node.order, one, other))]

    def _pair_rows(self, partner: Self) -> bool:
        sides = (Side(side._source, side.scope) for side in (partner, self))
        self._bijection = bijection = same_bag(self._prover, *sides)
        return bool(bijection and bijection.relates_alike(partner._arrangement, self._arrangement))

    def _has_no_ties(self) -> bool:
        one, other = (self._prover.some_row(self._source, self.scope) for _ in range(2))
        together, before = self._arrangement(one.scope, other.scope)
        after = self._arrangement(other.scope, one.scope)[1]
        distinct = not_(same_row(one, other))
        return self._facts.refutes(
            one.holds, other.holds, distinct, together, not_(or_(before, after))
        )


class Limited(_Sorted[Limit]):
    def pair(self, partner: Self) -> bool:
        mine, theirs = self._bounds(), partner._bounds()
        if [part is None for part in mine] != [part is None for part in theirs]:
            return False
        if all_identical(filter(None, mine), filter(None, theirs)) is not True:
            return False
        return self._pair_rows(partner) and (
            self.node.with_ties == partner.node.with_ties or self._has_no_ties()
        )

    def _bounds(self) -> list[Value | None]:
        offset = None if constant_count(self.node.offset) == 0 else self.node.offset
        parts = (self.node.count, offset)
        return [self._prover.value(part, self.scope) if part else None for part in parts]

    def _apply(self, row: Row) -> Row:
        count = constant_count(self.node.count)
        if count == 0 and not self._prover.spares_idioms:
            return row.where(False)
        kept = self._flag(row)
        if count == 1 and not self.node.with_ties:
            fact = partial(self._is_the_only_one, row, kept)
            self._facts.about([kept], (self, kept, row.holds), fact, ASSERTED)
        return row.where(kept)

    def _is_the_only_one(self, row: Row, kept: Formula) -> Formula:
        keys = self._prover.scalars.keys(self._prover.reading(self.node.partition)(row.scope))
        is_it = all_of(
            equal(part, self.symbol.part(f"only {index}", *keys).term())
            for index, part in enumerate(self._identity(row, self._leaves))
        )
        return implies(and_(row.holds, kept), is_it)


class Windowed(_Sorted[Window]):
    def pair(self, partner: Self) -> bool:
        mine, theirs = self.node, partner.node
        if mine.call.name in _RANKINGS and theirs.call.name in _RANKINGS:
            return self._pair_rows(partner)
        if self._role() != partner._role() or mine.frame.start != theirs.frame.start:
            return False
        if mine.frame.end != theirs.frame.end or not self._pair_rows(partner):
            return False
        assert self._bijection
        read, other_read = (
            self._prover.reading(parts_of(side.node.call)) for side in (partner, self)
        )
        if not self._bijection.agrees(read, other_read, at_sight=False):
            return False
        if {mine.frame.start, mine.frame.end} <= {None, 0}:
            same_peers = (mine.frame.unit == "rows") == (theirs.frame.unit == "rows")
            return same_peers or mine.frame.start == mine.frame.end is None or self._has_no_ties()
        keys, other_keys = (
            self._prover.reading([k.expression for k in side.node.order])
            for side in (partner, self)
        )
        return mine.frame == theirs.frame and self._bijection.agrees(
            keys, other_keys, at_sight=False
        )

    def _role(self) -> object:
        sample = self._prover.some_row(self._source, self.scope)
        return role_of(self.node.call, self._prover.reading(parts_of(self.node.call))(sample.scope))

    def _apply(self, row: Row) -> Row:
        return row._replace(
            scope=row.scope.extended(self.node.columns[-1:], lambda _: self._value(row))
        )

    def _value(self, row: Row) -> Value:
        (symbol, tie), name, result = self._at(row), self.node.call.name, self.node.columns[-1].type
        fact: Callable[[], Formula] = lambda: True  # noqa: E731
        if name in _RANKINGS:
            value = Value(False, symbol.part(name).term("int"), result)
            fact = partial(self._ranks, row, symbol)
        elif name == "count":
            value = Value(False, symbol.term("int"), result)
            fact = partial(at_most, int(self._counts_its_own_row()), value.term)
        else:
            value = self._prover.scalars.unknown(symbol, result)
        self._facts.about(traces(value), (self, symbol, row.holds), lambda: and_(tie, fact()))
        return value

    def _counts_its_own_row(self) -> bool:
        call, frame = self.node.call, self.node.frame
        return not (call.operands or call.filter) and (frame.start or 0) <= 0 <= (frame.end or 0)

    def _ranks(self, row: Row, symbol: Symbol) -> Formula:
        dense, rank, number = (symbol.part(name).term("int") for name in _RANKINGS)
        ahead, peer, tied, tied_too = (
            self._prover.some_row(self._source, self.scope) for _ in range(4)
        )
        return implies(
            row.holds,
            and_(
                at_most(1, dense),
                at_most(dense, rank),
                at_most(rank, number),
                implies(equal(dense, 1), equal(rank, 1)),
                implies(
                    less(1, rank), and_(ahead.holds, self._arrangement(ahead.scope, row.scope)[1])
                ),
                implies(less(rank, number), self._are_tied(row, peer)),
                implies(less(dense, rank), and_(tied.holds, self._are_tied(tied, tied_too))),
            ),
        )

    def _are_tied(self, row: Row, other: Row) -> Formula:
        keys = [*self.node.partition, *(key.expression for key in self.node.order)]
        alike = self._together(keys, row.scope, other.scope)
        return and_(other.holds, alike, not_(same_row(row, other)))


class Subtracted(RowWise[SetOperation]):
    """INTERSECT ALL and EXCEPT ALL keep some of the rows on their left."""

    def pair(self, partner: Self) -> bool:
        if self.node.operator != partner.node.operator or self._manners() != partner._manners():
            return False
        sides = (partner, self)
        self._bijection = same_bag(self._prover, *(s._columns_of(s.node.left) for s in sides))
        return bool(
            self._bijection
            and same_bag(self._prover, *(s._columns_of(s.node.right) for s in sides))
        )

    def _manners(self) -> list[object]:
        return [(c.type.kind, c.type.collation, c.type.padded) for c in self.node.columns]

    def _apply(self, row: Row) -> Row:
        plainly = self._prover.truth(self._condition, row.scope).true
        if self.node.operator == "intersect":
            return row.where(and_(plainly, self._flag(row)))
        return row.where(or_(plainly, self._flag(row)))

    @cached_property
    def _condition(self) -> Expression:
        return set_condition(self.node)
