"""Finds where the text of a statement ends: at a delimiter, a header or the end of the file."""

import re
from dataclasses import dataclass
from functools import lru_cache

from sqlassay.dialects import Dialect
from sqlassay.text.comments import header_name, is_surely_header, makes_template
from sqlassay.text.kinds import created_object
from sqlassay.text.tokens import Token, code_tokens, repeated, tokens

STARTERS = "SELECT|WITH|INSERT|UPDATE|DELETE|CREATE|ALTER|DROP"
TEMPLATE_LOOKAHEAD = 4010
_FIRST_WORD = re.compile(
    rf"{STARTERS}|REPLACE|VALUES|TABLE|MERGE|CALL|TRUNCATE|BEGIN|PRAGMA|EXPLAIN|LOCK|DO|\("
)
# Inside a quote that lost its end, a place where the statement was probably meant to stop.
_LIKELY_END = re.compile(
    rf"(?P<semicolon>;)[ \t]*(?:--[^\r\n]*)?[\r\n]"
    rf"|[\r\n](?=--[ \t]*:?name\b)"
    rf"|(?:\r\n|\r(?!\n)|\n)[ \t]*[\r\n](?=\n?(?:--[^\r\n]*[\r\n]+){{0,20}}(?:{STARTERS})\b)",
    re.IGNORECASE,
)
_AFTER_A_QUOTE = re.compile(
    r"[\s,;)\]|:=<>!+*/.~-]|\Z|(?:AS|AND|OR|FROM|WHERE|THEN|ELSE|END|WHEN|LANGUAGE)\b",
    re.IGNORECASE,
)
_SEND = re.compile(r"\\(?:g[a-z]*\b[^\r\n]*|G)")


@dataclass
class Chunk:
    """One statement, or several with no semicolon between them."""

    end: int
    """Of its last token."""
    resume: int = 0
    reach: int = 0
    """No text at or after this offset had a say."""
    has_template: bool = False


def _plain_step(dialect: Dialect, stops: str) -> str:
    """Code or a one-line quote, in which nothing can end a statement. It is most of any file."""
    special = re.escape({"postgres": "$", "mysql": "`#", "sqlite": "`["}[dialect] + stops)
    if dialect == "mysql":
        quotes = [q + repeated(rf"[^{q}\\\r\n]++|\\.|{q}{q}") + q for q in "'\""]
        quotes.append(r"`[^`\r\n]*+`")
    else:
        unprefixed = "(?<![eE])" if dialect == "postgres" else ""
        quotes = [unprefixed + "'" + repeated(r"[^'\r\n]++|''") + "'", r'"[^"\r\n]*+"']
    return "|".join([rf"""[^'"/{{\\\-{special}]++""", *quotes, "-(?!-)"])


@lru_cache(maxsize=32)
def _plain_run(dialect: Dialect, delimiter: str) -> re.Pattern[str]:
    return re.compile(repeated(_plain_step(dialect, delimiter[0])))


@lru_cache
def _inserts(dialect: Dialect) -> re.Pattern[str]:
    rows = repeated(_plain_step(dialect, ";\n") + r"|\n(?![ \t]*+(?i:CREATE|ALTER|DROP))")
    return re.compile(rf"(?:\s*+INSERT INTO (?!sqlite_){rows};){{1,1000}}")


def pass_inserts(text: str, start: int, dialect: Dialect) -> int:
    """The end of a run of INSERTs as dumps write them, found without splitting it."""
    while run := _inserts(dialect).match(text, start):
        start = run.end()
    return start


def read_chunk(text: str, start: int, dialect: Dialect, delimiter: str) -> Chunk:
    """`start` is that of the first token."""
    if delimiter != ";" or text[start] not in "cC/":
        return _read_on(text, Chunk(start), dialect, delimiter)
    end, reach = _skip_body(text, start, dialect)
    chunk = _read_on(text, Chunk(end, reach=reach), dialect, delimiter)
    if text[chunk.resume - 1] != ";":
        chunk.reach = len(text) + 1  # The search for what it creates may have gone past its end.
    return chunk


