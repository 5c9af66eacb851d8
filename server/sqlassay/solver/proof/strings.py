"""Strings as codes. A constant has its own code; any other code is some other string."""

from collections.abc import Callable
from itertools import combinations

from sqlassay.dialects import Dialect
from sqlassay.plan.expressions import Like
from sqlassay.schema.types import Collation
from sqlassay.solver.proof.facts import Facts, Known
from sqlassay.solver.proof.patterns import Pattern, impossible_outcomes, lowered, parse_pattern
from sqlassay.solver.proof.values import Value
from sqlassay.solver.terms import (
    Formula,
    Number,
    Term,
    all_of,
    and_,
    apply,
    equal,
    iff,
    not_,
)

_CONSTANTS = "string constants"
_PATTERNS_COMPARED = 12


def _is_plain(text: str) -> bool:
    """Whether every case-insensitive collation tells it from other such texts by its letters."""
    return text.isascii() and text.isprintable() and not text.endswith(" ")


class Strings:
    def __init__(self, facts: Facts, dialect: Dialect) -> None:
        self._facts = facts
        self._dialect = dialect
        self._texts: list[str] = facts.lists.setdefault(_CONSTANTS, [])
        self._codes: dict[str, int] = {}
        self.code("")  # The term of a NULL is 0, which must be a code too.

    def code(self, text: str) -> int:
        if text not in self._codes:
            self._codes[text] = len(self._texts)
            self._texts.append(text)
        return self._codes[text]

    def avoids(self, known: Known, term: Number, is_ruled_out: Callable[[str], bool]) -> Formula:
        return all_of(
            not_(equal(term, code))
            for code, text in enumerate(known.of(_CONSTANTS))
            if is_ruled_out(text)
        )

    def folded(self, term: Number, collation: Collation, padded: bool, name: str) -> Number:
        """A code that is the same for strings that are equal under the collation."""
        if collation is Collation.EXACT and not padded:
            return term

        def fold(text: str) -> int | None:
            text = text.rstrip(" ") if padded else text
            if collation is Collation.EXACT:
                return self.code(text)
            if collation is Collation.IGNORES_CASE and _is_plain(text):
                return self.code(text.lower())
            return None

        if isinstance(term, int) and (code := fold(self._texts[term])) is not None:
            return code
        function = f"fold {collation.value} {padded} {'' if collation is Collation.EXACT else name}"
        result = apply(function, [term], "real")
        self._facts.about_known(
            [result],
            function,
            lambda known: all_of(
                equal(apply(function, [index], "real"), code)
                for index, text in enumerate(known.of(_CONSTANTS))
                if (code := fold(text)) is not None
            ),
        )
        return result

    def like(self, node: Like, value: Value) -> Formula | None:
        """Whether a text that is not NULL matches. None where nothing is known of the pattern."""
        pattern = parse_pattern(node.pattern, node.escape)
        exact = node.collation is Collation.EXACT
        counts_characters = exact and self._dialect == "postgres"
        if pattern is None or node.collation is Collation.UNKNOWN:
            return None
        if not (counts_characters or node.pattern.isascii()):
            return None
        # SQLite may be built so that no pattern matches a blob.
        if pattern.parts == ("many",) and self._dialect != "sqlite":
            return True
        if exact and pattern.plain_text is not None and self._dialect != "sqlite":
            return equal(value.term, self.code(pattern.plain_text))
        wanted = pattern if exact else lowered(pattern)

        def answer(text: str) -> bool | None:
            if counts_characters or (text.isascii() and text.isprintable()):
                return wanted.matches(text if exact else text.lower())
            return None

        if isinstance(value.term, int) and (result := answer(self._texts[value.term])) is not None:
            return result
        return self._match(f"like {exact} {value.collation}", wanted, value.term, answer)

    def _match(
        self, manner: str, pattern: Pattern, term: Number, answer: Callable[[str], bool | None]
    ) -> Term:
        function = f"{manner} {pattern.parts}"
        result = apply(function, [term], "bool")
        self._facts.about_known(
            [result],
            function,
            lambda known: all_of(
                iff(apply(function, [code], "bool"), matches)
                for code, text in enumerate(known.of(_CONSTANTS))
                if (matches := answer(text)) is not None
            ),
        )
        group = (manner, term)
        tests = self._facts.lists.setdefault(group, [])
        if (pattern, result) not in tests and len(tests) < _PATTERNS_COMPARED:
            tests.append((pattern, result))
        self._facts.about_known([result], group, lambda known: _pattern_clashes(known, group))
        return result


def _pattern_clashes(known: Known, group: tuple[str, Number]) -> Formula:
    return all_of(
        not_(and_(iff(first_test, first_answer), iff(second_test, second_answer)))
        for (first, first_test), (second, second_test) in combinations(known.of(group), 2)
        for first_answer, second_answer in impossible_outcomes(first, second)
    )
