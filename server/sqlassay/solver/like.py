"""What a LIKE pattern says."""

import re
from functools import lru_cache


def like_parts(pattern: str, escape: str | None) -> list[tuple[str, bool]]:
    """Each character of a pattern, and whether it is a wildcard."""
    parts: list[tuple[str, bool]] = []
    characters = iter(pattern)
    for character in characters:
        if character == escape:
            parts.append((next(characters, character), False))
        else:
            parts.append((character, character in "%_"))
    return parts


@lru_cache(maxsize=256)
def like_regex(pattern: str, escape: str | None, ignores_case: bool) -> re.Pattern[str]:
    pieces = [""]
    for character, wild in like_parts(pattern, escape):
        if wild and character == "%":
            pieces.append("")
        else:
            pieces[-1] += "." if wild else re.escape(character)
    # Atomic groups keep a pattern with many % from backtracking without end.
    middle = "".join(f"(?>.*?{piece})" for piece in pieces[1:-1])
    source = pieces[0] if len(pieces) == 1 else f"{pieces[0]}{middle}.*{pieces[-1]}"
    return re.compile(source, re.DOTALL | (re.IGNORECASE if ignores_case else 0))
