"""A State to a Catalog: types are resolved, and each foreign key finds its parent or goes."""

from dataclasses import replace

from sqlassay.schema.catalog import (
    Catalog,
    Check,
    Column,
    ForeignKey,
    Key,
    Name,
    NamedType,
    SchemaNote,
    Table,
    TypeUse,
)
from sqlassay.schema.cursor import NotUnderstoodError
from sqlassay.schema.ddl.expressions import with_column_renamed
from sqlassay.schema.ddl.partitions import anonymous, partition_constraints
from sqlassay.schema.ddl.state import (
    TEMPORARY_SCHEMA,
    Constraint,
    DraftTable,
    Index,
    State,
    UserType,
)
from sqlassay.schema.ddl.trust import is_reliable, reads_secured_rows
from sqlassay.schema.ddl.views import finished_view
from sqlassay.schema.looks import with_looks
from sqlassay.schema.type_names import array_of, collated
from sqlassay.schema.types import SqlType
from sqlassay.text.tokens import code_tokens

_SEES_NULL = frozenset(
    {"IS", "ISNULL", "NOTNULL", "COALESCE", "CASE", "GREATEST", "LEAST", "CONCAT", "CONCAT_WS"}
    | {"NUM_NULLS", "NUM_NONNULLS", "FORMAT", "FALSE"}
)


def freeze(state: State, search_path: tuple[str, ...]) -> Catalog:
    notes = list(state.notes)
    tables = tuple(with_looks(_table(state, draft, notes) for draft in state.tables.values()))
    secured = {table.name.name.lower() for table in tables if table.has_row_security}
    views = tuple(
        replace(view, trusted=False) if reads_secured_rows(view, secured) else view
        for view in (finished_view(state, each, search_path) for each in state.views.values())
    )
    if any(table.name.schema == TEMPORARY_SCHEMA for table in tables):
        search_path = (TEMPORARY_SCHEMA, *search_path)
    return Catalog(
        state.dialect,
        tables,
        views,
        tuple(_named_type(state, each) for each in state.types.values()),
        frozenset(state.routines),
        frozenset(state.extensions),
        search_path,
        tuple(dict.fromkeys(notes)),
        tuple(state.functions.values()),
        frozenset(name.lower() for name in (*state.side_relations, *_own_sequences(state))),
        reader_state=state,
    )


def _own_sequences(state: State) -> list[str]:
    return [
        f"{draft.name.name}_{column.name}_seq"
        for draft in state.tables.values()
        for column in draft.columns
        if column.identity and state.dialect == "postgres"
    ]


def thaw(catalog: Catalog) -> State:
    """A State that can change without changing the catalog."""
    kept = catalog.reader_state
    state = kept.copy() if isinstance(kept, State) else State(catalog.dialect)
    state.search_path = tuple(each for each in catalog.search_path if each != TEMPORARY_SCHEMA)
    return state


def _table(state: State, draft: DraftTable, notes: list[SchemaNote]) -> Table:
    constraints = list(draft.constraints)
    if draft.bound or draft.partition_key:
        known = {anonymous(each) for each in constraints}
        names = {column.name for column in draft.columns}
        extra = dict.fromkeys(partition_constraints(state, draft))
        constraints += [
            each
            for each in extra
            if each not in known and (isinstance(each, Check) or names.issuperset(each.columns))
        ]
    # Reading a table also reads its heirs, and its keys do not hold across them.
    has_heirs = not all(child.bound for child in state.children(draft))
    ancestors = _ancestors(state, draft)
    trusted = not has_heirs and is_reliable(state, draft, [state.tables[n] for n in ancestors])
    columns = []
    for column in draft.columns:
        columns.append(_column(state, column))
        constraints += _domain_checks(state, column)
        trusted &= all(each.trusted for each in _lineage(state, column.declared))
    return Table(
        draft.name,
        tuple(columns),
        tuple(each for each in constraints if isinstance(each, Key)),
        _foreign_keys(state, draft, constraints, notes),
        tuple(each for each in constraints if isinstance(each, Check)),
        draft.strict,
        trusted,
        draft.origin,
        tuple(c.exclusion for c in constraints if isinstance(c, Index) and c.exclusion),
        () if has_heirs else draft.triggers,  # These move rows to heirs, where it still reads them.
        bool(draft.partition_key and trusted and not state.children(draft))
        and "pg_partman" not in state.extensions,
        ancestors,
        draft.is_only_an_index,
        draft.has_row_security,
    )


