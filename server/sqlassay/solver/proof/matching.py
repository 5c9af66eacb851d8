"""Proofs that two relations have the same rows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice, permutations, product
from typing import TYPE_CHECKING, NamedTuple

from sqlassay.plan.relations import Relation, Scan
from sqlassay.solver.proof.facts import DENIED, Known
from sqlassay.solver.proof.rows import Picker, leaves_of
from sqlassay.solver.proof.scope import Row, Scope, same_marks, same_row
from sqlassay.solver.proof.values import Value, all_identical
from sqlassay.solver.terms import (
    Formula,
    Number,
    all_of,
    and_,
    any_of,
    iff,
    implies,
    not_,
)

if TYPE_CHECKING:
    from sqlassay.solver.proof.prover import Prover

Reading = Callable[[Scope], Sequence[Value]]
Pairing = tuple[tuple[str, str], ...]
"""The paths of leaves that stand for each other in two relations."""

_PAIRINGS = 6


class Side(NamedTuple):
    """The values read from those rows of a relation that are kept."""

    relation: Relation
    scope: Scope
    read: Reading = lambda _: ()
    keep: Callable[[Scope], Formula] = lambda _: True

    def rows(self, prover: "Prover", picker: Picker) -> list[Row]:
        rows = prover.rows(self.relation, self.scope, picker)
        return [row.where(self.keep(row.scope)) for row in rows]

    def leaves(self, prover: "Prover") -> dict[str, Relation]:
        return leaves_of(prover, self.relation)

    def some_row(self, prover: "Prover", fixed: Mapping[str, Number] = {}) -> Row:
        return self.rows(prover, Picker(fixed))[0]


def same_set(prover: "Prover", first: Side, second: Side) -> bool:
    pairing = next(_pairings(prover, first.relation, second.relation))
    return _is_within(prover, first, second, pairing, keeps_marks=False) and _is_within(
        prover, second, first, _reverse(pairing), keeps_marks=False
    )


def same_bag(prover: "Prover", first: Side, second: Side) -> "Bijection | None":
    """Label each row by its values and its paired leaves. The bags are the same if they have the
    same labels, and no label twice."""
    pairings = list(islice(_pairings(prover, first.relation, second.relation), _PAIRINGS))
    is_ambiguous = len(pairings) > 1
    del pairings[prover.facts.allowance.effort.pairings :]
    if is_ambiguous and len(pairings[0]) < max(len(s.leaves(prover)) for s in (first, second)):
        pairings.append(())  # One leaf may stand for several, as when OR meets UNION.
    for pairing in pairings:
        if (
            _is_within(prover, first, second, pairing, keeps_marks=True)
            and _is_within(prover, second, first, _reverse(pairing), keeps_marks=True)
            and _labels_differ(prover, first, [path for path, _ in pairing])
            and _labels_differ(prover, second, [path for _, path in pairing])
        ):
            return Bijection(prover, first, second, pairing)
    return None


def has_no_duplicates(prover: "Prover", side: Side) -> bool:
    """Even among values that are equal without being identical."""
    one, other = side.some_row(prover), side.some_row(prover)
    alike = prover.scalars.grouped(side.read(one.scope), side.read(other.scope))
    return prover.facts.refutes(one.holds, other.holds, alike, not_(same_row(one, other)))


class Bijection:
    """A proved one-to-one match between the rows of two relations."""

    def __init__(self, prover: "Prover", first: Side, second: Side, pairing: Pairing) -> None:
        self.pairing = pairing
        self.first = first
        self._second = second
        self._prover = prover

    def counterpart(self, row: Row) -> Row:
        """Of a row of the second relation. It holds if the row does."""
        fixed = {path: row.marks[own].id for path, own in self.pairing if own in row.marks}
        other = self.first.some_row(self._prover, fixed)
        same_values = all_identical(self.first.read(other.scope), self._second.read(row.scope))
        return other.where(and_(same_marks(other, row, self.pairing), same_values))

    def _pair(self) -> tuple[Formula, Row, Row]:
        second = self._second.some_row(self._prover)
        first = self.counterpart(second)
        return and_(first.holds, second.holds), first, second

    @cached_property
    def _sample(self) -> tuple[Formula, Row, Row]:
        return self._pair()

    def agrees(self, first: Reading, second: Reading, at_sight: bool) -> bool:
        """Whether matched rows give identical values. `at_sight` does without the solver."""
        matched, one, other = self._sample
        values, others = first(one.scope), second(other.scope)
        same = len(values) == len(others) and all_identical(values, others)
        return same is True or (not at_sight and self._prover.facts.refutes(matched, not_(same)))

    def relates_alike(
        self,
        first: Callable[[Scope, Scope], Sequence[Formula]],
        second: Callable[[Scope, Scope], Sequence[Formula]],
    ) -> bool:
        """Whether tests on two rows, such as being in one group, answer alike on both sides."""
        (matched, one, other), (matched_too, one_too, other_too) = self._sample, self._pair()
        answers = zip(
            first(one.scope, one_too.scope), second(other.scope, other_too.scope), strict=True
        )
        alike = all_of(iff(*pair) for pair in answers)
        return self._prover.facts.refutes(matched, matched_too, not_(alike))


def _reverse(pairing: Pairing) -> Pairing:
    return tuple((second, first) for first, second in pairing)


def _is_within(
    prover: "Prover", inner: Side, outer: Side, pairing: Pairing, keeps_marks: bool
) -> bool:
    row = inner.some_row(prover)
    values = inner.read(row.scope)
    fixed = {other: row.marks[path].id for path, other in pairing}

    def is_among(picker: Picker) -> Formula:
        return any_of(
            and_(
                other.holds,
                not keeps_marks or same_marks(row, other, pairing),
                all_identical(values, outer.read(other.scope)),
            )
            for other in outer.rows(prover, picker)
        )

    known = Known()
    at_sight = is_among(Picker(fixed, known))
    if and_(row.holds, not_(at_sight)) is False:
        return True
    if keeps_marks and not known.sizes_read:
        return prover.facts.refutes(row.holds, not_(at_sight))
    found = prover.facts.fresh("bool")

    def is_found(pinned: Mapping[str, Number], known: Known) -> Formula:
        return implies(is_among(Picker(pinned, known)), found)

    for pinned in (fixed,) if keeps_marks or not fixed else (fixed, {}):
        prover.facts.about_known(
            [found],
            (found, len(pinned)),
            partial(is_found, pinned),
            DENIED,
            makes_rows=True,
        )
    return prover.facts.refutes(row.holds, not_(found))


def _labels_differ(prover: "Prover", side: Side, paired: list[str]) -> bool:
    if len(paired) == len(side.leaves(prover)):
        return True
    one, other = side.some_row(prover), side.some_row(prover)
    return prover.facts.refutes(
        one.holds,
        other.holds,
        same_marks(one, other, ((path, path) for path in paired)),
        all_identical(side.read(one.scope), side.read(other.scope)),
        not_(same_row(one, other)),
    )


def _pairings(prover: "Prover", first: Relation, second: Relation) -> Iterator[Pairing]:
    """The likeliest first: leaves of one table are paired by alias, and then by position."""
    kinds: dict[object, tuple[dict[str, str], dict[str, str]]] = defaultdict(lambda: ({}, {}))
    for side, relation in enumerate((first, second)):
        for path, leaf in leaves_of(prover, relation).items():
            if isinstance(leaf, Scan):
                kinds[leaf.table.name][side][path] = leaf.alias
            else:
                kinds[type(leaf)][side][path] = ""
    options = [list(islice(_pairings_of_kind(*sides), _PAIRINGS)) for sides in kinds.values()]
    for choice in product(*options):
        yield tuple(pair for pairs in choice for pair in pairs)


def _pairings_of_kind(first: dict[str, str], second: dict[str, str]) -> Iterator[Pairing]:
    if len(first) > len(second):
        yield from map(_reverse, _pairings_of_kind(second, first))
        return
    by_alias = {alias: path for path, alias in second.items()}
    aliases = set(first.values())
    if len(by_alias) == len(second) and len(aliases) == len(first) and aliases <= by_alias.keys():
        named = tuple(by_alias[alias] for alias in first.values())
    else:
        named = tuple(second)[: len(first)]
    yield tuple(zip(first, named, strict=True))
    for paths in permutations(second, len(first)):
        if paths != named:
            yield tuple(zip(first, paths, strict=True))
