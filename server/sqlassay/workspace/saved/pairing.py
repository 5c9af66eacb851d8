"""Finds queries again in a file that has been edited."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import pairwise

from sqlassay.dialects import Dialect
from sqlassay.text.statement import QUERY_KINDS, Statement
from sqlassay.text.tokens import code_tokens

LEAST_LIKENESS = 0.6


class Likeness:
    """A query, apart from its layout, its comments and the case of its words."""

    def __init__(self, name: str | None, text: str, dialect: Dialect) -> None:
        self.name = name
        self.words = tuple(token.key or token.text for token in code_tokens(text, dialect))

    @cached_property
    def _features(self) -> frozenset[Hashable]:
        counts = Counter[Hashable]([*self.words, *pairwise(self.words)])
        return frozenset((part, copy) for part, count in counts.items() for copy in range(count))

    def to(self, other: "Likeness") -> float:
        """The share of tokens, and of neighbouring pairs of them, that the two have in common."""
        ours, theirs = self._features, other._features
        return 2 * len(ours & theirs) / (len(ours) + len(theirs) or 1)


def queries_among(statements: Sequence[Statement]) -> list[Statement]:
    return [each for each in statements if each.kind in QUERY_KINDS]


def pair_up(old: Sequence[Likeness], new: Sequence[Likeness]) -> dict[int, int]:
    """For each old query that is still there, the position of the new one. One to one."""
    pairs: dict[int, int] = {}
    _pair_equal(old, new, pairs, lambda each: (each.name, each.words))
    names = {each.name for each in new if each.name}
    for name in names & {each.name for index, each in enumerate(old) if index not in pairs}:
        _pair_alike(old, new, pairs, name)
    _pair_equal(old, new, pairs, lambda each: each.words)
    _pair_alike(old, new, pairs, None)
    return pairs


def _pair_equal(
    old: Sequence[Likeness],
    new: Sequence[Likeness],
    pairs: dict[int, int],
    key: Callable[[Likeness], Hashable],
) -> None:
    taken = set(pairs.values())
    free: dict[Hashable, list[int]] = defaultdict(list)
    for position in reversed(range(len(new))):
        if position not in taken:
            free[key(new[position])].append(position)
    for index, each in enumerate(old):
        if index not in pairs and free[key(each)]:
            pairs[index] = free[key(each)].pop()


def _pair_alike(
    old: Sequence[Likeness], new: Sequence[Likeness], pairs: dict[int, int], name: str | None
) -> None:
    """Pairs each old query of one name, or of none, with the new one that is clearly closest."""
    taken = set(pairs.values())
    seekers = [index for index, each in enumerate(old) if index not in pairs and each.name == name]
    free = [at for at, each in enumerate(new) if at not in taken and name in (None, each.name)]
    is_alone = len(old) == len(new) == 1
    least = 0 if name or is_alone else LEAST_LIKENESS
    choices = {}
    for index in seekers:
        scores = ((old[index].to(new[at]), at) for at in free)
        choices[index] = sorted((pair for pair in scores if pair[0] >= least), reverse=True)[:8]
    for index in sorted(seekers, key=lambda index: choices[index][:1], reverse=True):
        left = [(score, at) for score, at in choices[index] if at not in taken]
        if left and (len(left) == 1 or left[0][0] > left[1][0]):
            pairs[index] = left[0][1]
            taken.add(left[0][1])


def same_query(
    statement: Statement,
    statements: Sequence[Statement],
    others: Sequence[Statement],
    dialect: Dialect,
) -> Statement | None:
    """What one of a file's statements is in another version of that file."""
    ours, theirs = queries_among(statements), queries_among(others)
    pairs = pair_up(
        [Likeness(each.name, each.text, dialect) for each in ours],
        [Likeness(each.name, each.text, dialect) for each in theirs],
    )
    return next((theirs[new] for old, new in pairs.items() if ours[old] == statement), None)
