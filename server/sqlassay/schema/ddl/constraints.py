"""Keys, foreign keys, checks and indexes: how they are written, added and dropped."""

import re
from dataclasses import replace
from typing import NamedTuple

from sqlassay.schema.catalog import Check, Column, ForeignKey, Key, Name
from sqlassay.schema.cursor import Cursor, NotUnderstoodError, name_of
from sqlassay.schema.ddl.expressions import row_expression
from sqlassay.schema.ddl.naming import default_name, made_up_name
from sqlassay.schema.ddl.state import Constraint, DraftTable, ExistenceError, Index, State
from sqlassay.schema.types import Collation
from sqlassay.text.names import POSTGRES_NAME_BYTES, folded, quoted

_KINDS = ("PRIMARY", "UNIQUE", "FOREIGN", "CHECK")
_TEXT_CLASS = re.compile("(?:TEXT|VARCHAR|BPCHAR)_(?:PATTERN_)?OPS")
_ACTIONS = ("CASCADE", "RESTRICT", "NO ACTION", "SET NULL", "SET DEFAULT")
_IDLE_OPTIONS = (
    *("NOT DEFERRABLE", "INITIALLY IMMEDIATE", "ENFORCED", "MATCH SIMPLE", "MATCH PARTIAL"),
    *("AUTOINCREMENT", "ASC"),
)
_OPTIONS_WITH_A_VALUE = (
    *("ON CONFLICT", "USING INDEX TABLESPACE", "TABLESPACE", "WITH PARSER", "WITH", "USING"),
    *("KEY_BLOCK_SIZE =", "KEY_BLOCK_SIZE"),
)


class Options(NamedTuple):
    deferrable: bool
    validated: bool
    match_full: bool
    is_local: bool
    included: tuple[str, ...]


class Parts(NamedTuple):
    """What an index is on."""

    columns: tuple[str, ...]
    expressions: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    """What PostgreSQL calls each part when it makes up a name."""
    prefixes: tuple[tuple[str, str], ...] = ()
    """MySQL's `name(10)`, as pairs of a column and a length."""


def starts_constraint(cursor: Cursor) -> bool:
    if cursor.at("CONSTRAINT", *_KINDS):
        return True
    if cursor.dialect == "mysql":
        is_period = cursor.at("PERIOD") and cursor.peek(1).key == "FOR"
        return is_period or cursor.at("KEY", "INDEX", "FULLTEXT", "SPATIAL")
    is_exclusion = cursor.at("EXCLUDE") and cursor.peek(1).key in ("USING", "(")
    return cursor.dialect == "postgres" and (is_exclusion or cursor.at("NOT"))


def read_constraint_name(cursor: Cursor) -> str | None:
    if not cursor.accept("CONSTRAINT"):
        return None
    cursor.accept("IF NOT EXISTS")
    return None if cursor.at(*_KINDS) else cursor.name()


def read_table_constraint(state: State, draft: DraftTable, cursor: Cursor) -> None:
    name = read_constraint_name(cursor)
    if kind := cursor.accept("PRIMARY KEY", "UNIQUE"):
        _read_key(state, draft, cursor, name, primary=kind == "PRIMARY KEY")
    elif cursor.accept("FOREIGN KEY"):
        cursor.accept("IF NOT EXISTS")
        index_name = None if cursor.at("(") else cursor.name()
        columns = cursor.names()
        cursor.expect("REFERENCES")
        read_reference(state, draft, cursor, name or index_name, columns)
    elif cursor.accept("CHECK"):
        read_check(state, draft, cursor, name)
    elif cursor.accept("NOT NULL"):
        column = cursor.name()
        options = read_options(cursor)
        draft.has_local_not_null |= options.is_local
        if options.validated:
            set_not_null(state, draft, column, name)
    elif cursor.at("EXCLUDE"):
        _read_exclusion(state, draft, cursor, name)
    elif cursor.accept("PERIOD FOR"):
        cursor.rest()
    else:
        cursor.accept("FULLTEXT", "SPATIAL")
        name = _read_mysql_index_name(cursor)
        add(state, draft, Index(name, read_parts(state, draft, cursor).columns))
        cursor.rest()
    if state.dialect == "sqlite" and starts_constraint(cursor):
        read_table_constraint(state, draft, cursor)  # SQLite needs no comma between them.
    cursor.expect_end()


def _read_mysql_index_name(cursor: Cursor) -> str | None:
    cursor.accept("KEY", "INDEX")
    cursor.accept("IF NOT EXISTS")
    name = None if cursor.at("(", "USING") else cursor.name()
    cursor.until(("(",))
    return name