def _ancestors(state: State, draft: DraftTable) -> frozenset[Name]:
    found: set[Name] = set()
    pending = list(draft.parents)
    while pending:
        if (name := pending.pop()) not in found and name in state.tables:
            found.add(name)
            pending += state.tables[name].parents
    return frozenset(found)


def _lineage(state: State, use: TypeUse | None) -> list[UserType]:
    """A user's type, then those that it is built on."""
    found: list[UserType] = []
    while use and (each := state.types.get(use.name)) and each not in found:
        found.append(each)
        use = each.base
    return found


def _domains(state: State, use: TypeUse | None) -> list[UserType]:
    """The domains whose rules hold for a whole value, and not for the items of an array."""
    found = []
    for each in _lineage(state, use):
        if use is None or use.is_array:
            break
        found.append(each)
        use = each.base
    return found


def _resolved(
    state: State, written: SqlType, use: TypeUse | None, outer: tuple[Name, ...] = ()
) -> SqlType:
    lineage = _lineage(state, use)
    if not lineage:
        return written
    is_array = any(each and each.is_array for each in (use, *(one.base for one in lineage)))
    root = lineage[-1].named
    inner = root.fields if root.name not in outer else ()
    fields = (_resolved(state, field.type, field.declared, (*outer, root.name)) for field in inner)
    resolved = replace(root.type, fields=tuple(fields))
    return array_of(resolved) if is_array else resolved


def _column(state: State, column: Column) -> Column:
    if column.declared:
        column = replace(column, type=_resolved(state, column.type, column.declared))
        for domain in _domains(state, column.declared):
            column = replace(
                column,
                default=column.default or domain.default,
                collation_name=column.collation_name or domain.collation_name,
            )
    if not column.collation_name or state.collations.get(column.collation_name):
        return column
    # A user's collation may be named like one of the engine's.
    name = "" if column.collation_name in state.collations else column.collation_name
    return replace(column, type=collated(column.type, name, state.dialect))


def _domain_checks(state: State, column: Column) -> list[Check]:
    """A NULL that has the domain's type already, as from an empty subquery, is stored unchecked."""
    checks = []
    for domain in _domains(state, column.declared):
        if domain.not_null and not column.not_null:
            checks.append(Check("VALUE IS NOT NULL", validated=False, origin=column.origin))
        for check in domain.checks:
            if check.validated and not column.not_null and _may_refuse_null(check.expression):
                checks.append(replace(check, validated=False))
                checks.append(replace(check, expression=f"VALUE IS NULL OR ({check.expression})"))
            else:
                checks.append(check)
    return [
        replace(c, expression=with_column_renamed(c.expression, "value", column.name, "postgres"))
        for c in checks
    ]


def _may_refuse_null(expression: str) -> bool:
    return any(token.key in _SEES_NULL for token in code_tokens(expression, "postgres"))


def _named_type(state: State, each: UserType) -> NamedType:
    fields = tuple(_column(state, field) for field in each.named.fields)
    return replace(
        each.named, type=_resolved(state, each.named.type, TypeUse(each.named.name)), fields=fields
    )


def _foreign_keys(
    state: State, draft: DraftTable, constraints: list[Constraint], notes: list[SchemaNote]
) -> tuple[ForeignKey, ...]:
    kept = []
    for each in constraints:
        if isinstance(each, ForeignKey):
            try:
                kept.append(_linked(state, draft, each))
            except NotUnderstoodError as error:
                if each.origin:
                    notes.append(SchemaNote(f"This foreign key is left out: {error}.", each.origin))
    return tuple(kept)


def _linked(state: State, draft: DraftTable, foreign_key: ForeignKey) -> ForeignKey:
    name = foreign_key.parent
    parent = state.tables.get(state.key(name))
    if parent is None:
        raise NotUnderstoodError(f"there is no table {name.name}")
    primary = parent.primary_key()
    written = foreign_key.parent_columns or (primary.columns if primary else ())
    if not written:
        raise NotUnderstoodError(f"{name.name} has no primary key")
    columns = tuple(parent.column(each, state.dialect).name for each in written)
    if len(columns) != len(foreign_key.columns):
        raise NotUnderstoodError("its two lists of columns differ in length")
    enforced = draft.enforces_foreign_keys and parent.enforces_foreign_keys
    # SQLite accepts a parent with no such key, and then cannot enforce the reference.
    is_unique = any(
        set(key.columns) == set(columns) and not key.where and not key.expressions
        for key in parent.unique_keys()
    )
    validated = foreign_key.validated and enforced and is_unique
    return replace(foreign_key, parent=parent.name, parent_columns=columns, validated=validated)