def _read_on(text: str, chunk: Chunk, dialect: Dialect, delimiter: str) -> Chunk:
    position = chunk.end
    skip_plain = _plain_run(dialect, delimiter).match
    long_quotes: list[Token] = []
    while True:
        run = skip_plain(text, position)
        assert run
        if code := run[0].rstrip():
            chunk.end = position + len(code)
        position = run.end()
        if position == len(text):
            return _finish(chunk, position, position + 1)
        if text.startswith(delimiter, position):
            return _finish(chunk, position + len(delimiter), position + len(delimiter))
        if text[position] == "\\" and (send := _SEND.match(text, position)):
            return _finish(chunk, send.end(), send.end() + 1)
        token = _token_at(text, position, run.start(), dialect)
        if token.kind == "comment":
            if _is_next_header(text, token, chunk, dialect):
                return _finish(chunk, chunk.end, token.end + 1)
            chunk.has_template |= makes_template(token.text)
        elif token.kind == "unclosed":
            chunk.reach = len(text) + 1
            return _cut_at_lost_quote(text, chunk, [*long_quotes, token._replace(end=len(text))])
        else:
            chunk.end = token.end
            chunk.has_template |= token.kind == "template"
            if token.key == "{":
                chunk.reach = max(chunk.reach, token.end + TEMPLATE_LOOKAHEAD)
            if token.kind != "template" and token.text[-1] != "$" and _has_line_end(token.text):
                long_quotes.append(token)
                if not _AFTER_A_QUOTE.match(text, token.end) and _likely_end(text, long_quotes):
                    chunk.reach = max(chunk.reach, token.end + len("LANGUAGE "))
                    return _cut_at_lost_quote(text, chunk, long_quotes)
        position = token.end


def _finish(chunk: Chunk, resume: int, reach: int) -> Chunk:
    chunk.resume = resume
    chunk.reach = max(chunk.reach, reach)
    return chunk


def _has_line_end(text: str) -> bool:
    return "\n" in text or "\r" in text


def _token_at(text: str, position: int, floor: int, dialect: Dialect) -> Token:
    """The token that covers `position`: a `$` or a quote may belong to the word before it."""
    start = position
    if dialect == "postgres" and text[position] in "$'":
        while start > floor and (text[start - 1].isalnum() or text[start - 1] == "_"):
            start -= 1
    fallback = Token("symbol", text[position], "", position, position + 1)
    return next((each for each in tokens(text, dialect, start) if each.end > position), fallback)


def _is_next_header(text: str, comment: Token, chunk: Chunk, dialect: Dialect) -> bool:
    if not header_name(comment.text) or not _has_line_end(text[chunk.end : comment.start]):
        return False
    if is_surely_header(comment.text):
        return True
    following = next(code_tokens(text, dialect, comment.end), None)
    if following is None or following.kind == "unclosed":
        chunk.reach = len(text) + 1
        return following is None
    chunk.reach = max(chunk.reach, following.end + 1)
    return bool(_FIRST_WORD.fullmatch(following.key))


def _likely_end(text: str, quotes: list[Token]) -> re.Match[str] | None:
    ends = (_LIKELY_END.search(text, quote.start, quote.end) for quote in quotes)
    return next(filter(None, ends), None)


def _cut_at_lost_quote(text: str, chunk: Chunk, quotes: list[Token]) -> Chunk:
    """A quote was left open, so those after it pair up wrongly. Keep the harm to one statement."""
    end = _likely_end(text, quotes)
    chunk.end = end.start() if end else len(text)
    while text[chunk.end - 1].isspace():
        chunk.end -= 1
    return _finish(chunk, end.end("semicolon") if end and end["semicolon"] else chunk.end, 0)


def _skip_body(text: str, start: int, dialect: Dialect) -> tuple[int, int]:
    """Pass the semicolons inside a trigger, routine or rule. Gives a position and a reach."""
    created = created_object(text, dialect, start)
    if created not in ("TRIGGER", "FUNCTION", "PROCEDURE", "EVENT", "RULE"):
        return start, 0
    depth = end = 0
    before = last = ""
    for token in code_tokens(text, dialect, start):
        key = token.key
        if token.kind in ("unclosed", "template") or key == "{":
            return start, len(text) + 1
        if created == "RULE":
            depth += (key == "(") - (key == ")")
        elif _opens_block(before, last, key, depth, dialect):
            depth += 1
        elif last == "END" and before in (";", "BEGIN", "ATOMIC") and depth:
            depth -= key not in ("IF", "LOOP", "WHILE", "REPEAT", "CASE")
            if depth == 0:
                return end, token.end + 1
        if key == ";" and depth <= 0:
            return (end if created == "RULE" else start), token.end + 1
        before, last, end = last, key, token.end
    is_whole = depth == 0 if created == "RULE" else (depth, last) == (1, "END")
    return (end if is_whole else start), len(text) + 1


def _opens_block(before: str, last: str, key: str, depth: int, dialect: Dialect) -> bool:
    if last != "BEGIN" or before in (".", ",", "(", "OF", "SET") or key in (",", "=", ";"):
        return False
    if dialect == "postgres":
        return key == "ATOMIC"
    return dialect == "mysql" or depth == 0
