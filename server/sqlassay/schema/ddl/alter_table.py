"""ALTER TABLE."""

import re
from collections.abc import Callable
from dataclasses import replace

from sqlassay.schema.catalog import Check, Column, ForeignKey, Key, Name
from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.ddl import changes, constraints, indexes, partitions, views
from sqlassay.schema.ddl.columns import (
    ColumnReader,
    read_default,
    read_identity,
    read_type,
    with_default,
)
from sqlassay.schema.ddl.create_table import read_mysql_collation, read_table_options
from sqlassay.schema.ddl.expressions import reads_column, row_expression
from sqlassay.schema.ddl.state import Constraint, DraftTable, ExistenceError, Index, State

_IDLE_ACTIONS = (
    *("OWNER TO", "ENABLE", "DISABLE", "FORCE", "NO FORCE", "CLUSTER", "REPLICA IDENTITY", "SET"),
    *("RESET", "OPTIONS", "OF", "NOT OF", "ALGORITHM", "LOCK", "ORDER BY", "WITH VALIDATION"),
    *("WITHOUT VALIDATION", "ALTER INDEX", "DISCARD", "IMPORT"),
)
_MYSQL_OPTIONS = (
    *("ENGINE", "DEFAULT", "CHARACTER", "CHARSET", "COLLATE", "AUTO_INCREMENT", "COMMENT"),
    *("ROW_FORMAT", "KEY_BLOCK_SIZE", "STATS_PERSISTENT", "STATS_AUTO_RECALC", "TABLESPACE"),
    *("STATS_SAMPLE_PAGES", "COMPRESSION", "ENCRYPTION", "MAX_ROWS", "AVG_ROW_LENGTH", "PACK_KEYS"),
)
_IDLE_COLUMN_ACTIONS = (
    *("SET STATISTICS", "SET STORAGE", "SET COMPRESSION", "SET (", "RESET", "RESTART", "OPTIONS"),
    *("SET INCREMENT", "SET START", "SET MINVALUE", "SET MAXVALUE"),
    *("SET NO", "SET CYCLE", "SET CACHE"),
)
_COLLATING = ("COLLATE", "CHARSET", "CHARACTER SET", "BINARY")
_MADE_UP_BY_MARIADB = re.compile(r"(?:CONSTRAINT_)?\d+", re.IGNORECASE)
_MADE_UP_BY_MYSQL = re.compile(r".*_(?:chk|ibfk)_\d+")
_DROPPED: dict[str, tuple[type, ...]] = {
    "CONSTRAINT": (Key, ForeignKey, Check, Index),
    "FOREIGN KEY": (ForeignKey,),
    "CHECK": (Check,),
    "INDEX": (Key, Index),
    "KEY": (Key, Index),
}


def alter_table(state: State, cursor: Cursor) -> None:
    if_exists = cursor.accept("IF EXISTS")
    only = bool(cursor.accept("ONLY")) if state.dialect == "postgres" else False
    start = cursor.index
    schema, name = cursor.dotted_name()
    cursor.accept("*")
    if not state.find(state.tables, schema, name):
        # PostgreSQL lets ALTER TABLE name a view, an index or a sequence.
        is_view, is_index = state.find(state.views, schema, name), indexes.find(state, schema, name)
        if is_view or is_index:
            cursor.index = start
            (views.alter_view if is_view else indexes.alter_index)(state, cursor)
            return
        if if_exists or cursor.at("OWNER") or name.endswith("_seq"):
            return
    draft = state.table(schema, name)
    state.touched.append(draft)
    actions = sorted(cursor.items(), key=_rank)
    collating = [action for action in actions if any(map(action.holds, _COLLATING))]
    if len(collating) > 1 and any(action.at("CONVERT") for action in actions):
        state.distrust([draft], "Which collation each column ends with is not known")
    for action in actions:
        try:
            _Alteration(state, draft, action, only).apply()
        except NotUnderstoodError as error:
            if state.is_guarded and isinstance(error, ExistenceError):
                state.idle_actions += 1
            else:
                state.distrust([draft], f"This change was not understood: {error}", action)


def _rank(action: Cursor) -> int:
    """Engines drop first and set MySQL's table options next, whatever the order written."""
    if action.at("DROP"):
        return 0
    return 1 + action.holds("COLLATE") if action.at(*_MYSQL_OPTIONS, "CONVERT") else 3


