"""CREATE TABLE, in all its forms."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from sqlassay.schema.catalog import Check, Column, ForeignKey, Key, Name
from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.ddl import constraints, partitions, views
from sqlassay.schema.ddl.columns import ColumnReader
from sqlassay.schema.ddl.dynamic import mentioned
from sqlassay.schema.ddl.state import TEMPORARY_SCHEMA, UNDECIDED, DraftTable, Index, State
from sqlassay.schema.type_names import parse_type
from sqlassay.schema.types import UNKNOWN
from sqlassay.text.names import quoted

_QUERY_STARTS = ("AS", "SELECT")
_SHADOWS = "data idx content docsize config segments segdir stat node parent rowid"
_ENGINES_WITH_FOREIGN_KEYS = ("innodb", "ndb", "ndbcluster")
_ENGINES_WITH_KEYS = ("myisam", "aria", "memory", "heap", "rocksdb", "tokudb")
_SQLITE_OWN_TABLE = re.compile(r"sqlite_(sequence|stat\d|master|schema)", re.IGNORECASE)


def create_table(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    if_absent = cursor.accept("IF NOT EXISTS")
    name = state.new_name(*cursor.dotted_name())
    if modifiers & {"TEMP", "TEMPORARY"} and state.dialect == "postgres":
        name = Name(TEMPORARY_SCHEMA, name.name)
    existing = state.tables.get(state.key(name))
    if (
        state.key(name) in state.views
        and state.dialect != "mysql"
        and (if_absent or state.is_guarded)
    ):
        return
    if (existing and (if_absent or state.is_guarded)) or _SQLITE_OWN_TABLE.fullmatch(name.name):
        return
    draft = DraftTable(name, state.source.origin(), collation=state.database_collation)
    _set_engine(draft, state.default_engine)
    if existing and "OR REPLACE" not in modifiers and existing.origin != draft.origin:
        state.note(f"{name.name} is created a second time. This definition is the one in use.")
        draft.trusted &= state.dialect != "mysql"  # There, the two may be in different databases.
    state.views.pop(state.key(name), None)
    state.put(draft)
    state.touched.append(draft)
    try:
        if "VIRTUAL" in modifiers:
            _read_virtual_table(state, draft, cursor)
        else:
            _read_table(state, draft, cursor)
    except NotUnderstoodError:
        if not draft.columns:
            del state.tables[state.key(name)]
            state.touched.remove(draft)
            if existing:
                state.put(existing)
        raise
    if "FOREIGN" in modifiers:
        draft.trusted = False  # Its constraints are promises that nothing enforces.


def _read_table(state: State, draft: DraftTable, cursor: Cursor) -> None:
    is_typed = True
    if cursor.accept("PARTITION OF"):
        _inherit(state, draft, state.table(*cursor.dotted_name()))
    elif cursor.accept("OF"):
        composite = state.find(state.types, *cursor.dotted_name())
        if composite is None:
            raise NotUnderstoodError("its type is not defined")
        draft.add_columns(composite.named.fields, state.dialect)
    else:
        is_typed = False
    has_body = cursor.at("(")
    body = _read_body(state, draft, cursor)
    options = cursor.until(_QUERY_STARTS)
    if not cursor.done:
        _read_table_from_query(state, draft, body, options, cursor)
    elif options.at("LIKE"):
        _copy_table(state, draft, options)
    else:
        with _noting(state, draft, options):
            read_table_options(state, draft, options)
        _read_elements(state, draft, body, is_typed)
        if not draft.columns and not (state.dialect == "postgres" and has_body and draft.trusted):
            raise NotUnderstoodError("it has no columns")
        with _noting(state, draft, options):
            partitions.read_partitioning(state, draft, Cursor(options.tokens, state.dialect))


def _read_body(state: State, draft: DraftTable, cursor: Cursor) -> list[Cursor]:
    if not cursor.at("("):
        return []
    start = cursor.index
    try:
        return list(cursor.group().items())
    except NotUnderstoodError as error:
        # Half-typed: keep the columns so far, so that queries on them go on working.
        state.distrust([draft], f"This table was not fully understood: {error}")
        cursor.index = start + 1
        return list(cursor.items())


@contextmanager
def _noting(state: State, draft: DraftTable, part: Cursor) -> Iterator[None]:
    try:
        yield
    except NotUnderstoodError as error:
        state.distrust([draft], f"This part of the table was not understood: {error}", part)


def _read_elements(state: State, draft: DraftTable, body: list[Cursor], is_typed: bool) -> None:
    """Columns come first, since a constraint may name one that follows it."""
    elements: list[tuple[Cursor, ColumnReader | None]] = []
    for item in body:
        with _noting(state, draft, item):
            if constraints.starts_constraint(item):
                elements.append((item, None))
            elif item.at("LIKE") and state.dialect != "sqlite":
                _copy_table(state, draft, item)
            else:
                elements.append((item, _read_column(state, draft, item, is_typed)))
    for item, reader in elements:
        with _noting(state, draft, item):
            if reader:
                reader.add_constraints()
            else:
                constraints.read_table_constraint(state, draft, item)
    if state.dialect == "postgres":
        _settle_postgres_constraints(draft)
    elif state.dialect == "sqlite":
        _mark_rowid(draft)


def _read_column(state: State, draft: DraftTable, item: Cursor, is_typed: bool) -> ColumnReader:
    reader = ColumnReader(state, draft, item)
    inherited = draft.find_column(reader.column.name, state.dialect)
    if inherited and not (is_typed or draft.parents):
        raise NotUnderstoodError(f"there is a column {inherited.name} already")
    reader.column = inherited or reader.column
    if is_typed:
        item.accept("WITH OPTIONS")
    else:
        reader.read_type()
    reader.read_attributes()
    if inherited:
        draft.swap_column(inherited, reader.column)
    else:
        draft.columns += (reader.column,)
    return reader


def _settle_postgres_constraints(draft: DraftTable) -> None:
    """One CREATE TABLE makes one index of keys that are alike."""
    kept: dict[Key, Key] = {}
    for key in sorted(draft.unique_keys(), key=lambda key: not key.primary):
        if kept.setdefault(replace(key, name=None, primary=False), key) is not key:
            draft.swap_constraint(key, None)


def _mark_rowid(draft: DraftTable) -> None:
    primary = draft.primary_key()
    if primary and len(primary.columns) == 1 and draft.has_rowid and draft.has_rowid_alias:
        column = draft.column(primary.columns[0], "sqlite")
        if column.type.text.strip("\"'`[]").upper() == "INTEGER":
            draft.swap_column(column, replace(column, not_null=True, identity="default"))


def read_table_options(state: State, draft: DraftTable, cursor: Cursor) -> None:
    while not cursor.done and not cursor.at("PARTITION"):
        if cursor.accept("INHERITS"):
            for item in cursor.group().items():
                _inherit(state, draft, state.table(*item.dotted_name()))
        elif cursor.accept("WITHOUT ROWID"):
            draft.has_rowid = False
        elif cursor.accept("STRICT"):
            draft.strict = True
        elif cursor.accept("ENGINE"):
            cursor.accept("=")
            _set_engine(draft, cursor.name().lower())
        elif cursor.at("COLLATE", "CHARSET", "CHARACTER"):
            draft.collation = read_mysql_collation(cursor)
        else:
            cursor.skip()


def _set_engine(draft: DraftTable, engine: str) -> None:
    draft.enforces_foreign_keys = engine in _ENGINES_WITH_FOREIGN_KEYS
    # Others, such as MERGE and FEDERATED, show rows that were stored elsewhere.
    draft.trusted &= draft.enforces_foreign_keys or engine in _ENGINES_WITH_KEYS


def read_mysql_collation(cursor: Cursor) -> str | None:
    """From a run of CHARACTER SET and COLLATE options. None is a character set's default."""
    collation = None
    while option := cursor.accept("COLLATE", "CHARSET", "CHARACTER SET", "DEFAULT"):
        if option != "DEFAULT":
            cursor.accept("=")
            name = cursor.name()
            collation = name if option == "COLLATE" or name.lower() == "binary" else collation
    if cursor.at("CHARACTER"):
        raise cursor.unexpected()
    return collation


