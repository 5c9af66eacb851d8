"""Operators, read by precedence climbing so that they group as the engine groups them."""

from typing import Any

from sqlglot import exp
from sqlglot.tokenizer_core import TokenType

from sqlassay import limits
from sqlassay.plan.cursor import word
from sqlassay.plan.parse_terms import TermParser
from sqlassay.plan.precedence import LEVELS, symbol_at
from sqlassay.plan.query import PlanError
from sqlassay.plan.syntax import Operation
from sqlassay.plan.tokens import token_span

_BINARY: dict[str, type[exp.Expr]] = {
    "OR": exp.Or,
    "AND": exp.And,
    "=": exp.EQ,
    "==": exp.EQ,
    "<>": exp.NEQ,
    "!=": exp.NEQ,
    "<": exp.LT,
    "<=": exp.LTE,
    ">": exp.GT,
    ">=": exp.GTE,
    "+": exp.Add,
    "-": exp.Sub,
    "*": exp.Mul,
    "/": exp.Div,
    "%": exp.Mod,
    "MOD": exp.Mod,
    "DIV": exp.IntDiv,
}
_MYSQL_BINARY = {**_BINARY, "||": exp.Or, "&&": exp.And, "<=>": exp.NullSafeEQ}
_PATTERN_SYMBOLS = {"~~": "LIKE", "!~~": "LIKE", "~~*": "ILIKE", "!~~*": "ILIKE"}
_NOT_SYMBOLS = frozenset(
    {TokenType.SENTINEL, TokenType.VAR, TokenType.COMMA, TokenType.R_PAREN, TokenType.NUMBER}
)
_NEGATABLE = frozenset(
    {"BETWEEN", "IN", "LIKE", "ILIKE", "SIMILAR TO", "GLOB", "REGEXP", "RLIKE", "MATCH", "NULL"}
)


