"""What LIKE patterns match, alone and in pairs."""

from functools import lru_cache
from typing import NamedTuple

_STATES = 2_000


class Pattern(NamedTuple):
    parts: tuple[str, ...]
    """Single characters, "any" for `_`, and "many" for `%`."""

    @property
    def plain_text(self) -> str | None:
        return "".join(self.parts) if all(len(part) == 1 for part in self.parts) else None

    def matches(self, text: str) -> bool:
        places = self.start()
        for character in text:
            places = self.advance(places, character)
        return len(self.parts) in places

    def start(self) -> frozenset[int]:
        return self._skipping({0})

    def advance(self, places: frozenset[int], character: str) -> frozenset[int]:
        ahead = [(place, self.parts[place]) for place in places if place < len(self.parts)]
        return self._skipping(
            {place for place, part in ahead if part == "many"}
            | {place + 1 for place, part in ahead if part in ("any", character)}
        )

    def _skipping(self, places: set[int]) -> frozenset[int]:
        skips = {place + 1 for place in places if self.parts[place : place + 1] == ("many",)}
        return frozenset(places | skips)


def parse_pattern(text: str, escape: str | None) -> Pattern | None:
    """With each run of wildcards in one normal order. None if it ends in its escape."""
    parts: list[str] = []
    characters = iter(text)
    for character in characters:
        after_many = parts[-1:] == ["many"]
        if character == escape:
            escaped = next(characters, None)
            if escaped is None:
                return None
            parts.append(escaped)
        elif character == "_":
            parts.insert(len(parts) - after_many, "any")
        elif character != "%":
            parts.append(character)
        elif not after_many:
            parts.append("many")
    return Pattern(tuple(parts))


def lowered(pattern: Pattern) -> Pattern:
    return Pattern(tuple(part.lower() for part in pattern.parts))


@lru_cache(maxsize=1024)
def impossible_outcomes(first: Pattern, second: Pattern) -> tuple[tuple[bool, bool], ...]:
    """The pairs of answers that no string gets from the two patterns."""
    alphabet = {part for part in first.parts + second.parts if len(part) == 1} | {"other"}
    pending = [(first.start(), second.start())]
    reached = set(pending)
    while pending:
        if len(reached) > _STATES:
            return ()
        one, other = pending.pop()
        following = {(first.advance(one, c), second.advance(other, c)) for c in alphabet}
        pending += following - reached
        reached |= following
    seen = {(len(first.parts) in one, len(second.parts) in other) for one, other in reached}
    return tuple(pair for pair in ((True, True), (True, False), (False, True)) if pair not in seen)
