"""Strings that match LIKE patterns and regular expressions."""

import importlib
import re
import string
import warnings
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any

from sqlassay.solver.like import like_parts

Pattern = tuple[str, str | None]
"""A LIKE pattern and its escape."""

_POSIX_CLASSES = {
    "[:alpha:]": "a-zA-Z",
    "[:digit:]": "0-9",
    "[:alnum:]": "a-zA-Z0-9",
    "[:upper:]": "A-Z",
    "[:lower:]": "a-z",
    "[:space:]": r"\s",
    "[:xdigit:]": "0-9a-f",
}
_ALPHABET = string.ascii_lowercase + "1234567890" + string.ascii_uppercase + " -_.@"
_CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}
_LONGEST = 400


def _pieces(pattern: Pattern) -> list[str]:
    """The text between the % signs."""
    pieces = [""]
    for character, wild in like_parts(*pattern):
        if wild and character == "%":
            pieces.append("")
        else:
            pieces[-1] += "a" if wild else character
    return pieces


def like_examples(pattern: Pattern, word: str) -> Iterator[str]:
    """Matches first, then near misses."""
    pieces = _pieces(pattern)
    bare = "".join(pieces)
    if len(pieces) > 1:
        yield word[:3].lower().join(pieces)
    yield from (bare, f"{bare}s", f"x{bare}", bare.swapcase(), "x".join(pieces), bare[:-1])
    if "_" in pattern[0]:
        yield from like_examples((pattern[0].replace("_", "", 1), pattern[1]), word)


def joint_examples(patterns: Sequence[Pattern], lengths: Sequence[int]) -> Iterator[str]:
    """Strings that match two or three patterns at once, or a pattern and a length."""
    open_ended = [pieces for pieces in map(_pieces, patterns) if len(pieces) > 1][:4]
    for size in range(1 if lengths else 2, 4):
        for group in permutations(open_ended, size):
            start = max((pieces[0] for pieces in group), key=len)
            end = max((pieces[-1] for pieces in group), key=len)
            start += "".join(piece for pieces in group for piece in pieces[1:-1])
            for length in lengths:
                yield start.ljust(length - len(end), "o") + end
            yield from (start + end, f"{start}o{end}")


def regex_examples(source: str) -> Iterator[str]:
    for name, members in _POSIX_CLASSES.items():
        source = source.replace(name, members)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = importlib.import_module("re._parser").parse(re.sub(r"\\[mMyY]", "", source))
    except (re.error, RecursionError, OverflowError):
        return
    for variant in range(4):
        yield _expand(tree, variant)


def _expand(tree: Any, variant: int) -> str:
    text = ""
    for operation, argument in tree:
        name = str(operation)
        if name == "LITERAL":
            text += chr(argument)
        elif name in ("ANY", "NOT_LITERAL", "IN"):
            allowed = [c for c in _ALPHABET if _admits(name, argument, c)] or ["é"]
            text += allowed[(variant + len(text)) % len(allowed)]
        elif name == "BRANCH":
            text += _expand(argument[1][variant % len(argument[1])], variant)
        elif name == "SUBPATTERN":
            text += _expand(argument[3], variant)
        elif name.endswith("REPEAT"):
            least, most, body = argument
            times = min(max(least, min(most, (3, 1, 0, 2)[variant])), _LONGEST)
            text += _expand(body, variant) * times
    return text[:_LONGEST]


def _admits(name: str, argument: Any, character: str) -> bool:
    if name == "IN":
        found = any(_admits(str(operation), item, character) for operation, item in argument)
        return found != (str(argument[0][0]) == "NEGATE")
    if name == "RANGE":
        return bool(argument[0] <= ord(character) <= argument[1])
    if name == "CATEGORY":
        category = _CATEGORIES[str(argument).rpartition("_")[2]]
        return bool(re.match(category, character)) != ("NOT" in str(argument))
    if name in ("LITERAL", "NOT_LITERAL"):
        return bool(ord(character) == argument) == (name == "LITERAL")
    return name == "ANY"
