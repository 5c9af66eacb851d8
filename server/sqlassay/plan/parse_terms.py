"""The operands of expressions: constants, columns, calls, CASE and parentheses."""

import re
from typing import Any

from sqlglot import exp
from sqlglot.tokenizer_core import Token, TokenType

from sqlassay.plan.cursor import CODED_STRINGS, STRINGS, BaseParser, UnreadableError, is_name, word
from sqlassay.plan.function_table import AGGREGATES, NILADIC
from sqlassay.plan.query import PlanError
from sqlassay.plan.syntax import Operation
from sqlassay.plan.tokens import token_span

_RESERVED = re.compile(
    "SELECT|FROM|WHERE|HAVING|LIMIT|UNION|INTERSECT|EXCEPT|AND|OR|NOT|IN|IS|AS|ON|USING|JOIN|WHEN"
    "|THEN|ELSE|BETWEEN|DISTINCT|INTO"
)
_QUERY_STARTS = ("SELECT", "WITH", "VALUES", "TABLE")
_QUERY_TAILS = ("UNION", "INTERSECT", "EXCEPT", "ORDER BY", "LIMIT")
_ARGUMENT_SEPARATORS = (",", "FROM", "FOR", "PLACING", "SEPARATOR", "IN")
_STARTS_WITH_UNIT = frozenset({"extract", "timestampdiff", "timestampadd", "get_format"})
_UNIT = re.compile(r"(?:YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND|MICROSECOND)(?:_[A-Z]+)?")
_FRACTION = (TokenType.DOT, TokenType.NUMBER)
_PART = r'(?:"(?:[^"]|"")+"|[\w$]+)'
_TYPE = re.compile(
    rf"(?:double\s+precision|(?:character|char|bit)\s+varying|{_PART}(?:\.{_PART})?)"
    r"(?:\s*\([\w\s,]*\))?(?:\s+with(?:out)?\s+time\s+zone)?(?:\s*\[\d*\]|\s+array\b)*",
    re.IGNORECASE,
)
_PLAIN_ESCAPES = re.compile(r"(?:[^\\]|\\[\\'nt%_])*")