def read_nulls_distinct(cursor: Cursor) -> bool:
    return cursor.accept("NULLS DISTINCT", "NULLS NOT DISTINCT") != "NULLS NOT DISTINCT"


def _read_key(
    state: State, draft: DraftTable, cursor: Cursor, name: str | None, primary: bool
) -> None:
    start = cursor.index - (2 if primary else 1)
    origin = state.source.origin(cursor)
    if_absent = cursor.holds("IF NOT EXISTS")
    if state.dialect == "mysql":
        name = _read_mysql_index_name(cursor) or name
    nulls_distinct = read_nulls_distinct(cursor)
    if cursor.accept("USING INDEX"):
        _promote_index(state, draft, cursor, name, primary)
        return
    if cursor.holds("WITHOUT OVERLAPS"):
        columns = cursor.names()
        read_options(cursor)
        index = Index(name, columns, cursor.since(start).text())
        add(state, draft, index, *(("pkey", ()) if primary else ("key", columns)))
        for column in columns if primary else ():
            set_not_null(state, draft, column)
        return
    parts = read_parts(state, draft, cursor)
    options = read_options(cursor)
    if state.dialect == "mysql":
        cursor.rest()
        if if_absent and not primary and draft.indexes(name or parts.labels[0], "mysql"):
            return
    key = Key(
        parts.columns,
        parts.expressions,
        primary=primary and not parts.expressions,
        nulls_distinct=nulls_distinct,
        deferrable=options.deferrable,
        name=name,
        origin=origin,
    )
    add_key(state, draft, key, (*parts.labels, *options.included))
    add_prefix_key(draft, parts)


def _promote_index(
    state: State, draft: DraftTable, cursor: Cursor, name: str | None, primary: bool
) -> None:
    index_name = cursor.name()
    index = next((key for key in draft.unique_keys() if key.name == index_name), None)
    if index is None:
        raise NotUnderstoodError(f"there is no unique index {index_name}")
    draft.swap_constraint(index, None)
    deferrable = read_options(cursor).deferrable
    key = replace(
        index, name=name or index_name, primary=primary, deferrable=deferrable, is_index=False
    )
    add_key(state, draft, key, ())


def add_key(state: State, draft: DraftTable, key: Key, labels: tuple[str, ...]) -> None:
    if not key.primary:
        add(state, draft, key, "key", labels)
        return
    if (existing := draft.primary_key()) and existing.columns != key.columns:
        raise NotUnderstoodError(f"{draft.name.name} has a primary key already")
    if not existing:
        add(state, draft, replace(key, name=None) if state.dialect == "mysql" else key, "pkey")
    if state.dialect != "sqlite" or draft.strict or not draft.has_rowid:
        for member in state.family(draft):
            for column in key.columns:
                set_not_null(state, member, column)


def set_not_null(
    state: State, draft: DraftTable, column_name: str, name: str | None = None
) -> None:
    column = draft.column(column_name, state.dialect)
    if not column.not_null:
        draft.swap_column(column, replace(column, not_null=True))
    if name:
        draft.not_null_names += ((name, column.name),)


def read_parts(state: State, draft: DraftTable, cursor: Cursor) -> Parts:
    columns, expressions, labels, prefixes = [], [], [], []
    for item in cursor.group().items():
        column = _plain_column(state, draft, item)
        if column is None:
            labels.append(_expression_label(item))
            expression = row_expression(_without_order(item), draft.name.name)
            is_bare = item.index == 1 and state.dialect == "postgres"
            expressions.append(f"{expression}::text" if is_bare else expression)
        else:
            labels.append(column)
            columns.append(column)
            if item.peek(1).key == "(":
                prefixes.append((column, item.peek(2).text))
    if not labels:
        raise NotUnderstoodError("a key has no columns")
    return Parts(tuple(dict.fromkeys(columns)), tuple(expressions), tuple(labels), tuple(prefixes))


def add_prefix_key(draft: DraftTable, parts: Parts) -> None:
    """Beside the key just added, which is on whole values, the stricter one on their prefixes."""
    key = draft.constraints[-1] if parts.prefixes else None
    if isinstance(key, Key) and key.columns == parts.columns:
        lengths = dict(parts.prefixes)
        whole = tuple(column for column in key.columns if column not in lengths)
        cut = (f"left({quoted(column, 'mysql')}, {length})" for column, length in lengths.items())
        expressions = (*key.expressions, *cut)
        draft.constraints += (replace(key, columns=whole, expressions=expressions, primary=False),)


