"""Steps through the tokens of a statement."""

import re
from collections.abc import Collection, Iterator, Sequence

from sqlassay.dialects import Dialect
from sqlassay.text.names import POSTGRES_NAME_BYTES, ascii_lower, quoted
from sqlassay.text.tokens import Token, code_tokens, unquoted

_END = Token("symbol", "", "", 0, 0)
_NESTING = {"(": 1, "[": 1, ")": -1, "]": -1}


class NotUnderstoodError(Exception):
    """The message says what stood in the way, as the end of a sentence."""


class Cursor:
    def __init__(self, tokens: Sequence[Token], dialect: Dialect) -> None:
        self.tokens = tokens
        self.dialect: Dialect = dialect
        self.index = 0

    @classmethod
    def over(cls, text: str, dialect: Dialect) -> "Cursor":
        return cls(list(code_tokens(text, dialect)), dialect)

    @property
    def done(self) -> bool:
        return self.index >= len(self.tokens)

    def peek(self, ahead: int = 0) -> Token:
        index = self.index + ahead
        return self.tokens[index] if index < len(self.tokens) else _END

    def at(self, *choices: str) -> bool:
        return self.peek().key in choices

    def take(self) -> Token:
        if self.done:
            raise self.unexpected()
        self.index += 1
        return self.tokens[self.index - 1]

    def accept(self, *phrases: str) -> str:
        """Pass the first of the phrases that stands here, and return it; or return ""."""
        first = self.peek().key
        for phrase in phrases if first else ():
            if phrase.startswith(first):
                words = phrase.split()
                if all(self.peek(ahead).key == word for ahead, word in enumerate(words)):
                    self.index += len(words)
                    return phrase
        return ""

    def expect(self, *phrases: str) -> str:
        if found := self.accept(*phrases):
            return found
        raise self.unexpected()

    def expect_end(self) -> None:
        if not self.done:
            raise self.unexpected()

    def unexpected(self) -> NotUnderstoodError:
        if self.done:
            return NotUnderstoodError("it ends too soon")
        if self.peek().kind == "unclosed":
            return NotUnderstoodError(f"a {self.peek().text} is never closed")
        return NotUnderstoodError(f"`{self.peek().text[:40]}` was not expected")

    def name(self) -> str:
        """A name, as the engine stores it."""
        kind = self.peek().kind
        if kind in ("word", "name") or (kind == "string" and self.dialect != "postgres"):
            return name_of(self.take(), self.dialect)
        raise self.unexpected()

    def dotted_name(self) -> tuple[str | None, str]:
        """A name, and the schema before it if there is one."""
        schema, name = None, self.name()
        while self.accept("."):
            schema, name = name, self.name()
        return schema, name

    def names(self) -> tuple[str, ...]:
        """A list of names in parentheses."""
        return tuple(item.name() for item in self.group().items())

    def string(self) -> str:
        if self.peek().kind != "string":
            raise self.unexpected()
        return unquoted(self.take(), self.dialect)

    def skip(self) -> None:
        """Pass one token, or all that a bracket holds."""
        depth = max(0, _NESTING.get(self.take().key, 0))
        while depth:
            if self.done:
                raise NotUnderstoodError("a parenthesis is never closed")
            depth += _NESTING.get(self.tokens[self.index].key, 0)
            self.index += 1

    def group(self) -> "Cursor":
        """What the parentheses here hold."""
        if not self.at("("):
            raise self.unexpected()
        start = self.index
        self.skip()
        return Cursor(self.tokens[start + 1 : self.index - 1], self.dialect)

    def until(self, stops: Collection[str]) -> "Cursor":
        """All up to the first of `stops` outside brackets, or up to the end."""
        start = self.index
        while not self.done and self.tokens[self.index].key not in stops:
            self.skip()
        return self.since(start)

    def since(self, start: int) -> "Cursor":
        return Cursor(self.tokens[start : self.index], self.dialect)

    def rest(self) -> "Cursor":
        start, self.index = self.index, len(self.tokens)
        return self.since(start)

    def items(self) -> Iterator["Cursor"]:
        """The comma-separated parts of the rest."""
        while not self.done:
            item = self.until((",",))
            self.accept(",")
            if item.tokens:
                yield item

    def holds(self, phrase: str) -> bool:
        """Whether the words stand together anywhere in the rest."""
        return f" {phrase} " in f" {' '.join(t.key or '?' for t in self.tokens[self.index :])} "

    def text(self) -> str:
        """The tokens on one line, without comments."""
        if not self.tokens:
            raise self.unexpected()
        return joined(self.tokens)


def joined(tokens: Sequence[Token]) -> str:
    return "".join(
        " " + token.text if index and tokens[index - 1].end < token.start else token.text
        for index, token in enumerate(tokens)
    )


def name_of(token: Token, dialect: Dialect) -> str:
    name = unquoted(token, dialect)
    if dialect != "postgres":
        return name
    return clipped(ascii_lower(name) if token.kind == "word" else name)


def clipped(name: str, size: int = POSTGRES_NAME_BYTES) -> str:
    return name.encode(errors="replace")[:size].decode(errors="ignore")


def qualified(schema: str, name: str) -> str:
    """A PostgreSQL name in full. After a dot, even a reserved word needs no quotes."""
    last = name if re.fullmatch("[a-z_][a-z0-9_]*", name) else quoted(name, "postgres")
    return f"{schema if schema == 'public' else quoted(schema, 'postgres')}.{last}"