def _inherit(state: State, draft: DraftTable, parent: DraftTable) -> None:
    if parent is draft:
        raise NotUnderstoodError("a table cannot inherit from itself")
    draft.parents += (parent.name,)
    draft.trusted &= parent.trusted and not parent.has_local_not_null
    own = {column.name for column in draft.columns}
    draft.columns += tuple(column for column in parent.columns if column.name not in own)
    draft.constraints += tuple(c for c in parent.checks() if c.name not in parent.local_checks)
    state.put(draft)


def _copy_table(state: State, draft: DraftTable, cursor: Cursor) -> None:
    cursor.expect("LIKE")
    model = state.table(*cursor.dotted_name())
    every = {"CONSTRAINTS", "INDEXES", "DEFAULTS", "IDENTITY", "GENERATED"}
    copied = set(every) if state.dialect == "mysql" else set()
    while verb := cursor.accept("INCLUDING", "EXCLUDING"):
        option = cursor.take().key
        options = every if option == "ALL" else {option}
        copied = copied | options if verb == "INCLUDING" else copied - options
    draft.trusted &= model.trusted
    draft.collation = model.collation
    draft.enforces_foreign_keys = model.enforces_foreign_keys
    draft.has_local_not_null |= model.has_local_not_null
    columns = (
        replace(
            column,
            default=column.default if "DEFAULTS" in copied else None,
            identity=column.identity if "IDENTITY" in copied else None,
            generated=column.generated if "GENERATED" in copied else None,
        )
        for column in model.columns
    )
    draft.add_columns(columns, state.dialect)
    for each in model.constraints:
        if isinstance(each, Check):
            if "CONSTRAINTS" in copied:
                name = each.name if state.dialect == "postgres" else None
                constraints.add(state, draft, replace(each, name=name))
        elif not isinstance(each, ForeignKey) and "INDEXES" in copied:
            _copy_index(state, draft, each)


