"""What is always true of COUNT, SUM, AVG, MIN and MAX over a group of any size."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from sqlassay.plan.relations import Call
from sqlassay.schema.types import Kind, SqlType
from sqlassay.solver.proof.facts import Known
from sqlassay.solver.proof.scope import Row, same_row
from sqlassay.solver.proof.shapes import SETTLED_AGGREGATES
from sqlassay.solver.proof.values import (
    OPAQUE,
    Symbol,
    Value,
    domain,
    identical,
    representation,
    traces,
)
from sqlassay.solver.terms import (
    Formula,
    Number,
    Term,
    all_of,
    and_,
    at_most,
    between,
    equal,
    iff,
    implies,
    less,
    multiply,
    not_,
    or_,
)

if TYPE_CHECKING:
    from sqlassay.solver.proof.groups import Groups
    from sqlassay.solver.proof.prover import Prover

ALL_ROWS = Call("count", ())


def is_modelled(call: Call) -> bool:
    counts_rows = call.name == "count" and not call.operands and not call.distinct
    return counts_rows or (call.name in SETTLED_AGGREGATES and len(call.operands) == 1)


def aspect_of(call: Call) -> str:
    """What the result of a call depends on."""
    if call.distinct or call.name not in ("count", "sum", "avg"):
        return "set"
    return "count" if call.name == "count" else "bag"


class Summary:
    """One call on one group."""

    def __init__(self, prover: "Prover", groups: "Groups", call: Call, group: Number) -> None:
        self._prover = prover
        self._scalars = prover.scalars
        self._groups = groups
        self._call = call
        self._group = group

    def value(self, result: SqlType) -> Value:
        call = self._call
        if call.name == "bare":
            return self._bare()
        if not is_modelled(call):
            return self._scalars.unknown(self._symbol("call"), result)
        if call.name == "count":
            return Value(False, self._distinct_count() if call.distinct else self._count(), result)
        if call.name in ("min", "max", "bool_and", "bool_or"):
            return self._extreme(greatest=call.name in ("max", "bool_or"))
        return self._total(result, call.distinct)

    def _symbol(self, aspect: str) -> Symbol:
        return self._groups.symbol_of((aspect, self._call)).at(self._group)

    def _state(self, terms: list[Formula | Number], fact: Callable[[], Formula]) -> None:
        exists = self._groups.exists(self._group)
        name = (self._groups, *terms)
        self._prover.facts.about(terms, name, lambda: implies(exists, fact()))

    def _state_of_members(self, term: Formula | Number, fact: Callable[[Value], Formula]) -> None:
        def of_each(known: Known) -> Formula:
            exists = self._groups.exists(self._group)
            rows = self._groups.known_members(self._group, known)
            return all_of(
                implies(and_(exists, row.holds, not_(taken.null)), fact(taken))
                for row in rows
                for taken in [self._taken(row)]
            )

        name = (self._groups, "members", term)
        self._prover.facts.about_known([term], name, of_each, makes_rows=True)

    def _taken(self, row: Row) -> Value:
        return self._groups.taken(self._call, row.scope)

    def _giver(self) -> tuple[Row, Value]:
        """A new arbitrary member that gives the call a value."""
        row = self._groups.member(self._group)
        taken = self._taken(row)
        return row.where(not_(taken.null)), taken

    def _two_givers(self) -> tuple[Formula, Formula]:
        """That there are two, and that their values are equal."""
        (one, first), (other, second) = self._giver(), self._giver()
        are_two = and_(one.holds, other.holds, not_(same_row(one, other)))
        return are_two, self._scalars.grouped([first], [second])

    def _size(self) -> Term:
        return Summary(self._prover, self._groups, ALL_ROWS, self._group)._count()

    def _count(self) -> Term:
        count = self._symbol("count").part("count").term("int")
        size = self._groups.symbol_of(("count", ALL_ROWS)).at(self._group).part("count").term("int")
        self._state(
            [count], partial(self._size_facts if count is size else self._count_facts, count)
        )
        self._state_of_members(count, lambda _: at_most(1, count))
        return count

    def _size_facts(self, size: Term) -> Formula:
        one, other = self._groups.member(self._group), self._groups.member(self._group)
        return and_(
            at_most(1 if self._groups.node.keys else 0, size),
            implies(at_most(1, size), one.holds),
            implies(at_most(2, size), and_(other.holds, not_(same_row(one, other)))),
        )

    def _count_facts(self, count: Term) -> Formula:
        idle = self._groups.member(self._group)
        return and_(
            between(count, 0, self._size()),
            implies(at_most(1, count), self._giver()[0].holds),
            implies(less(count, self._size()), and_(idle.holds, self._taken(idle).null)),
        )

    def _distinct_count(self) -> Term:
        distinct = self._symbol("set").part("count").term("int")

        def facts() -> Formula:
            count = self._count()
            (are_two, alike), (are_two_more, alike_too) = self._two_givers(), self._two_givers()
            return and_(
                between(distinct, 0, count),
                implies(at_most(1, count), at_most(1, distinct)),
                implies(less(distinct, count), and_(are_two, alike)),
                implies(at_most(2, distinct), and_(are_two_more, not_(alike_too))),
            )

        self._state([distinct], facts)
        return distinct

    def _from_some_value(self, symbol: Symbol) -> Value:
        """A result that is NULL just when no row gives the call a value."""
        sample = self._taken(self._groups.sample)
        null: Formula = False
        if sample.null is not False or not self._groups.node.keys:
            null = flag = symbol.part("is null").term("bool")
            self._state([flag], lambda: iff(flag, equal(self._count(), 0)))
        return self._prover.value_like(symbol, sample)._replace(null=null)

    def _extreme(self, greatest: bool) -> Value:
        value = self._from_some_value(self._symbol("set").part(f"greatest {greatest}"))
        sorts_by_rank = domain(value.type) != OPAQUE and value.type.kind is not Kind.ENUM

        def bounds(other: Value) -> Formula:
            low, high = (other, value) if greatest else (value, other)
            return at_most(self._scalars.rank(low), self._scalars.rank(high))

        def facts() -> Formula:
            row, taken = self._giver()
            ordered = not (greatest and sorts_by_rank) or bounds(self._extreme(greatest=False))
            return or_(value.null, and_(row.holds, identical(value, taken), ordered))

        self._state(traces(value)[1:], facts)
        if sorts_by_rank:
            self._state_of_members(traces(value)[1], bounds)
        return value

    def _total(self, result: SqlType, distinct: bool) -> Value:
        name = f"{self._call.name} {representation(result)}"
        symbol = self._symbol("set" if distinct else "bag").part(name)
        value = self._scalars.unknown(symbol, result)
        if self._scalars.types_hold:
            value = value._replace(null=self._from_some_value(symbol).null)
        else:  # The sum of both infinities is NULL.
            self._state([value.null], lambda: implies(equal(self._count(), 0), value.null))

        def facts() -> Formula:
            same: Formula = True
            if distinct:
                all_differ = equal(self._distinct_count(), self._count())
                same = implies(all_differ, identical(value, self._total(result, distinct=False)))
            return and_(same, or_(value.null, self._total_bounds(value, distinct)))

        self._state(traces(value)[1:], facts)
        return value

    def _total_bounds(self, total: Value, distinct: bool) -> Formula:
        sample = self._taken(self._groups.sample)
        exact = (Kind.INTEGER, Kind.DECIMAL)
        if not (
            self._scalars.types_hold and sample.type.kind in exact and total.type.kind in exact
        ):
            return True
        least, greatest = self._extreme(greatest=False), self._extreme(greatest=True)
        if self._call.name == "avg":
            is_between = between(total.term, least.term, greatest.term)
            return or_(self._scalars.is_special(least), is_between)
        count = self._distinct_count() if distinct else self._count()
        return and_(
            implies(at_most(0, least.term), at_most(greatest.term, total.term)),
            implies(at_most(greatest.term, 0), at_most(total.term, least.term)),
            implies(
                equal(count, 1), and_(equal(total.term, least.term), equal(total.form, least.form))
            ),
            isinstance(sample.term, Term) or equal(total.term, multiply(sample.term, count)),
        )

    def _bare(self) -> Value:
        sample = self._taken(self._groups.sample)
        value = self._prover.value_like(self._symbol("call"), sample)
        if not self._groups.node.keys:
            value = value._replace(null=self._symbol("call").part("is null").term("bool"))

        def facts() -> Formula:
            row = self._groups.member(self._group)
            is_a_members = and_(row.holds, identical(value, self._taken(row)))
            return is_a_members if self._groups.node.keys else or_(is_a_members, value.null)

        self._state(traces(value), facts)
        return value
