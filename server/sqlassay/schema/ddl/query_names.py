"""What the names in a view's query stand for, and the edits that keep them standing for it."""

from collections.abc import Iterator
from dataclasses import replace

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.scope import Scope, traverse_scope

from sqlassay import limits
from sqlassay.schema.catalog import Column, Name
from sqlassay.schema.cursor import Cursor, NotUnderstoodError, qualified
from sqlassay.schema.ddl.expressions import edited
from sqlassay.schema.ddl.state import UNDECIDED, State
from sqlassay.schema.type_names import parse_type
from sqlassay.schema.types import UNKNOWN, Kind
from sqlassay.text.names import folded, quoted
from sqlassay.text.sql import Span

_Changes = list[tuple[Span, str]]


def _span(first: exp.Expr, last: exp.Expr | None = None) -> Span:
    last = last or first
    if "start" not in first.meta or "end" not in last.meta:
        raise NotUnderstoodError("a name in its query could not be placed")
    return Span(first.meta["start"], last.meta["end"] + 1)


def _common(first: Column, others: list[Column]) -> Column:
    """Of columns that a set operation or a join makes one."""

    def manner(column: Column) -> tuple[object, ...]:
        of = replace(column.type, text=column.type.text.lower())
        return of, column.collation_name, column.declared

    are_alike = all(manner(each) == manner(first) for each in others)
    return first if are_alike else Column(first.name, UNDECIDED)


