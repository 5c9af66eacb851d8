"""Strings as codes. A constant has its own code; any other code is some other string."""

import re
from collections.abc import Callable
from itertools import combinations, pairwise

from sqlassay.dialects import Dialect
from sqlassay.plan.expressions import Like
from sqlassay.schema.types import Collation
from sqlassay.solver.proof.facts import Facts, Known
from sqlassay.solver.proof.patterns import Pattern, impossible_outcomes, lowered, parse_pattern
from sqlassay.solver.proof.values import Symbol, Value
from sqlassay.solver.terms import (
    Formula,
    Number,
    Term,
    all_of,
    and_,
    apply,
    at_most,
    equal,
    iff,
    implies,
    less,
    not_,
)

_CONSTANTS = "string constants"
_NUMERAL = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")
_PATTERNS_COMPARED = 12


def _is_plain(text: str) -> bool:
    """Whether every case-insensitive collation tells it from other such texts by its letters."""
    return text.isascii() and text.isprintable() and not text.endswith(" ")


def length_term(term: Number) -> Term:
    return apply("length", [term], "int")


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

    def may_be_number(self, term: Number) -> bool:
        return not isinstance(term, int) or bool(_NUMERAL.fullmatch(self._texts[term].strip()))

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

        if self._is_guessed(collation, name):
            return self._folded_somehow(term)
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

    def _is_guessed(self, collation: Collation, name: str) -> bool:
        """Where a MySQL schema names no collation, the server's settings choose one."""
        return self._dialect == "mysql" and collation is Collation.IGNORES_CASE and not name

    def _folded_somehow(self, term: Number) -> Term:
        """Case and padding may or may not count. Different letters always do."""
        result = apply("fold", [term], "real")
        self._facts.about_known(
            [result],
            "fold",
            lambda known: all_of(
                equal(apply("letters", [apply("fold", [code], "real")], "real"), letters)
                for code, text in enumerate(known.of(_CONSTANTS))
                if _is_plain(stripped := text.rstrip(" "))
                for letters in [self.code(stripped.lower())]
            ),
        )
        return result

    def length(self, term: Number) -> Term:
        """In characters."""
        length = length_term(term)

        def fact() -> Formula:
            # SQLite stops counting at a NUL.
            is_empty = self._dialect == "sqlite" or equal(term, self.code(""))
            return and_(at_most(0, length), implies(equal(length, 0), is_empty))

        self._facts.about([length], length, fact)
        self._facts.about_known(
            [length],
            "length",
            lambda known: all_of(
                equal(length_term(code), len(text))
                for code, text in enumerate(known.of(_CONSTANTS))
                if text.isascii() and text.isprintable()
            ),
        )
        return length

    def state_casing(self, call: Symbol, casing: Callable[[str], str]) -> None:
        """Of LOWER or UPPER. Only ASCII is sure, and in Turkish not even the letter i."""

        def is_left_out(text: str) -> bool:
            return any(c.isascii() and casing(c) != c for c in text)

        result = call.term()
        self._facts.about_known(
            [result], call, lambda known: self.avoids(known, result, is_left_out)
        )
        self._facts.about_known(
            [result],
            call.name,
            lambda known: all_of(
                equal(apply(call.name, [code], "real"), self.code(casing(text)))
                for code, text in enumerate(known.of(_CONSTANTS))
                if _is_plain(text) and all(c not in "iI" or casing(c) == c for c in text)
            ),
        )

    def state_order(self, rank: Term, function: str) -> None:
        """Of a function that ranks strings by their bytes."""

        def fact(known: Known) -> Formula:
            texts = sorted(text for text in known.of(_CONSTANTS) if text.isascii())
            ranks = (apply(function, [self.code(text)], "real") for text in texts)
            return all_of(less(*pair) for pair in pairwise(ranks))

        self._facts.about_known([rank], function, fact)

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
        readings = [pattern] if exact else [lowered(pattern)]
        if self._is_guessed(node.collation, value.collation):
            readings.insert(0, pattern)

        def answer(text: str) -> bool | None:
            if not (counts_characters or (text.isascii() and text.isprintable())):
                return None
            spellings = [text] if exact else [text, text.lower()][-len(readings) :]
            answers = set(map(Pattern.matches, readings, spellings))
            return answers.pop() if len(answers) == 1 else None

        if isinstance(value.term, int) and (result := answer(self._texts[value.term])) is not None:
            return result
        matches = self._match(f"like {exact} {value.collation}", readings, value.term, answer)
        if counts_characters:
            least = sum(part != "many" for part in pattern.parts)
            self._facts.about(
                [matches],
                matches,
                lambda: implies(matches, at_most(least, self.length(value.term))),
            )
        return matches

    def _match(
        self,
        manner: str,
        readings: list[Pattern],
        term: Number,
        answer: Callable[[str], bool | None],
    ) -> Term:
        """`readings` has the pattern for each way in which case may be treated."""
        function = f"{manner} {readings[0].parts}"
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
        if (readings, result) not in tests and len(tests) < _PATTERNS_COMPARED:
            tests.append((readings, result))
        self._facts.about_known([result], group, lambda known: _pattern_clashes(known, group))
        return result


def _pattern_clashes(known: Known, group: tuple[str, Number]) -> Formula:
    return all_of(
        not_(and_(iff(first_test, first_answer), iff(second_test, second_answer)))
        for (first, first_test), (second, second_test) in combinations(known.of(group), 2)
        for first_answer, second_answer in impossible_outcomes(first[0], second[0])
        if (first_answer, second_answer) in impossible_outcomes(first[-1], second[-1])
    )
