"""sqlglot's parser for statements and clauses, made to keep spans and to invent nothing."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.parser import Parser

from sqlassay.dialects import Dialect
from sqlassay.plan.cursor import BaseParser, UnreadableError, word
from sqlassay.plan.parse_operators import OperatorParser
from sqlassay.plan.query import PlanError
from sqlassay.plan.syntax import mark, place
from sqlassay.plan.tokens import grammar, token_span, tokenize, too_deep
from sqlassay.text.sql import Span, Sql

_Method = TypeVar("_Method", bound=Callable[..., Any])
_JOIN_WORDS = ("NATURAL", "INNER", "CROSS", "LEFT", "RIGHT", "FULL", "OUTER")
_JOINS = ("JOIN", "STRAIGHT_JOIN")


def _spanned(method: _Method) -> _Method:
    """Record the tokens that one of sqlglot's methods reads; the first is the operator."""

    def recording(self: BaseParser, *args: Any, **kwargs: Any) -> Any:
        first, index = self._curr, self._index
        node = method(self, *args, **kwargs)
        if node is not None and self._index > index and "span" not in node.meta:
            self._marked(node, first.start, token_span(first))
        return node

    return cast(_Method, recording)


class StatementParser(OperatorParser):
    _parse_with = _spanned(Parser._parse_with)
    _parse_expression = _spanned(Parser._parse_expression)
    _parse_from = _spanned(Parser._parse_from)
    _parse_where = _spanned(Parser._parse_where)
    _parse_group = _spanned(Parser._parse_group)
    _parse_cube_or_rollup = _spanned(Parser._parse_cube_or_rollup)
    _parse_grouping_sets = _spanned(Parser._parse_grouping_sets)
    _parse_having = _spanned(Parser._parse_having)
    _parse_order = _spanned(Parser._parse_order)
    _parse_ordered = _spanned(Parser._parse_ordered)
    _parse_offset = _spanned(Parser._parse_offset)
    _parse_table_alias = _spanned(Parser._parse_table_alias)
    _parse_derived_table_values = _spanned(Parser._parse_derived_table_values)

    def _parse_statement(self) -> exp.Expr | None:
        first = self._curr
        if self._accept("UPDATE"):
            while self._accept("LOW_PRIORITY", "IGNORE"):
                pass
            return self._marked(self._parse_update(), first.start)
        if self._accept("DELETE"):
            while self._accept("LOW_PRIORITY", "QUICK", "IGNORE"):
                pass
            self._drop_target_stars()
            return self._marked(self._parse_delete(), first.start)
        if self._accept("INSERT"):
            return self._marked(self._parse_insert(), first.start)
        if self._accept("CREATE"):
            return self._view()
        if word(first) == "MERGE":
            raise PlanError("unsupported", "MERGE is not supported")
        query = self._parse_select(nested=True, parse_subquery_alias=False)
        if query is None:
            self._fail()
        if word(first) == "(":
            query = self._parse_query_modifiers(self._parse_set_operations(query))
        return query

    def _drop_target_stars(self) -> None:
        """`DELETE t.* FROM ...` is `DELETE t FROM ...`."""
        words = [word(token) for token in self._tokens]
        end = words.index("FROM", self._index) if "FROM" in words[self._index :] else 0
        for index in range(end - 2, self._index, -1):
            if words[index : index + 2] == [".", "*"]:
                del self._tokens[index : index + 2]
        self._tokens_size = len(self._tokens)
        self._advance(0)

    def _view(self) -> exp.Expr:
        for keyword in ("VIEW", "AS"):
            while not self._accept(keyword):
                if not self._curr or word(self._curr) == "TABLE":
                    raise PlanError("unsupported", "only queries and views can be analysed")
                self._advance()
        view = exp.Create(kind="VIEW", expression=self._parse_statement())
        if self._accept("WITH"):
            self._skip_to(len(self.sql))
        return view

    def _parse_select_query(
        self,
        nested: bool = False,
        table: bool = False,
        parse_subquery_alias: bool = True,
        parse_set_operation: bool = True,
    ) -> exp.Expr | None:
        first, second = self._curr, self._next
        if word(first) == "FROM":
            self._fail()
        query = super()._parse_select_query(nested, table, parse_subquery_alias, False)
        if query is None or word(first) == "WITH":
            return query
        if word(first) == "(":
            return self._marked(query, first.start)
        last = second if word(second) in ("ALL", "DISTINCT", "DISTINCTROW") else first
        query.meta["operator"] = Span(first.start, last.end + 1)
        return self._parse_set_operations(query) if parse_set_operation else query

    def _parse_projections(self) -> tuple[list[exp.Expr], list[exp.Expr] | None]:
        if self.language == "postgres" and word(self._curr) in ("FROM", "WHERE", ")"):
            return [], None
        return super()._parse_projections()

    def parse_set_operation(self, *args: Any, **kwargs: Any) -> exp.SetOperation | None:
        first, second = self._curr, self._next
        operation = super().parse_set_operation(*args, **kwargs)
        if operation is not None:
            last = second if word(second) in ("ALL", "DISTINCT") else first
            operation.meta["operator"] = Span(first.start, last.end + 1)
        return operation

    def _parse_table(
        self, schema: bool = False, joins: bool = False, *args: Any, **kwargs: Any
    ) -> exp.Expr | None:
        start = self._curr.start
        table = super()._parse_table(schema, False, *args, **kwargs)
        if table is None:
            self._fail()
        if not isinstance(table, exp.Select | exp.SetOperation):
            self._marked(table, start)
        while joins and (join := self._parse_join()):
            table.append("joins", join)
        return table

    def _parse_insert_table(self) -> exp.Expr | None:
        table = super()._parse_insert_table()
        if self._accept("OVERRIDING"):
            self._expect("SYSTEM", "USER")
            self._expect("VALUE")
        return table

    def _values_to_select(self, values: exp.Values) -> Any:
        """A SELECT around it would have no text."""
        return values

    def _parse_unnest(self, *_args: Any, **_kwargs: Any) -> None:
        """It is read as any other table function."""

    def _parse_join(self, *_args: Any, **_kwargs: Any) -> exp.Join | None:
        start, index = self._curr.start, self._index
        words = set()
        is_comma = self._accept(",")
        while not is_comma and self._accept(*_JOIN_WORDS):
            words.add(word(self._prev))
        if not is_comma and not self._accept(*_JOINS):
            self._retreat(index)
            return None
        operator = self._since(start)
        side = min(words & {"LEFT", "RIGHT", "FULL"}, default=None)
        table = self._parse_table(alias_tokens=self.UPDATE_ALIAS_TOKENS)
        join = exp.Join(this=table, side=side, comma=is_comma)
        if "NATURAL" in words:
            join.set("method", "NATURAL")
        elif self.language == "sqlite":
            self._join_condition(join)
        elif not is_comma and (self.language == "mysql" or "CROSS" not in words):
            # In `a JOIN b JOIN c ON x ON y`, a join that must have a condition waits for it.
            while (side or self.language == "postgres") and word(self._curr) not in ("ON", "USING"):
                join.this.append("joins", self._parse_join() or self._fail())
            self._join_condition(join)
        return self._marked(join, start, operator)

    def _join_condition(self, join: exp.Join) -> None:
        if word(self._next) not in ("CONFLICT", "DUPLICATE") and self._accept("ON"):
            join.set("on", self._climb())
        elif self._accept("USING"):
            self._expect("(")
            join.set("using", self._parse_csv(self._identifier))
            self._expect(")")

    def _parse_limit(self, this: exp.Expr | None = None, *_args: Any, **kwargs: Any) -> Any:
        start = self._curr.start
        if kwargs.get("top") or not self._accept("LIMIT", "FETCH"):
            return this
        if word(self._prev) == "FETCH":
            self._expect("FIRST", "NEXT")
            count = None if word(self._curr) in ("ROW", "ROWS") else self._term()
            self._expect("ROW", "ROWS")
            ties = self._accept("WITH")
            self._expect("TIES" if ties else "ONLY")
            return self._marked(exp.Limit(expression=count, fetch=True, ties=ties), start)
        first = None if self._accept("ALL") else self._climb()
        if self._accept(","):
            return self._marked(exp.Limit(skip=first, expression=self._climb()), start)
        return self._marked(exp.Limit(expression=first), start)

    def _parse_update_assignment(self) -> exp.Expr:
        start = self._curr.start
        target = self._term()
        self._expect("=")
        return self._marked(exp.PropertyEQ(this=target, expression=self._climb()), start)

    def _parse_window(self, this: exp.Expr | None, alias: bool = False) -> exp.Expr | None:
        node = super()._parse_window(this, alias)
        if this is not None and isinstance(node, exp.Window) and node.args.get("spec"):
            closing = self._index - 1
            unit = closing
            while word(self._tokens[unit]) not in ("ROWS", "RANGE", "GROUPS"):
                unit -= 1
            first, last = self._tokens[unit], self._tokens[closing - 1]
            mark(node.args["spec"], Span(first.start, last.end + 1), token_span(first))
        if this is not None and node is not None and node is not this and alias:
            self._marked(node, place(this).start)
        return node


@cache
def _parser_class(dialect: Dialect) -> type[StatementParser]:
    bases = (StatementParser, grammar(dialect).parser_class)
    return type("DialectParser", bases, {"language": dialect})


def _parse(sql: Sql, dialect: Dialect, rule: Callable[[Any], exp.Expr | None]) -> exp.Expr:
    text, tokens = tokenize(sql, dialect)
    if not tokens:
        raise PlanError("syntax", "the statement is empty")
    try:
        tree, *others = _parser_class(dialect)(dialect=grammar(dialect))._parse(rule, tokens, text)
    except UnreadableError as error:
        raise PlanError("syntax", str(error), error.span) from None
    except SqlglotError as error:
        if isinstance(error.__cause__, RecursionError):
            raise too_deep() from None
        raise PlanError("syntax", "the statement could not be read") from error
    if tree is None or others:
        raise PlanError("syntax", "expected just one statement")
    return tree


def parse_statement(sql: Sql, dialect: Dialect) -> exp.Expr:
    return _parse(sql, dialect, StatementParser._parse_statement)


def parse_expression(text: str, dialect: Dialect) -> exp.Expr:
    return _parse(Sql(text), dialect, StatementParser._climb)