def _copy_index(state: State, draft: DraftTable, index: Key | Index) -> None:
    if state.dialect == "mysql":
        draft.constraints += (index,)
    elif isinstance(index, Key) and index.primary:
        constraints.add(state, draft, replace(index, name=None), "pkey")
    else:
        label = "key" if isinstance(index, Key) and not index.is_index else "idx"
        constraints.add(state, draft, replace(index, name=None), label, index.columns)


def _read_table_from_query(
    state: State, draft: DraftTable, body: list[Cursor], options: Cursor, cursor: Cursor
) -> None:
    cursor.accept("AS")
    query = cursor.rest()
    columns = views.query_columns(state, query)
    draft.trusted &= all(source.trusted for source in mentioned(state, query.text()))
    if state.dialect == "mysql":
        read_table_options(state, draft, options)
        _read_elements(state, draft, body, is_typed=False)
        columns = [each for each in columns if not draft.find_column(each.name, "mysql")]
    elif body:
        named = [
            replace(column, name=item.name()) for column, item in zip(columns, body, strict=False)
        ]
        columns = named + columns[len(named) :]
    is_sqlite = state.dialect == "sqlite"
    # In SQLite a computed column has no type, and no column keeps its collation.
    if any(c.type is UNDECIDED or not (c.type.text or is_sqlite) for c in columns):
        state.distrust([draft], "The types of this table's computed columns are not known")
    draft.add_columns(
        (
            replace(
                column,
                type=UNKNOWN if column.type is UNDECIDED else column.type,
                collation_name=None if is_sqlite else column.collation_name,
                origin=draft.origin,
            )
            for column in columns
        ),
        state.dialect,
    )


def _read_virtual_table(state: State, draft: DraftTable, cursor: Cursor) -> None:
    """Its columns are known, but how its module stores and searches them is not."""
    cursor.expect("USING")
    module = cursor.name().lower()
    arguments = list(cursor.group().items())
    items = [item for item in arguments if item.peek(1).key != "="]
    state.side_relations.update(f"{draft.name.name}_{shadow}" for shadow in _SHADOWS.split())
    draft.is_only_an_index = any(item.at("CONTENT") and item not in items for item in arguments)
    for position, item in enumerate(items):
        is_extra = item.accept("+")
        type_name = "TEXT" if module.startswith("fts") else ""
        is_edge = module.startswith("rtree") and not is_extra
        if is_edge:
            type_name = "REAL" if position and module == "rtree" else "INTEGER"
        origin = state.source.origin(item)
        draft.add_columns(
            [Column(item.name(), parse_type(type_name, "sqlite"), is_edge, origin=origin)], "sqlite"
        )
    if not draft.columns:
        raise NotUnderstoodError(f"the columns of a table of the module {module} are not known")
    if module.startswith("rtree"):
        edges = [quoted(c.name, "sqlite") for c in draft.columns[1:] if c.type.text]
        boxes = (
            Check(f"{low} <= {high}") for low, high in zip(edges[::2], edges[1::2], strict=False)
        )
        draft.constraints = (Key((draft.columns[0].name,), primary=True), *boxes)
        _mark_rowid(draft)
    draft.trusted = False
