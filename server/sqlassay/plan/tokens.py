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
_FOREIGN_WORDS = "ANTI|SEMI|ASOF|APPLY|PIVOT|UNPIVOT|QUALIFY|UNCACHE|ROLLBACK"
_PLAIN_WORDS: dict[Dialect, str] = {
    "postgres": f"{_FOREIGN_WORDS}|LOCK|GLOB|XOR|REGEXP|RLIKE",
    "mysql": f"{_FOREIGN_WORDS}|CHARSET|GLOB|ILIKE|NOTNULL|TABLESAMPLE",
    "sqlite": f"{_FOREIGN_WORDS}|LOCK|XOR|ILIKE|RLIKE|TABLESAMPLE|LATERAL|FETCH",
}
"""Keywords of other engines, which sqlglot would not take for names."""
_REPLACE = re.compile(r"\Areplace\b", re.IGNORECASE)
_EXECUTABLE_COMMENT = re.compile(r"M?!")


@cache
def grammar(dialect: Dialect) -> sqlglot.Dialect:
    return sqlglot.Dialect.get_or_raise(dialect)


@cache
def _plain_types(dialect: Dialect) -> frozenset[TokenType]:
    keywords = grammar(dialect).tokenizer_class.KEYWORDS
    return frozenset(keywords[word] for word in _PLAIN_WORDS[dialect].split("|"))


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
    # REPLACE finds the same rows as INSERT, and sqlglot does not read it.
    text = _REPLACE.sub("INSERT ", _blanked(sql))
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
    _tidy(tokens, dialect)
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


def _tidy(tokens: list[Token], dialect: Dialect) -> None:
    depth, plain = 0, _plain_types(dialect)
    for token in tokens:
        if token.token_type in plain and token.text.isalpha():
            token.token_type = TokenType.VAR
        depth += _NESTING.get(token.token_type, 0)
        if depth > limits.NESTING_DEPTH:
            raise too_deep(token_span(token))
        if token.comments:
            if dialect == "mysql" and any(map(_EXECUTABLE_COMMENT.match, token.comments)):
                message = "a /*! comment is run by some servers and not by others"
                raise PlanError("unsupported", message, token_span(token))
            token.comments = []