def _plain_column(state: State, draft: DraftTable, item: Cursor) -> str | None:
    """MySQL's `name(10)` counts as `name`: where prefixes differ, so do the whole values."""
    first, second = item.peek(), item.peek(1)
    if len(item.tokens) == 3 and (first.key, second.kind) in (("(", "word"), ("(", "name")):
        first, second = second, item.peek(3)
    if first.kind not in ("word", "name", "string"):
        return None
    if second.kind == "symbol" and second.key and (second.key, item.dialect) != ("(", "mysql"):
        return None
    if item.dialect == "sqlite" and second.key not in (
        "",
        "ASC",
        "DESC",
        "AUTOINCREMENT",
        "COLLATE",
    ):
        return None
    column = draft.column(name_of(first, item.dialect), state.dialect)
    if second.key == "COLLATE":
        collation = name_of(item.peek(4 if item.peek(3).key == "." else 2), item.dialect)
        if collation.lower() != (column.collation_name or "binary").lower():
            return None
    return None if _is_indexed_as_text(column, item) else column.name


def _is_indexed_as_text(column: Column, item: Cursor) -> bool:
    """An operator class of text tells apart values of citext that are equal."""
    is_exact = column.type.collation is Collation.EXACT and column.declared is None
    return not is_exact and any(_TEXT_CLASS.fullmatch(token.key) for token in item.tokens[1:])


def _without_order(item: Cursor) -> Cursor:
    """An index's expression, without its direction or operator class."""
    if item.dialect != "postgres":
        return item.until(("ASC", "DESC"))
    if not item.at("("):
        item.dotted_name()
    if item.at("("):
        item.skip()
    if item.accept("COLLATE"):
        item.dotted_name()
    return item.since(0)


def _expression_label(item: Cursor) -> str:
    inner = Cursor(item.tokens, item.dialect)
    while inner.at("("):
        inner = inner.group()
    if inner.peek().kind not in ("word", "name"):
        return "expr"
    name = inner.dotted_name()[1]
    if inner.at("("):
        inner.skip()
    return name if inner.peek().kind != "symbol" or inner.at("", "::") else "expr"


def read_options(cursor: Cursor) -> Options:
    """What may follow any constraint."""
    seen = set()
    included: tuple[str, ...] = ()
    while True:
        if flag := cursor.accept(
            *("DEFERRABLE", "INITIALLY DEFERRED", "NOT VALID", "NOT ENFORCED", "MATCH FULL"),
            *("NO INHERIT", *_IDLE_OPTIONS),
        ):
            seen.add(flag)
        elif cursor.peek(2).key in ("CASCADE", "RESTRICT", "NO", "SET") and cursor.at("ON"):
            cursor.expect("ON DELETE", "ON UPDATE", "ON INSERT")
            if cursor.expect(*_ACTIONS).startswith("SET") and cursor.at("("):
                cursor.skip()
        elif cursor.accept("INCLUDE"):
            included = cursor.names()
        elif cursor.accept(*_OPTIONS_WITH_A_VALUE):
            cursor.skip()
        else:
            return Options(
                deferrable=bool(seen & {"DEFERRABLE", "INITIALLY DEFERRED"}),
                validated=not seen & {"NOT VALID", "NOT ENFORCED"},
                match_full="MATCH FULL" in seen and cursor.dialect == "postgres",
                is_local="NO INHERIT" in seen,
                included=included,
            )


def read_reference(
    state: State,
    draft: DraftTable,
    cursor: Cursor,
    name: str | None,
    columns: tuple[str, ...],
    enforced: bool = True,
) -> None:
    schema, parent_name = cursor.dotted_name()
    parent_columns = cursor.names() if cursor.at("(") else ()
    options = read_options(cursor)
    parent = state.find(state.tables, schema, parent_name)
    # SQLite looks the parent up by name each time, so it may yet be replaced.
    if parent and state.dialect != "sqlite" and (primary := parent.primary_key()):
        parent_columns = parent_columns or primary.columns
    columns = tuple(draft.column(each, state.dialect).name for each in columns)
    foreign_key = ForeignKey(
        columns,
        parent.name if parent else state.new_name(schema, parent_name),
        parent_columns,
        match_full=options.match_full,
        deferrable=options.deferrable,
        validated=options.validated and enforced and draft.enforces_foreign_keys,
        name=name,
        origin=state.source.origin(cursor),
    )
    add(state, draft, foreign_key, "fkey", columns)
    if state.dialect == "mysql" and not any(_serves(each, columns) for each in draft.constraints):
        add(state, draft, Index(name, columns, is_implicit=True))


def _serves(index: Constraint, columns: tuple[str, ...]) -> bool:
    return isinstance(index, Key | Index) and index.columns[: len(columns)] == columns


