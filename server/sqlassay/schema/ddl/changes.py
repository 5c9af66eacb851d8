"""Renames and drops of tables and columns, carried into all that refers to them."""

from collections.abc import Callable
from dataclasses import replace

from sqlassay.schema.catalog import Check, Column, ForeignKey, Key, Name
from sqlassay.schema.cursor import NotUnderstoodError
from sqlassay.schema.ddl import constraints, views
from sqlassay.schema.ddl.expressions import reads_column, with_column_renamed
from sqlassay.schema.ddl.state import Constraint, DraftTable, Index, State
from sqlassay.schema.types import Kind
from sqlassay.text.names import folded


def rename_table(state: State, draft: DraftTable, new: Name) -> None:
    old = draft.name
    if state.tables.get(state.key(new), draft) is not draft:
        raise NotUnderstoodError(f"there is a table {new.name} already")
    children = state.children(draft)
    references = state.references_to(draft) if state.renames_references else []
    if state.dialect != "mysql" and state.renames_references:
        views.follow_relation_rename(state, old, new)
    constraints.keep_not_null_names(draft)
    del state.tables[state.key(old)]
    draft.name = new
    for child, foreign_key in references:
        moved = replace(foreign_key, parent=new)
        child.swap_constraint(foreign_key, moved)
        state.register(child, moved)
    for child in children:
        child.parents = tuple(new if parent == old else parent for parent in child.parents)
        state.put(child)
    if state.dialect == "mysql":
        for each in draft.constraints:
            if each.name and each.name.startswith((f"{old.name}_ibfk_", f"{old.name}_chk_")):
                name = new.name + each.name.removeprefix(old.name)
                draft.swap_constraint(each, replace(each, name=name))
    state.put(draft)


def drop_table(state: State, draft: DraftTable, cascade: bool) -> None:
    """Outside PostgreSQL, foreign keys and views stay, and meet the next table of that name."""
    for member in state.family(draft):
        if state.dialect == "postgres":
            for child, foreign_key in state.references_to(member):
                child.swap_constraint(foreign_key, None)
            if cascade:
                views.drop_dependents(state, member.name)
        state.tables.pop(state.key(member.name), None)


def rewrite_expressions(draft: DraftTable, rewrite: Callable[[str], str]) -> None:
    def maybe(text: str | None) -> str | None:
        return text and rewrite(text)

    def rewritten(each: Constraint) -> Constraint:
        if isinstance(each, Check):
            return replace(each, expression=rewrite(each.expression))
        if isinstance(each, Key):
            expressions = tuple(map(rewrite, each.expressions))
            return replace(each, expressions=expressions, where=maybe(each.where))
        return replace(each, exclusion=maybe(each.exclusion)) if isinstance(each, Index) else each

    draft.constraints = tuple(map(rewritten, draft.constraints))
    draft.partition_key = tuple(map(rewrite, draft.partition_key))
    draft.columns = tuple(
        replace(column, generated=rewrite(column.generated)) if column.generated else column
        for column in draft.columns
    )


def doubt_expressions(state: State, draft: DraftTable, is_affected: Callable[[str], bool]) -> None:
    """For a change after which the engine's stored form of an expression differs from its text."""
    for check in draft.checks():
        if is_affected(check.expression):
            draft.swap_constraint(check, replace(check, validated=False))
    others = [
        *(text for key in draft.unique_keys() for text in (*key.expressions, key.where)),
        *(column.generated for column in draft.columns),
    ]
    if draft.trusted and any(text and is_affected(text) for text in others):
        state.distrust([draft], "A unique index or a generated column may now mean something else")


def retype_column(state: State, draft: DraftTable, old: Column, new: Column) -> None:
    """PostgreSQL keeps the casts and the constants that it chose for the old type."""

    def manner(column: Column) -> tuple[object, ...]:
        of = column.type
        spelling = "" if of.kind in (Kind.INTEGER, Kind.DECIMAL, Kind.TEXT) else of.text.lower()
        return of.kind, spelling, of.collation, of.padded, column.collation_name, column.declared

    if manner(old) != manner(new):
        doubt_expressions(state, draft, lambda text: reads_column(text, old.name, state.dialect))


def rename_column(state: State, draft: DraftTable, column: Column, new: str) -> None:
    old, dialect = column.name, state.dialect
    if draft.find_column(new, dialect) not in (None, column):
        raise NotUnderstoodError(f"{draft.name.name} has a column {new} already")

    def renamed(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new if folded(n, dialect) == folded(old, dialect) else n for n in names)

    views.follow_column_change(state, draft, old, new)
    constraints.keep_not_null_names(draft)
    draft.swap_column(column, replace(column, name=new))
    rewrite_expressions(draft, lambda text: with_column_renamed(text, old, new, dialect))
    draft.constraints = tuple(
        each if isinstance(each, Check) else replace(each, columns=renamed(each.columns))
        for each in draft.constraints
    )
    draft.not_null_names = tuple((name, renamed((of,))[0]) for name, of in draft.not_null_names)
    for child, foreign_key in state.references_to(draft):
        moved = replace(foreign_key, parent_columns=renamed(foreign_key.parent_columns))
        child.swap_constraint(foreign_key, moved)


def drop_column(state: State, draft: DraftTable, column: Column, cascade: bool) -> None:
    dialect = state.dialect
    if cascade:
        views.drop_dependents(state, draft.name, column.name)
    draft.columns = tuple(each for each in draft.columns if each.name != column.name)
    for each in draft.constraints:
        if _involves(state, each, column.name):
            draft.swap_constraint(
                each, _narrowed(each, column.name) if dialect == "mysql" else None
            )
    for child, foreign_key in state.references_to(draft):
        if folded(column.name, dialect) in (folded(n, dialect) for n in foreign_key.parent_columns):
            child.swap_constraint(foreign_key, None)
    for other in draft.columns:
        if reads_column(other.generated, column.name, dialect):
            drop_column(state, draft, other, cascade)


def _involves(state: State, constraint: Constraint, column: str) -> bool:
    texts: tuple[str | None, ...] = ()
    if isinstance(constraint, Check):
        texts = (constraint.expression,)
    elif column in constraint.columns:
        return True
    elif isinstance(constraint, Key):
        texts = (*constraint.expressions, constraint.where)
    elif isinstance(constraint, Index):
        texts = (constraint.exclusion,)
    return any(reads_column(text, column, state.dialect) for text in texts)


def _narrowed(constraint: Constraint, column: str) -> Constraint | None:
    """MySQL takes a dropped column out of an index, and keeps the rest."""
    if isinstance(constraint, Check | ForeignKey) or column not in constraint.columns:
        return None
    columns = tuple(each for each in constraint.columns if each != column)
    return replace(constraint, columns=columns) if columns else None
