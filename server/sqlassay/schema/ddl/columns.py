"""A column's definition."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sqlassay.schema.catalog import Column, Key, Name, TypeUse
from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.ddl import constraints
from sqlassay.schema.ddl.expressions import row_expression
from sqlassay.schema.ddl.state import DraftTable, State
from sqlassay.schema.type_names import SERIALS, built_in_type, is_built_in, read_type_name
from sqlassay.schema.types import UNKNOWN, SqlType
from sqlassay.text.names import folded

_AFTER_DEFAULT = frozenset(
    {"NOT", "NULL", "CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "REFERENCES", "COLLATE", "DEFAULT"}
    | {"GENERATED", "ON", "COMMENT", "AUTO_INCREMENT", "KEY", "FIRST", "AFTER", "VISIBLE"}
    | {"INVISIBLE", "AS", "CHARSET", "COLUMN_FORMAT", "STORAGE", "SRID", "DEFERRABLE"}
)
_IDLE = ("NULL", "STORED", "VIRTUAL", "PERSISTENT")
_NATIONAL = ("nchar", "nvarchar", "national")
_IDLE_WITH_A_VALUE = (
    *("COMMENT", "STORAGE", "COMPRESSION", "COLUMN_FORMAT", "SRID", "OPTIONS", "ON CONFLICT"),
    *("ENGINE_ATTRIBUTE =", "SECONDARY_ENGINE_ATTRIBUTE ="),
)


def read_type(state: State, cursor: Cursor) -> tuple[SqlType, TypeUse | None]:
    """The type as far as it is built in, and the user's type that it may name."""
    written = read_type_name(cursor)
    built_in = built_in_type(written, state.dialect)
    if is_built_in(written, state.dialect):
        return built_in, None
    found = state.find(state.types, written.schema, written.name)
    name: Name = found.named.name if found else state.new_name(written.schema, written.name)
    return built_in, TypeUse(name, written.is_array)


def read_default(cursor: Cursor) -> str:
    start = cursor.index
    while True:
        if cursor.accept("CASE"):
            cursor.until(("END",))
        cursor.skip()
        last = cursor.tokens[cursor.index - 1]
        wants_more = last.kind == "symbol" and last.key not in (")", "]")
        if cursor.done or (cursor.peek().key in _AFTER_DEFAULT and not wants_more):
            return cursor.since(start).text()


def with_default(column: Column, default: str | None) -> Column:
    """A dump spells a serial column as a default that calls nextval."""
    was_serial = (column.default or "").lower().startswith("nextval(")
    identity = None if was_serial else column.identity
    if (default or "").lower().startswith("nextval("):
        identity = "default"
    return replace(column, default=default, identity=identity)


def read_identity(cursor: Cursor, column: Column) -> Column:
    """After GENERATED."""
    always = cursor.expect("ALWAYS", "BY DEFAULT") == "ALWAYS"
    cursor.expect("AS IDENTITY")
    if cursor.at("("):
        cursor.skip()
    return replace(column, identity="always" if always else "default", not_null=True)


