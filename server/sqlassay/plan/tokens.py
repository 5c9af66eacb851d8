"""A statement to sqlglot's tokens, with each placeholder as one token."""

import re
from functools import cache

import sqlglot
from sqlglot.errors import TokenError
from sqlglot.tokenizer_core import Token, TokenType

from sqlassay import limits
from sqlassay.dialects import Dialect
from sqlassay.plan.query import PlanError
from sqlassay.text.sql import Placeholder, Span, Sql

_NESTING = {
    TokenType.L_PAREN: 1,
    TokenType.L_BRACKET: 1,
    TokenType.R_PAREN: -1,
    TokenType.R_BRACKET: -1,
}
_EXECUTABLE_COMMENT = re.compile(r"M?!")


@cache
def grammar(dialect: Dialect) -> sqlglot.Dialect:
    return sqlglot.Dialect.get_or_raise(dialect)


def token_span(token: Token) -> Span:
    return Span(token.start, token.end + 1)


def too_deep(span: Span | None = None) -> PlanError:
    message = f"the statement is nested more than {limits.NESTING_DEPTH} levels deep"
    return PlanError("limit", message, span)


def tokenize(sql: Sql, dialect: Dialect) -> tuple[str, list[Token]]:
    """The text with its placeholders blanked out, and its tokens."""
    if len(sql.text) > limits.STATEMENT_CHARACTERS:
        message = f"the statement is longer than {limits.STATEMENT_CHARACTERS:,} characters"
        raise PlanError("limit", message)
    text = _blanked(sql)
    try:
        tokens = grammar(dialect).tokenize(text)
    except TokenError as error:
        raise PlanError("syntax", "a quote or comment is not closed") from error
    tokens = [token for token in tokens if token.token_type != TokenType.HINT]
    while tokens and tokens[-1].token_type == TokenType.SEMICOLON:
        tokens.pop()
    if sql.placeholders:
        for placeholder in sql.placeholders:
            tokens += _tokens_of(placeholder, dialect)
        tokens.sort(key=lambda token: token.start)
    _check(tokens, dialect)
    return text, tokens


def _blanked(sql: Sql) -> str:
    parts = []
    position = 0
    for start, end in sorted(placeholder.span for placeholder in sql.placeholders):
        parts += [sql.text[position:start], " " * (end - start)]
        position = end
    return "".join(parts) + sql.text[position:]


def _tokens_of(placeholder: Placeholder, dialect: Dialect) -> list[Token]:
    if placeholder.expansion:
        tokens = grammar(dialect).tokenize(placeholder.expansion)
    else:
        # No other token has this type, and the prefix keeps a key from being read as a keyword.
        tokens = [Token(TokenType.SPACE, f":{placeholder.key}")]
    if placeholder.needs_parentheses:
        tokens = [Token(TokenType.L_PAREN, "("), *tokens, Token(TokenType.R_PAREN, ")")]
    for token in tokens:
        token.start, token.end = placeholder.span.start, placeholder.span.end - 1
    return tokens


def _check(tokens: list[Token], dialect: Dialect) -> None:
    depth = 0
    for token in tokens:
        depth += _NESTING.get(token.token_type, 0)
        if depth > limits.NESTING_DEPTH:
            raise too_deep(token_span(token))
        if token.comments:
            if dialect == "mysql" and any(map(_EXECUTABLE_COMMENT.match, token.comments)):
                message = "a /*! comment is run by some servers and not by others"
                raise PlanError("unsupported", message, token_span(token))
            token.comments = []
