"""Steps over sqlglot's tokens, shared by the layers of our parser."""

import re
from typing import ClassVar, NoReturn, TypeVar

from sqlglot import exp
from sqlglot.errors import ParseError
from sqlglot.parser import Parser
from sqlglot.tokenizer_core import Token, TokenType

from sqlassay.dialects import Dialect
from sqlassay.plan.syntax import mark
from sqlassay.plan.tokens import token_span
from sqlassay.text.sql import Span

_Node = TypeVar("_Node", bound=exp.Expr)

STRINGS = frozenset(
    {TokenType.STRING, TokenType.NATIONAL_STRING, TokenType.HEREDOC_STRING, TokenType.BYTE_STRING}
)
CODED_STRINGS = frozenset({TokenType.HEX_STRING, TokenType.BIT_STRING, TokenType.UNICODE_STRING})
_NOT_WORDS = STRINGS | CODED_STRINGS | {TokenType.IDENTIFIER, TokenType.SENTINEL}
_NAME = re.compile(r"(?![\d.]+(?:[eE][-+]?\d+)?$)[\w$\x80-\U0010ffff]+")


class UnreadableError(ParseError):
    """A ParseError, so that sqlglot can still back out of a guess."""

    def __init__(self, message: str, span: Span) -> None:
        super().__init__(message)
        self.span = span


def word(token: Token) -> str:
    """The token in upper case, or nothing if it is quoted."""
    return "" if token.token_type in _NOT_WORDS else token.text.upper()


def is_name(token: Token) -> bool:
    return token.token_type == TokenType.IDENTIFIER or bool(_NAME.fullmatch(word(token)))


class BaseParser(Parser):
    language: ClassVar[Dialect]

    def _fail(self) -> NoReturn:
        if not self._curr:
            raise UnreadableError("the statement ends too early", token_span(self._tokens[-1]))
        span = token_span(self._curr)
        raise UnreadableError(f'syntax error at "{span.of(self.sql)[:40]}"', span)

    def raise_error(self, message: str, token: Token | None = None) -> None:
        self._fail()

    def _accept(self, *words: str) -> bool:
        """Step over the next token if it is one of these."""
        if word(self._curr) in words:
            self._advance()
            return True
        return False

    def _expect(self, *words: str) -> None:
        if not self._accept(*words):
            self._fail()

    def _since(self, start: int) -> Span:
        return Span(start, self._prev.end + 1)

    def _marked(self, node: _Node, start: int, operator: Span | None = None) -> _Node:
        return mark(node, Span(start, self._prev.end + 1), operator)

    def _skip_to(self, offset: int) -> None:
        while self._curr and self._curr.start < offset:
            self._advance()

    def _skip_to_closing(self) -> None:
        """Stop at the parenthesis that closes the present one."""
        depth = 0
        while depth or self._curr.token_type != TokenType.R_PAREN:
            if not self._curr:
                self._fail()
            depth += {"(": 1, ")": -1}.get(word(self._curr), 0)
            self._advance()

    def _identifier(self) -> exp.Identifier:
        token = self._curr
        if not is_name(token):
            self._fail()
        self._advance()
        quoted = token.token_type == TokenType.IDENTIFIER
        span = token_span(token)
        # sqlglot puts some keywords in upper case.
        name = span.of(self.sql).strip() if token.token_type != TokenType.VAR else ""
        text = name if not quoted and name.upper() == token.text else token.text
        return mark(exp.Identifier(this=text, quoted=quoted), span)