class QueryNames:
    def __init__(
        self, state: State, text: str, search_path: tuple[str, ...], depth: int = 0
    ) -> None:
        if text[:6].upper() == "TABLE ":
            text = f"SELECT * FROM {text[6:]}"
        self._state, self._text, self._depth = state, text, depth
        self._dialect = state.dialect
        self._search_path = search_path
        if not text.upper().startswith(("SELECT", "WITH", "(")):
            raise NotUnderstoodError("its query is not a plain SELECT")
        try:
            tree = sqlglot.parse_one(text, state.dialect)
            self._normalize(tree)
            self._scopes = traverse_scope(tree)
            self._sources = {id(each): self._selected(each) for each in self._scopes}
        except (SqlglotError, RecursionError, ValueError) as error:
            raise NotUnderstoodError("its query could not be parsed") from error
        if not self._scopes or depth > limits.NESTING_DEPTH:
            raise NotUnderstoodError("its query is not a plain SELECT")

    def _normalize(self, tree: exp.Expr) -> None:
        for identifier in tree.find_all(exp.Identifier):
            if not (identifier.quoted and self._dialect == "postgres"):
                identifier.set("this", identifier.name.lower())

    @staticmethod
    def _selected(scope: Scope) -> dict[str, exp.Expr | Scope]:
        return {alias: source for alias, (_, source) in scope.selected_sources.items()}

    def _relation(self, source: exp.Expr | Scope | None) -> Name | None:
        """The key of the table or view that a source names."""
        if not isinstance(source, exp.Table):
            return None
        state = self._state
        own_path = [state.key(Name(schema, source.name)) for schema in self._search_path]
        keys = [*([] if source.db else own_path), *state.candidates(source.db or None, source.name)]
        return next((key for key in keys if key in state.tables or key in state.views), None)

    def _tables(self) -> Iterator[tuple[exp.Table, Name]]:
        for sources in self._sources.values():
            for source in sources.values():
                if isinstance(source, exp.Table) and (relation := self._relation(source)):
                    yield source, relation

    def columns(self) -> list[Column]:
        """What the query returns. The type of a computed column is UNKNOWN."""
        return self._outputs(self._scopes[-1])

    def _outputs(self, scope: Scope) -> list[Column]:
        if scope.set_operation_scopes:
            first = self._outputs(scope.set_operation_scopes[0])
            depth = self._depth
            try:
                second = self._outputs(scope.set_operation_scopes[-1])
            except NotUnderstoodError:
                second, self._depth = [], depth
            second += [Column("", UNDECIDED)] * (len(first) - len(second))
            return [_common(one, [other]) for one, other in zip(first, second, strict=False)]
        if not isinstance(scope.expression, exp.Select):
            if not scope.outer_columns:
                raise NotUnderstoodError("the columns of a part of its query are not known")
            return [Column(name, UNKNOWN) for name in scope.outer_columns]
        columns = []
        for item in scope.expression.selects:
            if item.is_star:
                columns += [column for _, column in self._starred(scope, item)]
            else:
                columns.append(replace(self._typed(scope, item.unalias()), name=self._label(item)))
        named = [replace(c, name=n) for c, n in zip(columns, scope.outer_columns, strict=False)]
        return named + columns[len(named) :]

    def _label(self, item: exp.Expr) -> str:
        identifier = item.args.get("alias") or item.this
        if isinstance(identifier, exp.Identifier) and self._dialect != "postgres":
            return _span(identifier).of(self._text).strip('"`[]')
        if isinstance(item, exp.Func) and not isinstance(item, exp.Cast):
            return item.sql(self._dialect).partition("(")[0].lower()
        return item.output_name or "?column?"

    def _typed(self, scope: Scope, item: exp.Expr) -> Column:
        if isinstance(item, exp.Column) and (found := self._resolve(scope, item)):
            column = found[2]
            if not item.table and self._merges_columns(scope, item.name):
                sources = self._sources.get(id(scope), {}).values()
                every = (each for source in sources for each in self._columns_of(source))
                column = _common(column, [c for c in every if c.name.lower() == item.name.lower()])
            return Column(
                "", column.type, collation_name=column.collation_name, declared=column.declared
            )
        if isinstance(item, exp.Cast):
            target = parse_type(item.to.sql(self._dialect), self._dialect)
            # MySQL takes the length and the collation of a string from what is cast.
            is_open = self._dialect == "mysql" and target.kind in (Kind.TEXT, Kind.BINARY)
            return Column("", UNDECIDED if is_open else target)
        if isinstance(item, exp.Paren | exp.Subquery | exp.Collate):
            return Column("", UNDECIDED)
        is_count = isinstance(item, exp.Count) and self._dialect != "sqlite"
        return Column("", parse_type("bigint", self._dialect) if is_count else UNKNOWN)

    def _columns_of(self, source: exp.Expr | Scope) -> list[Column]:
        if isinstance(source, Scope):
            if self._depth > limits.NESTING_DEPTH:
                raise NotUnderstoodError("its query refers to itself")
            self._depth += 1
            columns = self._outputs(source)
            self._depth -= 1
            return columns
        relation = self._relation(source)
        if relation is None or source.alias_column_names:
            raise NotUnderstoodError(f"the columns of {source.alias_or_name} are not known")
        if draft := self._state.tables.get(relation):
            return list(draft.columns)
        view, path = self._state.views[relation]
        columns = QueryNames(self._state, view.query, path, self._depth + 1).columns()
        named = [replace(c, name=n) for c, n in zip(columns, view.columns, strict=False)]
        return named + columns[len(named) :]

    def _starred(self, scope: Scope, star: exp.Expr) -> list[tuple[str, Column]]:
        """Each column of a `*` or a `t.*`, with the alias of its source."""
        sources = self._sources.get(id(scope)) or self._selected(scope)
        if isinstance(star, exp.Column) and star.table in sources:
            sources = {star.table: sources[star.table]}
        elif self._merges_columns(scope):
            raise NotUnderstoodError("it has `*` over a NATURAL or USING join")
        return [
            (alias, Column(c.name, c.type, collation_name=c.collation_name, declared=c.declared))
            for alias, source in sources.items()
            for c in self._columns_of(source)
            if not c.is_invisible
        ]

    @staticmethod
    def _merges_columns(scope: Scope, column: str | None = None) -> bool:
        return any(
            join.method == "NATURAL"
            or any(column in (None, each.name) for each in join.args.get("using") or ())
            for join in scope.find_all(exp.Join)
        )

    def _resolve(
        self, scope: Scope | None, reference: exp.Column
    ) -> tuple[str, exp.Expr | Scope, Column] | None:
        while scope:
            for alias, source in self._sources.get(id(scope), {}).items():
                if reference.table in ("", alias):
                    for column in self._columns_of(source):
                        if folded(column.name, self._dialect) == reference.name:
                            return alias, source, column
            scope = scope.parent
        return None

    def _references(self, name: str) -> Iterator[tuple[Scope, exp.Column]]:
        for scope in self._scopes:
            query = scope.expression
            labels = query.named_selects if isinstance(query, exp.Query) else []
            for reference in scope.find_all(exp.Column):
                if reference.name != folded(name, self._dialect):
                    continue
                is_order = isinstance(
                    reference.parent, exp.Ordered
                ) and reference.parent.parent is query.args.get("order")
                is_label = is_order and not reference.table and reference.name in labels
                # In SQLite a bare column's label changes with it.
                if not is_label or (self._dialect == "sqlite" and not self._is_alias(query, name)):
                    yield scope, reference

    @staticmethod
    def _is_alias(query: exp.Expr, name: str) -> bool:
        return any(each.alias == name.lower() for each in query.expressions)

    def _stars(self, relation: Name) -> Iterator[tuple[Scope, exp.Expr]]:
        for scope in self._scopes:
            sources = self._sources[id(scope)]
            aliases = [a for a, source in sources.items() if self._relation(source) == relation]
            if aliases and isinstance(scope.expression, exp.Select):
                for item in scope.expression.selects:
                    if isinstance(item, exp.Star) or (
                        item.is_star and item.text("table") in aliases
                    ):
                        yield scope, item

    def reads(self, relation: Name, column: str | None) -> bool:
        if column is None:
            return any(found == relation for _, found in self._tables())
        resolved = (self._resolve(*each) for each in self._references(column))
        is_named = any(found and self._relation(found[1]) == relation for found in resolved)
        return is_named or any(self._stars(relation))

    def with_schemas(self) -> str:
        changes = [
            (_span(table.this), qualified(*relation))
            for table, relation in self._tables()
            if not table.db
        ]
        return edited(self._text, list(dict(changes).items()))

    def with_relation_renamed(self, old: Name, new: Name) -> str:
        """The old name stays as an alias, so that the columns it qualifies need no change."""
        changes: _Changes = []
        text = qualified(*new) if new.schema else quoted(new.name, self._dialect)
        for table, relation in self._tables():
            if relation == self._state.key(old):
                alias = "" if table.alias else f" AS {_span(table.this).of(self._text)}"
                changes.append((_span(table.parts[0], table.this), text + alias))
        for scope in self._scopes if changes else ():
            for column in scope.find_all(exp.Column):
                if column.db and column.table == folded(old.name, self._dialect):
                    end = _span(column.args["table"]).start
                    changes.append((Span(_span(column.parts[0]).start, end), ""))
        return edited(self._text, list(dict(changes).items()))

    def with_column_changed(self, relation: Name, old: str | None, new: str) -> str:
        """The query that means the same once `old` is renamed, or `new` is added if it is None."""
        relation = self._state.key(relation)
        if not self.reads(relation, None):
            return self._text
        if any(self._merges_columns(scope, old or new) for scope in self._scopes):
            raise NotUnderstoodError("it has a NATURAL or USING join")
        changes: _Changes = []
        for scope, reference in self._references(new):
            if not reference.table and (found := self._resolve(scope, reference)):
                span = _span(reference.this)
                changes.append((span, f"{self._quoted(found[0])}.{span.of(self._text)}"))
        for scope, reference in self._references(old) if old else ():
            found = self._resolve(scope, reference)
            if found and self._relation(found[1]) == relation:
                changes += self._renamed(scope, reference, found[0], new)
        # SQLite alone expands `*` each time that the view is read.
        for scope, star in self._stars(relation) if self._dialect != "sqlite" else ():
            changes.append(self._expanded(scope, star, relation, old, new))
        return edited(self._text, list(dict(changes).items()))

    def _quoted(self, name: str) -> str:
        return quoted(name, self._dialect)

    def _renamed(self, scope: Scope, reference: exp.Column, alias: str, new: str) -> _Changes:
        span = _span(reference.this)
        text = ("" if reference.table else self._quoted(alias) + ".") + self._quoted(new)
        item: exp.Expr = reference
        while isinstance(item.parent, exp.Cast | exp.Paren):
            item = item.parent
        is_output = item.parent is scope.expression and item.arg_key == "expressions"
        if not is_output or self._dialect == "sqlite":
            return [(span, text)]
        end = self._item_end(_span(reference.parts[0]).start)
        return [(span, text), (Span(end, end), f" AS {span.of(self._text)}")]

    def _item_end(self, inside: int) -> int:
        """Of the item of a select list that is a column in casts and parentheses."""
        cursor = Cursor.over(self._text, self._dialect)
        cursor.index = next(n for n, token in enumerate(cursor.tokens) if token.start >= inside)
        while cursor.peek(-1).key in ("(", "CAST"):
            cursor.index -= 1
        return cursor.until((",", "FROM", ")", "UNION", "WHERE")).tokens[-1].end

    def _expanded(
        self, scope: Scope, star: exp.Expr, relation: Name, old: str | None, new: str
    ) -> tuple[Span, str]:
        items = []
        for alias, column in self._starred(scope, star):
            item = self._quoted(column.name)
            if column.name == old and self._relation(self._sources[id(scope)][alias]) == relation:
                item = f"{self._quoted(new)} AS {item}"
            items.append(f"{self._quoted(alias)}.{item}")
        span = _span(star.parts[0], star.this) if isinstance(star, exp.Column) else _span(star)
        return span, ", ".join(items)