class ColumnReader:
    """Reads one definition. Its constraints wait, since they may name columns that follow it."""

    def __init__(self, state: State, draft: DraftTable, cursor: Cursor) -> None:
        self._state, self._draft, self._cursor = state, draft, cursor
        self._waiting: list[Callable[[], None]] = []
        self.column = Column(cursor.name(), UNKNOWN, origin=state.source.origin(cursor))
        self.after: str | None = None
        """MySQL's AFTER; "" for FIRST."""

    def read_type(self) -> None:
        first = self._cursor.peek().key.lower()
        sql_type, declared = read_type(self._state, self._cursor)
        self.column = replace(self.column, type=sql_type, declared=declared)
        if first in SERIALS[self._state.dialect]:
            self._make_serial()
        elif first in _NATIONAL and self._state.dialect == "mysql":
            self._use_own_character_set()

    def read_attributes(self) -> None:
        """What is not understood is noted, and the column is kept."""
        cursor = self._cursor
        try:
            while not cursor.done:
                name = constraints.read_constraint_name(cursor)
                if not (cursor.done or self._read_constraint(name) or self._read_value_rule()):
                    self._read_storage()
        except NotUnderstoodError as error:
            problem = f"The column {self.column.name} was not fully understood: {error}"
            self._state.distrust([self._draft], problem, cursor)
        if self.column.collation_name is None:
            self._collate(self._draft.collation)
        elif self.column.collation_name == "":
            self._collate(None)

    def add_constraints(self) -> None:
        for add in self._waiting:
            add()

    def _collate(self, name: str | None) -> None:
        has_text = self.column.type.padded or self._state.dialect != "mysql"
        if has_text and name != self.column.collation_name:
            self.column = replace(self.column, collation_name=name)

    def _use_own_character_set(self) -> None:
        """It brings its own default collation, in place of the table's."""
        self._collate(self.column.collation_name or "")

    def _make_serial(self) -> None:
        self.column = replace(self.column, identity="default", not_null=True)
        if self._state.dialect == "mysql":
            self._wait_with_key(Key((self.column.name,), origin=self.column.origin))

    def _wait_with_key(self, key: Key) -> None:
        self._waiting.append(
            partial(constraints.add_key, self._state, self._draft, key, key.columns)
        )

    def _read_constraint(self, name: str | None) -> bool:
        state, draft, cursor = self._state, self._draft, self._cursor
        start = cursor.index
        word = cursor.accept("NOT NULL", "PRIMARY KEY", "KEY", "UNIQUE", "CHECK", "REFERENCES")
        if word == "NOT NULL":
            self.column = replace(self.column, not_null=True)
            draft.has_local_not_null |= constraints.read_options(cursor).is_local
            if name:
                draft.not_null_names += ((folded(name, state.dialect), self.column.name),)
        elif word in ("CHECK", "REFERENCES"):
            if word == "REFERENCES":
                cursor.dotted_name()
            if cursor.at("("):
                cursor.skip()
            constraints.read_options(cursor)
            self._waiting.append(partial(self._add_rule, cursor.since(start), name))
        elif word:
            self._read_key(name, primary=word != "UNIQUE")
        return bool(word)

    def _add_rule(self, rule: Cursor, name: str | None) -> None:
        state, draft = self._state, self._draft
        is_mysql = state.dialect == "mysql"
        if rule.take().key == "REFERENCES":
            # MySQL 8 parses this form and ignores it, while MariaDB enforces it.
            constraints.read_reference(state, draft, rule, name, (self.column.name,), not is_mysql)
            return
        constraints.read_check(state, draft, rule, name)
        if is_mysql:
            draft.local_checks |= {draft.constraints[-1].name}

    def _read_key(self, name: str | None, primary: bool) -> None:
        cursor = self._cursor
        cursor.accept("KEY")
        if cursor.accept("DESC"):
            self._draft.has_rowid_alias = False
        key = Key(
            (self.column.name,),
            primary=primary,
            nulls_distinct=constraints.read_nulls_distinct(cursor),
            deferrable=constraints.read_options(cursor).deferrable,
            name=name,
            origin=self.column.origin,
        )
        self._wait_with_key(key)

    def _read_value_rule(self) -> bool:
        cursor = self._cursor
        if cursor.accept("DEFAULT"):
            self.column = with_default(self.column, read_default(cursor))
        elif cursor.dialect == "mysql" and cursor.accept("NULL"):
            self.column = replace(self.column, not_null=False)  # The last word counts.
        elif cursor.accept("ON UPDATE"):
            read_default(cursor)
        elif cursor.accept("AUTO_INCREMENT"):
            self.column = replace(self.column, identity="default", not_null=True)
        elif cursor.accept("SERIAL DEFAULT VALUE"):
            self._make_serial()
        elif cursor.peek(3).key != "IDENTITY" and cursor.accept("GENERATED ALWAYS AS", "AS"):
            expression = row_expression(cursor.group(), self._draft.name.name)
            self.column = replace(self.column, generated=expression)
        elif cursor.accept("GENERATED"):
            self.column = read_identity(cursor, self.column)
        else:
            return False
        return True

    def _read_storage(self) -> None:
        cursor = self._cursor
        if cursor.accept("COLLATE"):
            self._collate(cursor.dotted_name()[1])
        elif cursor.accept("CHARACTER SET", "CHARSET"):
            if cursor.name().lower() == "binary":
                self._collate("binary")
            self._use_own_character_set()
        elif cursor.accept("ASCII", "UNICODE"):
            self._use_own_character_set()
        elif visibility := cursor.accept("VISIBLE", "INVISIBLE"):
            self.column = replace(self.column, is_invisible=visibility == "INVISIBLE")
        elif cursor.accept("BINARY"):
            self._collate("utf8mb4_bin")
        elif cursor.accept("FIRST"):
            self.after = ""
        elif cursor.accept("AFTER"):
            self.after = cursor.name()
        elif cursor.accept(*_IDLE_WITH_A_VALUE):
            cursor.skip()
        else:
            cursor.expect(*_IDLE)