def read_check(state: State, draft: DraftTable, cursor: Cursor, name: str | None) -> None:
    start = cursor.index - 1
    expression = row_expression(cursor.group(), draft.name.name)
    options = read_options(cursor)
    origin = state.source.origin(cursor.since(start))
    check = add(state, draft, Check(expression, options.validated, name, origin), "check")
    if options.is_local:
        draft.local_checks |= {check.name}
        return
    for member in state.family(draft)[1:]:
        if not member.named(check.name or "", state.dialect):
            add(state, member, check)


def _read_exclusion(state: State, draft: DraftTable, cursor: Cursor, name: str | None) -> None:
    start = cursor.index
    cursor.until(("(",))
    items = list(cursor.group().items())
    labels = tuple(_expression_label(item.until(("WITH",))) for item in items)
    cursor.rest()
    add(state, draft, Index(name, labels, cursor.since(start).text()), "excl", labels)


def add(
    state: State,
    draft: DraftTable,
    constraint: Constraint,
    label: str = "",
    parts: tuple[str, ...] = (),
) -> Constraint:
    for each in draft.constraints if state.dialect == "mysql" else ():
        if isinstance(each, Index) and each.is_implicit and _serves(constraint, each.columns):
            draft.swap_constraint(each, None)
    if constraint.name is None:
        constraint = replace(constraint, name=default_name(state, draft, constraint, label, parts))
    elif state.is_guarded and _is_name_taken(state, draft, constraint):
        raise ExistenceError(f"the name {constraint.name} is taken")
    elif state.dialect != "sqlite":
        for existing in draft.named(constraint.name, state.dialect):
            # The engine refuses a name twice, and a script that expects this carries on.
            are_indexes = isinstance(existing, Key | Index) and isinstance(constraint, Key | Index)
            if type(existing) is type(constraint) or are_indexes:
                return existing
    draft.constraints += (constraint,)
    state.register(draft, constraint)
    return constraint


def _is_name_taken(state: State, draft: DraftTable, constraint: Constraint) -> bool:
    """In PostgreSQL, an index shares its name with the schema's relations and other indexes."""
    name = Name(draft.name.schema, constraint.name or "")
    if state.dialect != "postgres":
        return False
    if isinstance(constraint, Check | ForeignKey):
        return any(not _is_bare_index(each) for each in draft.named(name.name, "postgres"))
    indexed = any(owner.indexes(name.name, "postgres") for owner in state.owners(name))
    is_relation = indexed or name in state.tables or name in state.views
    return is_relation or bool(draft.named(name.name, "postgres"))


def _is_bare_index(each: Constraint) -> bool:
    return (
        each.is_index if isinstance(each, Key) else isinstance(each, Index) and not each.exclusion
    )


def remove(state: State, draft: DraftTable, constraint: Constraint, cascade: bool = False) -> None:
    draft.swap_constraint(constraint, None)
    if not isinstance(constraint, Key):
        return
    if state.dialect == "mysql":
        for on_prefixes in draft.indexes(constraint.name or "", "mysql"):
            draft.swap_constraint(on_prefixes, None)
    elif cascade and not constraint.where:
        # A foreign key goes too, unless it rests on another key with the same columns.
        columns = set(constraint.columns)
        may_stay = any(set(key.columns) == columns for key in draft.unique_keys())
        for child, reference in state.references_to(draft):
            if set(reference.parent_columns) == columns:
                doubtful = replace(reference, validated=False) if may_stay else None
                child.swap_constraint(reference, doubtful)


def keep_not_null_names(draft: DraftTable) -> None:
    """Call before a rename, which the names that PostgreSQL made up do not follow."""
    named = {part for pair in draft.not_null_names for part in pair}
    for column in draft.columns:
        name = made_up_name(draft.name.name, [column.name], "not_null")
        if column.not_null and named.isdisjoint((name, column.name)):
            draft.not_null_names += ((name, column.name),)


def not_null_column(state: State, draft: DraftTable, constraint_name: str) -> str | None:
    """The column of a NOT NULL constraint, which has a name from PostgreSQL 18 on."""
    made_up = {made_up_name(draft.name.name, [c.name], "not_null"): c.name for c in draft.columns}
    return (made_up | dict(draft.not_null_names)).get(folded(constraint_name, state.dialect))


def may_name_not_null(draft: DraftTable, name: str) -> bool:
    """A made-up name may have a number, or come from the table that this one copies."""
    stem, label, number = name.rpartition("_not_null")
    columns = (column.name for column in draft.columns if column.not_null)
    is_cut = len(name.encode(errors="replace")) >= POSTGRES_NAME_BYTES
    is_made_up = bool(label) and (not number or number.isdecimal())
    return is_made_up and any(is_cut or stem.endswith(f"_{each}") for each in columns)