class OperatorParser(TermParser):
    _depth = 0

    def _parse_assignment(self) -> exp.Expr:
        return self._climb()

    _parse_disjunction = _parse_assignment

    def _parse_equality(self, *_args: Any, **_kwargs: Any) -> exp.Expr:
        return self._climb()

    def _parse_bitwise(self) -> exp.Expr:
        return self._additive()

    def _parse_term(self, *_args: Any, **_kwargs: Any) -> exp.Expr:
        return self._additive()

    def _additive(self) -> exp.Expr:
        levels = LEVELS[self.language]
        return self._climb(max(levels["IN"], levels["<"]))

    def _climb(self, above: int = 0) -> exp.Expr:
        start = self._curr.start
        outer_depth = self._depth
        try:
            self._deepen()
            node = self._prefixed()
            while (found := self._infix_ahead()) and found[1] > above:
                node = self._infix(node, start, *found)
                if not isinstance(node, exp.Connector):
                    self._deepen()
            return node
        finally:
            self._depth = outer_depth

    def _deepen(self) -> None:
        self._depth += 1
        if self._depth > limits.OPERATORS_IN_CHAIN:
            message = f"an expression is more than {limits.OPERATORS_IN_CHAIN} operators deep"
            raise PlanError("limit", message, token_span(self._prev))

    def _symbol(self) -> str | None:
        token = self._curr
        if token.token_type in _NOT_SYMBOLS:
            return None
        return symbol_at(self.sql, token.start, self.language)

    def _step_over(self, name: str) -> None:
        if name[0].isalpha():
            self._advance()
        else:
            self._skip_to(self._curr.start + len(name))

    def _prefixed(self) -> exp.Expr:
        levels = LEVELS[self.language]
        start = self._curr.start
        symbol = self._symbol()
        name = symbol or word(self._curr)
        level = levels.get(f"prefix {name}")
        if level is None and symbol and symbol not in levels:
            level = levels.get("prefix other")
        if level is None:
            return self._term()
        self._step_over(name)
        operator = self._since(start)
        operand = self._climb(level)
        node: exp.Expr
        if name == "NOT" or (name == "!" and self.language == "mysql"):
            node = exp.Not(this=operand)
        elif name == "-":
            node = exp.Neg(this=operand)
        else:
            node = Operation(this=f"prefix {name.lower()}", expressions=[operand])
        return self._marked(node, start, operator)

    def _infix_ahead(self) -> tuple[str, int] | None:
        levels = LEVELS[self.language]
        if symbol := self._symbol():
            level = levels.get(symbol) or levels.get("other")
            return (symbol, level) if level else None
        name = word(self._curr)
        if name == "NOT":
            name = word(self._next)
            if name not in _NEGATABLE:
                return None
        elif name == "NULL" or (name == "AT" and word(self._next) != "TIME"):
            return None
        return (name, levels[name]) if name in levels else None

    def _infix(self, left: exp.Expr, start: int, name: str, level: int) -> exp.Expr:
        begin = self._curr.start
        negate = name[0].isalpha() and self._accept("NOT")
        self._step_over(name)
        if name == "IS":
            return self._is(left, start, begin, level)
        operator = self._since(begin)
        node: exp.Expr
        if binary := (_MYSQL_BINARY if self.language == "mysql" else _BINARY).get(name):
            node = binary(this=left, expression=self._climb(level))
        elif name in ("ISNULL", "NOTNULL", "NULL"):
            node = exp.Is(this=left, expression=exp.Null(), negate=name != "ISNULL")
        elif name == "IN":
            node = self._in(left, negate)
        elif name == "BETWEEN":
            node = self._between(left, negate, level)
        elif name == "COLLATE":
            node = exp.Collate(this=left, expression=self._collation())
        else:
            node = self._other(left, name, negate, level)
        return self._marked(node, start, operator)

    def _is(self, left: exp.Expr, start: int, begin: int, level: int) -> exp.Expr:
        negate = self._accept("NOT")
        node: exp.Expr
        if self._accept("DISTINCT"):
            self._expect("FROM")
            operator = self._since(begin)
            kind = exp.NullSafeEQ if negate else exp.NullSafeNEQ
            node = kind(this=left, expression=self._climb(level))
            return self._marked(node, start, operator)
        operator = self._since(begin)
        if self.language == "sqlite" or word(self._curr) in ("NULL", "TRUE", "FALSE"):
            right = self._climb(level) if self.language == "sqlite" else self._term()
            node = exp.Is(this=left, expression=right, negate=negate)
        elif self._accept("UNKNOWN"):
            node = exp.Is(this=left, expression=exp.Null(), negate=negate)
        else:
            self._expect("JSON", "DOCUMENT", "NORMALIZED")
            self._accept("VALUE", "SCALAR", "ARRAY", "OBJECT")
            node = Operation(this="is", expressions=[left])
        return self._marked(node, start, operator)

    def _in(self, left: exp.Expr, negate: bool) -> exp.Expr:
        if self._curr.token_type == TokenType.SPACE:
            return exp.In(this=left, expressions=[self._term()], negate=negate)
        group = self._group()
        if isinstance(group, exp.Subquery):
            return exp.In(this=left, query=group, negate=negate)
        items = group.expressions if isinstance(group, exp.Tuple) else [group.this]
        return exp.In(this=left, expressions=items, negate=negate)

    def _between(self, left: exp.Expr, negate: bool, level: int) -> exp.Expr:
        symmetric = self._accept("SYMMETRIC")
        self._accept("ASYMMETRIC")
        low = self._climb(LEVELS[self.language]["prefix NOT"])
        self._expect("AND")
        high = self._climb(level - 1 if self.language == "mysql" else level)
        return exp.Between(this=left, low=low, high=high, negate=negate, symmetric=symmetric)

    def _collation(self) -> str:
        while self._next.token_type == TokenType.DOT:
            self._advance(2)
        if not self._curr:
            self._fail()
        self._advance()
        return self._prev.text

    def _other(self, left: exp.Expr, name: str, negate: bool, level: int) -> exp.Expr:
        if name == "AT":
            self._expect("TIME")
            self._expect("ZONE")
            name = "at time zone"
        elif name == "OPERATOR":
            self._expect("(")
            self._skip_to_closing()
            self._advance()
        elif name in _PATTERN_SYMBOLS:
            name, negate = _PATTERN_SYMBOLS[name], name.startswith("!")
        right = self._climb(level)
        escape = self._climb(level) if self._accept("ESCAPE") else None
        if name in ("LIKE", "ILIKE"):
            kind = exp.Like if name == "LIKE" else exp.ILike
            return kind(this=left, expression=right, escape=escape, negate=negate)
        operands = [left, right, escape] if escape else [left, right]
        return Operation(this=name.lower(), expressions=operands, negate=negate)