def _converted(column: Column, collation: str | None) -> Column:
    """MySQL widens a type that is measured in bytes, so that its text still fits."""
    of = column.type
    stays = "char" in of.text.lower() and (of.length or 0) < 2**14 and collation != "binary"
    return replace(column, collation_name=collation, type=of if stays else replace(of, length=None))


class _Alteration:
    def __init__(self, state: State, draft: DraftTable, cursor: Cursor, only: bool) -> None:
        self._state, self._draft, self._cursor, self._only = state, draft, cursor, only
        self._dialect = state.dialect

    def apply(self) -> None:
        cursor = self._cursor
        if self._dialect == "mysql" and self._mysql_table_change():
            return
        actions: dict[str, Callable[[], None]] = {
            "ADD": self._add,
            "DROP": self._drop,
            "ALTER CONSTRAINT": self._alter_constraint,
            "ALTER CHECK": self._alter_constraint,
            "VALIDATE CONSTRAINT": lambda: self._validate(self._constraints(cursor.name()), True),
            "MODIFY": lambda: self._redefine(renames=False),
            "CHANGE": lambda: self._redefine(renames=True),
            "RENAME": self._rename,
            "SET SCHEMA": self._set_schema,
            "ATTACH PARTITION": self._attach,
            "DETACH PARTITION": self._detach,
            "INHERIT": self._inherit,
            "NO INHERIT": self._disinherit,
        }
        if action := cursor.accept(*actions):
            actions[action]()
        elif switch := cursor.accept("ENABLE ROW", "FORCE ROW", "DISABLE ROW"):
            self._draft.has_row_security = switch != "DISABLE ROW"
        elif not cursor.accept(*_IDLE_ACTIONS):
            cursor.expect("ALTER")
            self._alter_column()

    def _members(self) -> list[DraftTable]:
        return [self._draft] if self._only else self._state.family(self._draft)

    def _columns(self, name: str) -> list[tuple[DraftTable, Column]]:
        self._draft.column(name, self._dialect)
        found = ((each, each.find_column(name, self._dialect)) for each in self._members())
        return [(member, column) for member, column in found if column]

    def _constraints(self, name: str) -> list[Constraint]:
        found = self._draft.named(name, self._dialect)
        if not found and not constraints.not_null_column(self._state, self._draft, name):
            raise ExistenceError(f"{self._draft.name.name} has no constraint {name}")
        return found

    def _mysql_table_change(self) -> bool:
        draft, cursor = self._draft, self._cursor
        if cursor.accept("CONVERT TO"):
            draft.collation = read_mysql_collation(cursor)
            draft.columns = tuple(
                _converted(column, draft.collation) if column.type.padded else column
                for column in draft.columns
            )
        elif cursor.at(*_MYSQL_OPTIONS):
            read_table_options(self._state, draft, cursor)
        elif cursor.at("PARTITION") or cursor.peek(1).key in ("PARTITION", "PARTITIONING"):
            for bounds in draft.named(partitions.MYSQL_BOUNDS, "mysql"):
                draft.swap_constraint(bounds, None)
            if cursor.at("PARTITION"):
                partitions.read_partitioning(self._state, draft, cursor)
        else:
            return False
        return True

    def _add(self) -> None:
        cursor = self._cursor
        if constraints.starts_constraint(cursor):
            earlier = self._draft.constraints
            constraints.read_table_constraint(self._state, self._draft, cursor)
            if self._only:
                partitions.await_indexes(self._state, self._draft, earlier)
            return
        cursor.accept("COLUMN")
        if_absent = bool(cursor.accept("IF NOT EXISTS"))
        for item in cursor.group().items() if cursor.at("(") else [cursor]:
            self._add_column(item, if_absent)

    def _add_column(self, cursor: Cursor, if_absent: bool) -> None:
        state, draft = self._state, self._draft
        reader = ColumnReader(state, draft, cursor)
        name = reader.column.name
        if draft.find_column(name, self._dialect):
            if if_absent:
                return
            raise ExistenceError(f"{draft.name.name} has a column {name} already")
        reader.read_type()
        reader.read_attributes()
        for member in state.family(draft):
            if not member.find_column(name, self._dialect):
                views.follow_column_change(state, member, None, name)
                member.columns += (reader.column,)
        self._finish_column(reader)

    def _finish_column(self, reader: ColumnReader) -> None:
        draft = self._draft
        if reader.after is not None:
            others = [column for column in draft.columns if column is not reader.column]
            before = draft.column(reader.after, self._dialect) if reader.after else None
            others.insert(others.index(before) + 1 if before in others else 0, reader.column)
            draft.columns = tuple(others)
        reader.add_constraints()

    def _redefine(self, renames: bool) -> None:
        """MySQL's MODIFY and CHANGE: what the new definition leaves out is gone."""
        state, draft, cursor = self._state, self._draft, self._cursor
        cursor.accept("COLUMN")
        if_exists = cursor.accept("IF EXISTS")
        old_name = cursor.name() if renames else None
        reader = ColumnReader(state, draft, cursor)
        old_name = old_name or reader.column.name
        if if_exists and not draft.find_column(old_name, self._dialect):
            return
        old = draft.column(old_name, self._dialect)
        reader.read_type()
        reader.read_attributes()
        # MariaDB drops the CHECKs written on the old column, and MySQL keeps them.
        own = [check for check in draft.checks() if check.name in draft.local_checks]
        self._validate([c for c in own if reads_column(c.expression, old.name, "mysql")], False)
        if old.name != reader.column.name:
            changes.rename_column(state, draft, old, reader.column.name)
        if (primary := draft.primary_key()) and reader.column.name in primary.columns:
            reader.column = replace(reader.column, not_null=True)
        draft.swap_column(draft.column(reader.column.name, self._dialect), reader.column)
        self._finish_column(reader)

    def _drop(self) -> None:
        state, draft, cursor = self._state, self._draft, self._cursor
        if cursor.accept("PRIMARY KEY"):
            if primary := draft.primary_key():
                constraints.remove(state, draft, primary)
            return
        kind = cursor.accept(*(_DROPPED if self._dialect == "mysql" else ["CONSTRAINT"]))
        cursor.accept("COLUMN")
        if_exists = bool(cursor.accept("IF EXISTS"))
        name = cursor.name()
        if kind:
            self._drop_constraint(name, kind, if_exists)
        elif not if_exists or draft.find_column(name, self._dialect):
            for member, column in self._columns(name):
                changes.drop_column(state, member, column, cursor.at("CASCADE"))

    def _drop_constraint(self, name: str, kind: str, if_exists: bool) -> None:
        state, draft = self._state, self._draft
        found = [
            each
            for each in draft.named(name, self._dialect)
            if isinstance(each, _DROPPED[kind]) and not (isinstance(each, Key) and each.is_index)
        ]
        for each in found:
            constraints.remove(state, draft, each, self._cursor.at("CASCADE"))
        for member in self._members()[1:]:
            for each in member.named(name, self._dialect):
                constraints.remove(state, member, each)
        if found:
            return
        if column_name := constraints.not_null_column(state, draft, name):
            for member, column in self._columns(column_name):
                member.swap_column(column, replace(column, not_null=False))
        elif self._dialect == "postgres" and constraints.may_name_not_null(draft, name):
            raise NotUnderstoodError(f"{name} may be any NOT NULL of {draft.name.name}")
        elif self._dialect == "mysql" and _MADE_UP_BY_MARIADB.fullmatch(name):
            unnamed = (c for c in draft.constraints if _MADE_UP_BY_MYSQL.fullmatch(c.name or ""))
            self._validate([each for each in unnamed if isinstance(each, _DROPPED[kind])], False)
        elif not if_exists:
            raise ExistenceError(f"{draft.name.name} has no constraint {name}")

    def _alter_constraint(self) -> None:
        cursor = self._cursor
        found = self._constraints(cursor.name())
        if cursor.holds("ENFORCED"):
            self._validate(found, not cursor.holds("NOT ENFORCED"))
            return
        options = constraints.read_options(cursor)
        cursor.expect_end()
        self._draft.has_local_not_null |= options.is_local
        for each in found:
            if isinstance(each, ForeignKey):
                self._draft.swap_constraint(each, replace(each, deferrable=options.deferrable))

    def _validate(self, found: list[Constraint] | list[Check], validated: bool) -> None:
        for each in found:
            if isinstance(each, Check | ForeignKey):
                self._draft.swap_constraint(each, replace(each, validated=validated))

    def _alter_column(self) -> None:
        cursor = self._cursor
        cursor.accept("COLUMN")
        name = cursor.name()
        start = cursor.index
        for member, column in self._columns(name):
            cursor.index = start
            altered = self._altered(column)
            member.swap_column(column, altered)
            changes.retype_column(self._state, member, column, altered)
        cursor.expect_end()

    def _altered(self, column: Column) -> Column:
        cursor = self._cursor
        if change := cursor.accept("SET NOT NULL", "DROP NOT NULL"):
            return replace(column, not_null=change == "SET NOT NULL")
        if change := cursor.accept("SET VISIBLE", "SET INVISIBLE"):
            return replace(column, is_invisible=change == "SET INVISIBLE")
        if cursor.accept("SET DEFAULT"):
            return with_default(column, read_default(cursor))
        if cursor.accept("DROP DEFAULT"):
            return with_default(column, None)
        if cursor.accept("SET DATA TYPE", "TYPE"):
            sql_type, declared = read_type(self._state, cursor)
            collation = cursor.dotted_name()[1] if cursor.accept("COLLATE") else None
            if cursor.accept("USING"):
                cursor.rest()
            return replace(column, type=sql_type, declared=declared, collation_name=collation)
        if cursor.accept("ADD GENERATED"):
            return read_identity(cursor, column)
        if cursor.accept("SET EXPRESSION AS"):
            return replace(column, generated=row_expression(cursor.group(), self._draft.name.name))
        change = cursor.expect(
            *("SET GENERATED ALWAYS", "SET GENERATED BY DEFAULT", "DROP IDENTITY"),
            *("DROP EXPRESSION", *_IDLE_COLUMN_ACTIONS),
        )
        cursor.rest()
        if change.startswith("SET GENERATED"):
            return replace(column, identity="always" if change.endswith("ALWAYS") else "default")
        if change == "DROP IDENTITY":
            return replace(column, identity=None)
        return replace(column, generated=None) if change == "DROP EXPRESSION" else column

    def _rename(self) -> None:
        state, draft, cursor = self._state, self._draft, self._cursor
        if cursor.accept("TO", "AS") or not cursor.holds("TO"):
            changes.rename_table(state, draft, Name(draft.name.schema, cursor.dotted_name()[1]))
            return
        words = ("CONSTRAINT", "INDEX", "KEY") if self._dialect == "mysql" else ("CONSTRAINT",)
        kind = cursor.accept(*words)
        cursor.accept("COLUMN")
        old = cursor.name()
        cursor.expect("TO")
        new = cursor.name()
        if not kind:
            for member, column in self._columns(old):
                changes.rename_column(state, member, column, new)
            return
        if kind == "CONSTRAINT" and not self._constraints(old):
            draft.not_null_names += ((new, constraints.not_null_column(state, draft, old) or ""),)
        for member in self._members():
            for each in member.named(old, self._dialect):
                if kind == "CONSTRAINT" or isinstance(each, _DROPPED[kind]):
                    member.swap_constraint(each, replace(each, name=new))
            state.put(member)

    def _set_schema(self) -> None:
        new = Name(self._cursor.name(), self._draft.name.name)
        changes.rename_table(self._state, self._draft, new)

    def _attach(self) -> None:
        part = self._state.table(*self._cursor.dotted_name())
        partitions.read_bound(self._state, self._draft, part, self._cursor)
        part.parents = (self._draft.name,)
        self._state.put(part)

    def _detach(self) -> None:
        """It keeps the keys and foreign keys that it had from the whole."""
        part = self._state.table(*self._cursor.dotted_name())
        part.parents, part.bound = (), None
        own = {partitions.anonymous(each) for each in part.constraints}
        for each in self._draft.constraints:
            if partitions.anonymous(each) in own or isinstance(each, Check | Index):
                continue
            for name in each.columns:
                part.column(name, self._dialect)
            if isinstance(each, Key):
                constraints.add_key(self._state, part, replace(each, name=None), each.columns)
            else:
                constraints.add(self._state, part, each)

    def _inherit(self) -> None:
        self._draft.parents += (self._state.table(*self._cursor.dotted_name()).name,)
        self._state.put(self._draft)

    def _disinherit(self) -> None:
        parent = self._state.table(*self._cursor.dotted_name())
        self._draft.parents = tuple(each for each in self._draft.parents if each != parent.name)
