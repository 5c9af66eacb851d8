"""GROUP BY, DISTINCT and aggregates: a group is a row, and its members bound what it holds."""

from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from typing import Self

from sqlassay.plan.expressions import Expression
from sqlassay.plan.relations import Aggregate, Call
from sqlassay.schema.types import INTEGER
from sqlassay.solver.proof.derived import Derived, Feature, first_that_agrees
from sqlassay.solver.proof.facts import ASSERTED, DENIED, Known
from sqlassay.solver.proof.matching import Side, same_bag, same_set
from sqlassay.solver.proof.rows import Picker
from sqlassay.solver.proof.scalars import manner_of
from sqlassay.solver.proof.scope import Row, Scope
from sqlassay.solver.proof.shapes import shape_of
from sqlassay.solver.proof.summaries import ALL_ROWS, Summary, aspect_of, is_modelled
from sqlassay.solver.proof.values import (
    Symbol,
    Value,
    all_identical,
    representation,
    signature,
)
from sqlassay.solver.terms import (
    Formula,
    Number,
    Term,
    and_,
    equal,
    implies,
    not_,
    or_,
)


class Groups(Derived[Aggregate]):
    """Its features are named by a key's position, or by an aspect of a call: "count" is how many
    rows it takes, "bag" and "set" are their values, and "call" is anything else that it does."""

    _has_other_groups = False
    """Than its partner has. A group that both have still has one id."""
    _is_leaned_on = False
    """By a partner that has other groups."""

    def pair(self, partner: Self) -> bool:
        if bool(self.node.keys) != bool(partner.node.keys):
            return False
        bijection = same_bag(self._prover, partner._input(), self._input())
        if bijection and bijection.relates_alike(partner._together, self._together):
            self._bijection = bijection
            return True
        manners = [list(map(manner_of, side._keys(side.sample.scope))) for side in (partner, self)]
        if manners[0] != manners[1]:
            return False
        sides = (side._input()._replace(read=side._keys) for side in (partner, self))
        if not self.node.keys or same_set(self._prover, *sides):
            return True
        # HAVING may drop the groups that only one side has.
        self._has_other_groups = True
        if self._prover.filters_groups and self._results() and partner._results():
            partner._is_leaned_on = True
            return True
        return False

    @property
    def _shared(self) -> Symbol:
        return (self if self._has_other_groups else self.partner or self).symbol

    def exists(self, group: Number) -> Formula:
        if not self.node.keys:
            return True
        term = self._shared.part("has", group).term("bool")
        self._facts.mark(term, self._shared, group)
        if self._prover.filters_groups:
            self._facts.about_known(
                [term], (self, DENIED), self._has_known_groups, DENIED, makes_rows=True
            )
        self._facts.about([term], (self, group), partial(self._is_inhabited, group), ASSERTED)
        return term

    def column(self, group: Number, position: int) -> Value:
        if position < len(self.node.keys):
            return self._key_values(group)[position]
        call = self.node.calls[position - len(self.node.keys)]
        return Summary(self._prover, self, call, group).value(self.node.columns[position].type)

    def candidates(self, known: Known) -> Sequence[Number]:
        groups = dict.fromkeys(known.of(self._shared))
        for row in self._prover.rows(self.node.input, self.scope, Picker(known=known)):
            group = self._group_of(self._keys(row.scope))
            groups[group] = None
            has_it = and_(self.exists(group), self._within(row, group).holds)
            known.extra_facts.append(implies(row.holds, has_it))
        return list(groups)

    def _has_known_groups(self, known: Known) -> Formula:
        """Stated only where a group may be on one side alone, since it is costly."""
        if self._has_other_groups or self._is_leaned_on:
            self.candidates(known)
        return True

    @cached_property
    def sample(self) -> Row:
        return self._prover.some_row(self.node.input, self.scope)

    def member(self, group: Number) -> Row:
        """A new arbitrary row of the group."""
        return self._within(self._prover.some_row(self.node.input, self._apart()), group)

    def known_members(self, group: Number, known: Known) -> list[Row]:
        """Those that the goal met elsewhere than in some group."""
        rows = self._prover.rows(self.node.input, self._apart(), Picker(known=known))
        return [self._within(row, group) for row in rows]

    def _apart(self) -> Scope:
        return self.scope._replace(family=self.scope.family or object())

    def taken(self, call: Call, scope: Scope) -> Value:
        """What a call takes from a row: NULL if nothing."""
        value = Value(False, 0, INTEGER)
        if call.operands:
            value = self._prover.value(call.operands[0], scope)
        if call.filter is None:
            return value
        return value._replace(
            null=or_(value.null, not_(self._prover.truth(call.filter, scope).true))
        )

    def symbol_of(self, name: Hashable) -> Symbol:
        if name not in self._symbols:
            self._symbols[name] = self._find_symbol(name)
        return self._symbols[name]

    @cached_property
    def _symbols(self) -> dict[Hashable, Symbol]:
        return {}

    def _find_symbol(self, name: Hashable) -> Symbol:
        features, partner = self._features, self.partner
        wanted = features[name]
        if (
            partner
            and not self._bijection
            and (match := self._own_match(partner, name)) is not None
        ):
            return partner.symbol_of(match)
        values = wanted.read(self.sample.scope)
        index = list(features).index(name)
        for earlier, other in list(features.items())[:index]:
            if other.role == wanted.role:
                theirs = other.read(self.sample.scope)
                if len(theirs) == len(values) and all_identical(theirs, values) is True:
                    return self.symbol_of(earlier)
        if partner and self._bijection:
            match = first_that_agrees(self._bijection, partner._features, wanted)
            if match is not None:
                return partner.symbol_of(match)
        return self.symbol.part(str(index))

    def _own_match(self, partner: Self, name: Hashable) -> Hashable | None:
        """The groups are the same and their rows are not, but those that a call takes may be."""
        if isinstance(name, int):
            return None if self._has_other_groups else name
        if name not in self._results():
            return None
        wanted = self._features[name]
        rivals = [r for r in partner._results() if partner._features[r].role == wanted.role]
        position = [r for r in self._results() if self._features[r].role == wanted.role].index(name)
        for rival in (rivals[position:] + rivals[:position])[:2]:
            theirs = partner._rows_taken(partner._features[rival])
            prove = same_set if rival[0] == "set" else same_bag
            if prove(self._prover, theirs, self._rows_taken(wanted)):
                return rival
        return None

    def _results(self) -> list[tuple[str, Call]]:
        return [(aspect_of(call), call) for call in self.node.calls if is_modelled(call)]

    def _rows_taken(self, feature: Feature) -> Side:
        return Side(
            self.node.input,
            self.scope,
            lambda scope: [*self._keys(scope), *feature.read(scope)],
            lambda scope: not_(feature.read(scope)[0].null),
        )

    @cached_property
    def _features(self) -> dict[Hashable, Feature]:
        features: dict[Hashable, Feature] = {
            position: Feature("any row", self._prover.reading([key]))
            for position, key in enumerate(self.node.keys)
        }
        for call in (ALL_ROWS, *self.node.calls):
            if not is_modelled(call):
                features["call", call] = self._whole_call(call)
                continue
            features["count", call] = Feature("count", partial(self._presence, call))
            if call.operands:
                taken = self.taken(call, self.sample.scope)
                manner = (representation(taken.type), manner_of(taken), taken.type.labels)
                for aspect in ("bag", "set"):
                    features[aspect, call] = Feature((aspect, manner), partial(self._taken, call))
        return features

    def _taken(self, call: Call, scope: Scope) -> list[Value]:
        return [self.taken(call, scope)]

    def _presence(self, call: Call, scope: Scope) -> list[Value]:
        return [Value(self.taken(call, scope).null, 0, INTEGER)]

    def _whole_call(self, call: Call) -> Feature:
        read = self._prover.reading(parts_of(call))
        if call.name != "bare":
            return Feature(role_of(call, read(self.sample.scope)), read)
        # SQLite takes a bare column from the row of a MIN or MAX.
        steered = any(other.name in ("min", "max") for other in self.node.calls)
        return Feature(shape_of(self.node).digest if steered else "any row", read)

    def _input(self) -> Side:
        return Side(self.node.input, self.scope)

    def _keys(self, scope: Scope) -> list[Value]:
        return [self._prover.value(key, scope) for key in self.node.keys]

    def _together(self, one: Scope, other: Scope) -> list[Formula]:
        return [self._prover.scalars.grouped(self._keys(one), self._keys(other))]

    def _key_values(self, group: Number) -> list[Value]:
        return [
            self._prover.value_like(self.symbol_of(position).at(group), sample)
            for position, sample in enumerate(self._keys(self.sample.scope))
        ]

    def _group_of(self, keys: list[Value]) -> Term:
        owner = self.partner if self.partner and self._has_other_groups else self
        return owner.symbol.part("group of", *self._prover.scalars.keys(keys)).term()

    def _within(self, row: Row, group: Number) -> Row:
        scalars = self._prover.scalars
        return row.where(scalars.grouped(self._keys(row.scope), self._key_values(group)))

    def _is_inhabited(self, group: Number) -> Formula:
        keys, member = self._key_values(group), self.member(group)
        shown = all_identical(keys, self._keys(member.scope))
        is_named = equal(group, self._group_of(keys))
        return implies(self.exists(group), and_(member.holds, shown, is_named))


def parts_of(call: Call) -> list[Expression]:
    sorted_by = (key.expression for key in call.order)
    return [*call.operands, *sorted_by, *([call.filter] if call.filter else [])]


def role_of(call: Call, parts: Sequence[Value]) -> Hashable:
    directions = tuple((key.descending, key.nulls_first) for key in call.order)
    return call.name, call.distinct, len(call.operands), directions, tuple(map(signature, parts))
