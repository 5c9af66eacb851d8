"""Each dialect's words, quotes and comments."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple, cast

from sqlassay.dialects import Dialect

TokenKind = Literal["word", "name", "string", "number", "symbol", "template", "comment", "unclosed"]
"""A word is bare; a name is quoted; unclosed is the opening of a quote that never ends."""


class Token(NamedTuple):
    kind: TokenKind
    text: str
    key: str
    """A word in upper case, or a symbol. Empty for the rest, so that they match no keyword."""
    start: int
    end: int


def repeated(pattern: str) -> str:
    """`(?:pattern)*+`. Before Python 3.11.5 that keeps part of a failed turn, unless it ends so."""
    return f"(?:{pattern}|(?!))*+"


def _quoted(quote: str, backslashes: bool = False) -> str:
    plain = rf"[^{quote}\\]*+" if backslashes else f"[^{quote}]*+"
    escape = rf"(?:{quote}{quote}|\\[\s\S])" if backslashes else quote * 2
    return f"{quote}{plain}{repeated(escape + plain)}{quote}"


# Listing what is no letter compiles many times faster than listing the letters.
_NEVER_IN_A_WORD = r"\x00-#%-/:-@\[-^`{-\xa0\u2000-\u206f\u3000\ufeff"
_LETTER = rf"[^{_NEVER_IN_A_WORD}0-9$]"
WORD = rf"{_LETTER}[^{_NEVER_IN_A_WORD}]*+"
_WORD_AFTER_DIGITS = rf"(?!0[xb][0-9A-Fa-f]+\b|[0-9]+[eE][-+]?[0-9])[0-9]++{WORD}"
SPACE = r"[\s\ufeff\u200b\x00\x1a]"
_TEMPLATE = r"\{\{[\s\S]{0,4000}?\}\}|\{%[\s\S]{0,4000}?%\}|\{#[\s\S]{0,4000}?#\}"
_NUMBER = r"0[xX][0-9A-Fa-f]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_DOLLAR_TAG = rf"\$(?:{_LETTER}[^{_NEVER_IN_A_WORD}$]*+)?\$"
_STRINGS: dict[Dialect, str] = {
    "postgres": "[eE]" + _quoted("'", True) + "|(?:[nNbBxX]|[uU]&)?" + _quoted("'")
    + rf"|(?P<tag>{_DOLLAR_TAG})[\s\S]*?(?P=tag)",
    "mysql": "(?:[nNbBxX]|_[a-z0-9]+)?" + _quoted("'", True) + "|" + _quoted('"', True),
    "sqlite": "[xX]?" + _quoted("'"),
}  # fmt: skip
_NAMES: dict[Dialect, str] = {
    "postgres": _quoted('"'),
    "mysql": _quoted("`"),
    "sqlite": _quoted('"') + "|" + _quoted("`") + r"|\[[^\]\r\n]*+\]",
}
_COMMENTS: dict[Dialect, str] = {
    # PostgreSQL's block comments nest, so `tokens` finds their ends.
    "postgres": r"--[^\r\n]*+",
    "mysql": r"(?:\#|--(?![\d(.$?:@])|(?<![^\r\n])--)[^\r\n]*+"
    r"|/\*(?!!|M!(?!999999))[\s\S]*?\*/",
    "sqlite": r"--[^\r\n]*+|/\*[\s\S]*?(?:\*/|\Z)",
}
_OPENINGS: dict[Dialect, str] = {
    "postgres": rf"""[eE]?'|"|/\*|{_DOLLAR_TAG}""",
    "mysql": r"""['"`]|/\*(?!M?!)""",
    "sqlite": r"""['"`]""",
}
_VERSION_MARK = r"/\*M?![0-9]*|\*/(?!\*)"
_NESTING = re.compile(r"/\*|\*/")
_ESCAPE = re.compile(r"\\(x[0-9A-Fa-f]{1,2}|[0-7]{1,3}|u[0-9A-Fa-f]{4}|[\s\S])|''")
_CONTROLS = {"b": "\b", "n": "\n", "r": "\r", "t": "\t"}
_MYSQL_ESCAPES = _CONTROLS | {"0": "\0", "Z": "\x1a", "%": "\\%", "_": "\\_"}


@cache
def _pattern(dialect: Dialect) -> re.Pattern[str]:
    symbol = rf"{_VERSION_MARK}|" if dialect == "mysql" else ""
    word = rf"{_WORD_AFTER_DIGITS}|{WORD}" if dialect == "mysql" else WORD
    return re.compile(
        rf"{SPACE}*+(?:(?P<string>{_STRINGS[dialect]})|(?P<name>{_NAMES[dialect]})"
        rf"|(?P<comment>{_COMMENTS[dialect]})|(?P<unclosed>{_OPENINGS[dialect]})"
        rf"|(?P<word>{word})|(?P<number>{_NUMBER})|(?P<template>{_TEMPLATE})"
        rf"|(?P<symbol>{symbol}::|\S))"
    )


def tokens(text: str, dialect: Dialect, start: int = 0) -> Iterator[Token]:
    """Every token from `start` on, comments too."""
    match_at = _pattern(dialect).match
    while match := match_at(text, start):
        kind = cast(TokenKind, match.lastgroup)
        begin, start = match.span(kind)
        if kind == "unclosed" and match[kind] == "/*" and (end := _nested_end(text, start)):
            kind, start = "comment", end
        piece = text[begin:start]
        key = piece.upper() if kind == "word" else piece if kind == "symbol" else ""
        yield Token(kind, piece, key, begin, start)


def code_tokens(text: str, dialect: Dialect, start: int = 0) -> Iterator[Token]:
    """The tokens that an engine reads. What MySQL's `/*!50001 ... */` holds is code."""
    for token in tokens(text, dialect, start):
        if token.kind != "comment" and not token.key.startswith(("/*", "*/")):
            yield token


def _nested_end(text: str, start: int) -> int | None:
    depth = 1
    for mark in _NESTING.finditer(text, start):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    return None


def unquoted(token: Token, dialect: Dialect) -> str:
    """What a string or a quoted name stands for; any other token's own text."""
    text = token.text
    if token.kind not in ("name", "string"):
        return text
    quote = text[-1]
    if quote == "]":
        return text[1:-1]
    if quote == "$":
        tag_length = text.index("$", 1) + 1
        return text[tag_length:-tag_length]
    body = text[text.index(quote) + 1 : -1]
    if dialect == "mysql" and quote != "`":
        return re.sub(
            rf"\\([\s\S])|{quote}{quote}",
            lambda match: _MYSQL_ESCAPES.get(match[1], match[1]) if match[1] else quote,
            body,
        )
    if text[0] in "eE":
        return _ESCAPE.sub(_postgres_escape, body)
    return body.replace(quote * 2, quote)


def _postgres_escape(match: re.Match[str]) -> str:
    code = match[1]
    if code is None:
        return "'"
    if code[0] in "xu" and len(code) > 1:
        return chr(int(code[1:], 16))
    if code[0] in "01234567":
        return chr(int(code, 8))
    return "\f" if code == "f" else _CONTROLS.get(code, code)
