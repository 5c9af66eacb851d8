"""Finds the condition, or other single part of a query, that the cursor is on."""

from collections.abc import Sequence

from sqlassay.analysis.results import MutantReport
from sqlassay.dialects import Dialect
from sqlassay.text.sql import Span
from sqlassay.text.tokens import Token, code_tokens

_OPENS_CONDITION = frozenset(["WHERE", "ON", "HAVING", "WHEN", "AND", "OR"])
_SEPARATES = _OPENS_CONDITION | {
    *("SELECT", "FROM", "JOIN", "INNER", "LEFT", "RIGHT", "FULL", "CROSS", "NATURAL", "USING"),
    *("GROUP", "ORDER", "BY", "LIMIT", "OFFSET", "FETCH", "WINDOW", "RETURNING", "SET", "FOR"),
    *("UNION", "INTERSECT", "EXCEPT", "CASE", "THEN", "ELSE", "END"),
}


def mutants_at(
    sql: str, dialect: Dialect, mutants: Sequence[MutantReport], offset: int
) -> tuple[list[MutantReport], bool]:
    """The mutants of the part at `offset`, and whether that part is a condition."""
    tokens = list(code_tokens(sql, dialect)) if mutants else []
    at = next((i for i, token in enumerate(tokens) if token.end > offset), None)
    if at is None:
        return [], False
    parts = _parts(tokens)
    if (part := parts[at]) is None:
        # On a keyword such as JOIN or OR: the narrowest changes that take it in.
        around = [m for m in mutants if m.span.start <= offset < m.span.end]
        narrowest = min((m.span for m in around), key=lambda s: s.end - s.start, default=None)
        return [mutant for mutant in around if mutant.span == narrowest], False
    own = [token for token, each in zip(tokens, parts, strict=True) if each == part]
    extent = Span(own[0].start, own[-1].end)
    inside = [token for token, each in zip(tokens, parts, strict=True) if each is not None]

    def is_of_the_part(mutant: MutantReport) -> bool:
        """Dropping a condition drops its AND or WHERE as well."""
        changed = [t for t in inside if t.start < mutant.span.end and t.end > mutant.span.start]
        span = Span(changed[0].start, changed[-1].end) if changed else mutant.span
        return extent.contains(span) and (not changed or any(token in own for token in changed))

    before = (token.key for token in reversed(tokens[:part]) if token.key not in ("(", "NOT"))
    return list(filter(is_of_the_part, mutants)), next(before, "") in _OPENS_CONDITION


def _parts(tokens: Sequence[Token]) -> list[int | None]:
    """For each token, the index at which its part starts. None for what separates parts."""
    separators = _separators(tokens)
    parts: list[int | None] = []
    outer: list[int | None] = []
    current = None
    for index, token in enumerate(tokens):
        if token.key == ")" and outer:
            current = outer.pop()
        if index in separators:
            current = None
        elif current is None:
            current = index
        parts.append(current)
        if token.key == "(":
            outer.append(current)
            current = None if _opens_a_clause(tokens, index, separators) else current
    return parts


def _opens_a_clause(tokens: Sequence[Token], start: int, separators: set[int]) -> bool:
    """Whether a parenthesis holds parts of its own, as a subquery does and a call does not."""
    depth = 0
    for index in range(start, len(tokens)):
        depth += (tokens[index].key == "(") - (tokens[index].key == ")")
        if depth == 0 or (depth == 1 and index in separators):
            return depth == 1
    return False


def _separators(tokens: Sequence[Token]) -> set[int]:
    found = set()
    # For each open parenthesis: whether it holds a query, and whether a BETWEEN awaits its AND.
    in_query, in_between = [True], [False]
    for index, token in enumerate(tokens):
        key = token.key
        following = tokens[index + 1].key if index + 1 < len(tokens) else ""
        if key == "(":
            in_query.append(following in ("SELECT", "WITH"))
            in_between.append(False)
        elif key == ")" and len(in_query) > 1:
            del in_query[-1], in_between[-1]
        elif key == "BETWEEN" or (key == "AND" and in_between[-1]):
            in_between[-1] = key == "BETWEEN"
        elif key in (",", "FROM", "FOR"):
            if in_query[-1] and not (key == "FROM" and tokens[index - 1].key == "DISTINCT"):
                found.add(index)
        elif key in _SEPARATES and not (key in ("LEFT", "RIGHT") and following == "("):
            found.add(index)
    return found