class TermParser(BaseParser):
    def _climb(self, above: int = 0) -> exp.Expr:
        """An expression whose operators all bind tighter than a level."""
        raise NotImplementedError

    def _additive(self) -> exp.Expr:
        raise NotImplementedError

    def _list(self) -> list[exp.Expr]:
        items = [self._climb()]
        while self._match(TokenType.COMMA):
            items.append(self._climb())
        return items

    def _term(self) -> exp.Expr:
        start = self._curr.start
        node = self._marked(self._atom(), start)
        while True:
            kind = self._curr.token_type
            if kind == TokenType.DCOLON and self.language == "postgres":
                self._advance()
                node = exp.Cast(this=node, to=self._type_text())
            elif kind == TokenType.L_BRACKET:
                node = Operation(this="[]", expressions=[node, *self._subscripts()])
            elif kind == TokenType.DOT and isinstance(node, exp.Paren):
                self._advance()
                self._identifier()
                node = Operation(this=".", expressions=[node.this])
            else:
                return node
            self._marked(node, start)

    def _subscripts(self) -> list[exp.Expr]:
        self._advance()
        bounds = []
        while not self._accept("]"):
            if not self._accept(":"):
                bounds.append(self._climb())
        return bounds

    def _type_text(self) -> str:
        found = _TYPE.match(self.sql, self._curr.start) if self._curr else None
        if not found:
            self._fail()
        self._skip_to(found.end())
        return found[0]

    def _atom(self) -> exp.Expr:
        token = self._curr
        kind = token.token_type
        if kind == TokenType.L_PAREN:
            return self._parenthesised()
        if self._next.token_type == TokenType.DOT and kind == TokenType.VAR:
            return self._named(token)
        if kind in STRINGS:
            return self._string()
        if kind == TokenType.NUMBER or (kind, self._next.token_type) == _FRACTION:
            self._advance(1 if kind == TokenType.NUMBER else 2)
            return exp.Literal(this=self._since(token.start).of(self.sql), is_string=False)
        if is_name(token):
            return self._keyword_form(token) or self._named(token)
        if kind in CODED_STRINGS:
            self._advance()
            return Operation(this="constant")
        if self._match(TokenType.SPACE):
            return exp.Placeholder(this=token.text[1:])
        if self._match(TokenType.STAR):
            return exp.Star()
        if self.language == "mysql" and self._accept("@", "@@"):
            self._advance()
            while self._match(TokenType.DOT):
                self._advance()
            if word(self._curr) == ":=":
                message = "assigning to a variable is not supported"
                raise PlanError("unsupported", message, self._since(token.start))
            return Operation(this="variable", opaque=True)
        return self._fail()

    def _string(self) -> exp.Expr:
        first = self._curr
        self._advance()
        value = first.text
        while self.language != "sqlite" and self._match(TokenType.STRING):
            value += self._prev.text
        if first.token_type == TokenType.BYTE_STRING or self.language == "mysql":
            written = self._since(first.start).of(self.sql)
            if "\\" in written and not _PLAIN_ESCAPES.fullmatch(written):
                return Operation(this="string")
        return exp.Literal(this=value, is_string=True)

    def _parenthesised(self) -> exp.Expr:
        self._expect("(")
        node: exp.Expr
        if word(self._curr) in _QUERY_STARTS and word(self._next) not in (")", ",", "."):
            node = exp.Subquery(this=self._parse_statement())
        elif self._curr.token_type == TokenType.R_PAREN:
            node = exp.Tuple(expressions=[])
        else:
            items = self._list()
            if len(items) > 1:
                node = exp.Tuple(expressions=items)
            elif isinstance(items[0], exp.Subquery):
                query: exp.Expr | None = items[0]
                if word(self._curr) in _QUERY_TAILS:
                    query = self._parse_query_modifiers(self._parse_set_operations(query))
                node = exp.Subquery(this=query)
            else:
                node = exp.Paren(this=items[0])
        self._expect(")")
        return node

    def _group(self) -> exp.Expr:
        start = self._curr.start
        return self._marked(self._parenthesised(), start)

    def _keyword_form(self, token: Token) -> exp.Expr | None:
        keyword, following = word(token), word(self._next)
        if _RESERVED.fullmatch(keyword):
            self._fail()
        if following == ".":
            return None
        if keyword in ("NULL", "TRUE", "FALSE"):
            self._advance()
            return exp.Null() if keyword == "NULL" else exp.Boolean(this=keyword == "TRUE")
        if keyword == "CASE":
            self._advance()
            return self._case()
        if keyword == "DEFAULT":
            self._advance()
            return Operation(this="default", opaque=True)
        if keyword == "INTERVAL" and self._opens_interval():
            return self._interval()
        if keyword == "ARRAY" and following == "[":
            self._advance()
            return self._array()
        if following == "(":
            return self._keyword_call(keyword)
        if keyword.lower() in NILADIC[self.language]:
            self._advance()
            return Operation(this=keyword.lower())
        return None

    def _keyword_call(self, keyword: str) -> exp.Expr | None:
        start = self._curr.start
        if self._accept("EXISTS"):
            operator = self._since(start)
            return self._marked(exp.Exists(this=self._group()), start, operator)
        if self._accept("ANY", "SOME", "ALL"):
            operator = self._since(start)
            node = (exp.All if keyword == "ALL" else exp.Any)(this=self._group())
            return self._marked(node, start, operator)
        if self._accept("ARRAY"):
            return exp.Array(this=self._group())
        if self._accept("ROW"):
            row = self._parenthesised()
            return row if isinstance(row, exp.Tuple) else exp.Tuple(expressions=[row.this])
        if self._accept("CAST") or (self.language == "mysql" and self._accept("CONVERT")):
            self._advance()
            operand = self._climb()
            self._expect("AS", ",", "USING")
            begin = self._curr.start if word(self._prev) != "USING" else None
            self._skip_to_closing()
            target = self._since(begin).of(self.sql) if begin else ""
            self._advance()
            if target:
                return exp.Cast(this=operand, to=target)
            return Operation(this="convert", expressions=[operand])
        return None

    def _case(self) -> exp.Expr:
        subject = None if word(self._curr) == "WHEN" else self._climb()
        branches = []
        while self._accept("WHEN"):
            start = self._prev.start
            condition = self._climb()
            self._expect("THEN")
            branches.append(self._marked(exp.If(this=condition, true=self._climb()), start))
        if not branches:
            self._fail()
        otherwise = self._climb() if self._accept("ELSE") else None
        self._expect("END")
        return exp.Case(this=subject, ifs=branches, default=otherwise)

    def _array(self) -> exp.Expr:
        self._expect("[")
        items = []
        while not self._accept("]"):
            start = self._curr.start
            nested = self._curr.token_type == TokenType.L_BRACKET
            items.append(self._marked(self._array(), start) if nested else self._climb())
            self._match(TokenType.COMMA)
        return exp.Array(expressions=items)

    def _opens_interval(self) -> bool:
        if self.language == "postgres":
            return self._next.token_type in (*STRINGS, TokenType.SPACE)
        return self.language == "mysql"

    def _interval(self) -> exp.Expr:
        self._advance()
        start = self._curr.start
        amount = self._climb() if self.language == "mysql" else self._marked(self._atom(), start)
        units: list[str] = []
        while _UNIT.fullmatch(word(self._curr)) or (units and word(self._curr) == "TO"):
            units.append(word(self._curr))
            self._advance()
            if self.language == "mysql":
                break
        return exp.Interval(this=amount, unit=" ".join(units))

    def _named(self, first: Token) -> exp.Expr:
        if typed := self._typed_constant(first):
            return typed
        parts: list[exp.Expr] = [self._identifier()]
        while self._match(TokenType.DOT):
            parts.append(exp.Star() if self._match(TokenType.STAR) else self._identifier())
        if self._curr.token_type == TokenType.L_PAREN:
            name = ".".join(part.name for part in parts).lower().removeprefix("pg_catalog.")
            return self._call(name, first.start)
        return exp.Column(**dict(zip(("this", "table", "db"), reversed(parts), strict=False)))

    def _typed_constant(self, first: Token) -> exp.Expr | None:
        """Such as DATE '2024-03-01', or MySQL's _utf8mb4'text'."""
        keyword = word(first)
        if self._next.token_type not in STRINGS and word(self._next) not in ("WITH", "WITHOUT"):
            return None
        if first.token_type == TokenType.INTRODUCER:
            self._advance()
            text = self._string()
            return text if keyword.startswith(("_UTF8", "_LATIN")) else Operation(this="constant")
        temporal = keyword in ("DATE", "TIME", "TIMESTAMP")
        if self.language == "sqlite" or (self.language == "mysql" and not temporal):
            return None
        index = self._index
        target = self._type_text()
        if self._curr.token_type not in STRINGS:
            self._retreat(index)
            return None
        start = self._curr.start
        return exp.Cast(this=self._marked(self._string(), start), to=target)

    def _parse_function(self, *_args: Any, **_kwargs: Any) -> exp.Expr | None:
        """sqlglot asks for this where a table function may stand."""
        if self._next.token_type != TokenType.L_PAREN or not is_name(self._curr):
            return None
        start = self._curr.start
        return self._call(self._identifier().name.lower(), start)

    def _call(self, name: str, start: int) -> exp.Expr:
        operator = self._since(start)
        self._advance()
        index = self._index
        call: exp.Expr
        try:
            call = self._arguments(name)
        except UnreadableError:
            self._retreat(index)
            self._skip_to_closing()
            inside = self._tokens[index : self._index]
            if name in AGGREGATES or any(word(token).lower() in AGGREGATES for token in inside):
                raise
            call = Operation(this=name, opaque=True)
        self._expect(")")
        if name == "match" and self._accept("AGAINST"):
            self._expect("(")
            self._skip_to_closing()
            self._advance()
            call = Operation(this=name, opaque=True)
        self._marked(call, start, operator)
        if word(self._curr) not in ("OVER", "FILTER", "WITHIN"):
            return call
        return self._marked(self._parse_window(call) or call, start)

    def _arguments(self, name: str) -> exp.Expr:
        call = exp.Anonymous(this=name)
        if self._accept("DISTINCT"):
            call.set("distinct", token_span(self._prev))
        elif word(self._next) != "(":
            self._accept("ALL")
        first = self._index
        if name in _STARTS_WITH_UNIT:
            call.set("unit", self._curr.text.lower())
            self._advance()
            self._expect("FROM", ",")
        elif name == "trim":
            self._accept("BOTH", "LEADING", "TRAILING")
            self._accept("FROM")
        is_plain = self._index == first
        arguments = []
        while self._curr.token_type != TokenType.R_PAREN:
            if word(self._next) in ("=>", ":="):
                self._advance(2)
                is_plain = False
            arguments.append(self._additive() if name == "position" else self._climb())
            if self._curr.token_type == TokenType.ORDER_BY:
                call.set("order", self._parse_order())
            if word(self._curr) != ")":
                is_plain = is_plain and word(self._curr) == ","
                self._expect(*_ARGUMENT_SEPARATORS)
        call.set("expressions", arguments)
        call.set("plain", is_plain)
        return call
