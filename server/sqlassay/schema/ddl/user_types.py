"""PostgreSQL's enums, domains and composite types."""

from collections.abc import Iterator
from dataclasses import replace

from sqlassay.schema.catalog import Check, Column, Name, NamedType, TypeUse
from sqlassay.schema.cursor import Cursor, NotUnderstoodError, qualified
from sqlassay.schema.ddl import changes, constraints
from sqlassay.schema.ddl.columns import read_default, read_type
from sqlassay.schema.ddl.expressions import mentions_type, with_type_renamed
from sqlassay.schema.ddl.labels import follow_label
from sqlassay.schema.ddl.naming import made_up_name
from sqlassay.schema.ddl.state import DraftTable, State, UserType
from sqlassay.schema.types import Kind, SqlType


def create_type(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    name = state.new_name(*cursor.dotted_name())
    if cursor.accept("AS ENUM"):
        labels = tuple(item.string() for item in cursor.group().items())
        named = NamedType(name, SqlType(Kind.ENUM, qualified(*name), labels=labels), "enum")
    elif cursor.accept("AS") and cursor.at("("):
        fields = tuple(_read_field(state, item) for item in cursor.group().items())
        named = NamedType(name, SqlType(Kind.OTHER, qualified(*name)), "composite", fields)
    else:
        return
    if not (state.is_guarded and name in state.types):
        state.types[name] = UserType(named)


def _read_field(state: State, cursor: Cursor) -> Column:
    name = cursor.name()
    sql_type, declared = read_type(state, cursor)
    return Column(name, sql_type, declared=declared)


def create_domain(state: State, cursor: Cursor, modifiers: set[str]) -> None:
    name = state.new_name(*cursor.dotted_name())
    if state.is_guarded and name in state.types:
        return
    cursor.accept("AS")
    base, declared = read_type(state, cursor)
    state.types[name] = UserType(NamedType(name, base, "domain"), declared)
    while not cursor.done:
        state.types[name] = _with_domain_rule(state, state.types[name], cursor)


def _with_domain_rule(state: State, domain: UserType, cursor: Cursor) -> UserType:
    name = constraints.read_constraint_name(cursor)
    word = cursor.expect("CHECK", "NOT NULL", "NULL", "DEFAULT", "COLLATE")
    if word == "DEFAULT":
        return replace(domain, default=read_default(cursor))
    if word == "COLLATE":
        return replace(domain, collation_name=cursor.dotted_name()[1])
    if word != "CHECK":
        return replace(domain, not_null=word == "NOT NULL")
    expression = cursor.group().text()
    taken = {check.name for check in domain.checks}
    if name in taken and state.is_guarded:
        constraints.read_options(cursor)
        return domain
    labels = (f"check{number or ''}" for number in range(len(taken) + 1))
    made_up = (made_up_name(domain.named.name.name, (), label) for label in labels)
    name = name or next(each for each in made_up if each not in taken)
    check = Check(
        expression, constraints.read_options(cursor).validated, name, state.source.origin()
    )
    return replace(domain, checks=(*domain.checks, check))


def alter_type(state: State, cursor: Cursor) -> None:
    schema, name = cursor.dotted_name()
    found = state.find(state.types, schema, name)
    if cursor.at("OWNER") or (found is None and not cursor.at("ADD")):
        return
    if found is None:
        raise NotUnderstoodError(f"there is no type {name}")
    old = found.named.name
    try:
        if cursor.accept("RENAME TO"):
            rename_type(state, found, Name(old.schema, cursor.name()))
        elif cursor.accept("SET SCHEMA"):
            rename_type(state, found, Name(cursor.name(), old.name))
        else:
            altered = {"enum": _altered_enum, "domain": _altered_domain}.get(found.named.form)
            state.types[old] = (altered or _altered_composite)(state, found, cursor)
    except NotUnderstoodError:
        state.types[old] = replace(found, trusted=False)
        raise


def _altered_enum(state: State, enum: UserType, cursor: Cursor) -> UserType:
    labels = list(enum.named.type.labels)
    action = cursor.expect("ADD VALUE IF NOT EXISTS", "ADD VALUE", "RENAME VALUE")
    label = cursor.string()
    place = cursor.accept("BEFORE", "AFTER", "TO")
    other = cursor.string() if place else ""
    anchor = label if place == "TO" else other
    if place and anchor not in labels:
        raise NotUnderstoodError(f"{enum.named.name.name} has no value '{anchor}'")
    if action == "RENAME VALUE":
        labels = [other if each == label else each for each in labels]
        follow_label(state, enum.named.name, label, other)
    elif label not in labels:
        labels.insert(labels.index(other) + (place == "AFTER") if place else len(labels), label)
    sql_type = replace(enum.named.type, labels=tuple(labels))
    return replace(enum, named=replace(enum.named, type=sql_type))


def _altered_domain(state: State, domain: UserType, cursor: Cursor) -> UserType:
    if cursor.accept("ADD", "SET"):
        return _with_domain_rule(state, domain, cursor)
    if cursor.accept("DROP NOT NULL"):
        return replace(domain, not_null=False)
    if cursor.accept("DROP DEFAULT"):
        return replace(domain, default=None)
    action = cursor.expect("DROP CONSTRAINT", "VALIDATE CONSTRAINT", "RENAME CONSTRAINT")
    if_exists = cursor.accept("IF EXISTS")
    name = cursor.name()
    check = next((each for each in domain.checks if each.name == name), None)
    if check is None:
        if if_exists and not domain.not_null:
            return domain
        raise NotUnderstoodError(f"{domain.named.name.name} has no check {name}")
    others = tuple(each for each in domain.checks if each is not check)
    if action == "DROP CONSTRAINT":
        return replace(domain, checks=others)
    check = (
        replace(check, name=cursor.name())
        if cursor.accept("TO")
        else replace(check, validated=True)
    )
    return replace(domain, checks=(*others, check))


def _altered_composite(state: State, composite: UserType, cursor: Cursor) -> UserType:
    fields = list(composite.named.fields)
    for item in cursor.items():
        action = item.expect("ADD", "DROP", "ALTER", "RENAME")
        item.expect("ATTRIBUTE IF EXISTS", "ATTRIBUTE")
        if action == "ADD":
            fields.append(_read_field(state, item))
            continue
        name = item.name()
        if action == "DROP":
            fields = [each for each in fields if each.name != name]
        elif item.expect("TO", "SET DATA TYPE", "TYPE") == "TO":
            new = item.name()
            fields = [replace(each, name=new) if each.name == name else each for each in fields]
        else:
            sql_type, declared = read_type(state, item)
            retyped = Column(name, sql_type, declared=declared)
            fields = [retyped if each.name == name else each for each in fields]
    return replace(composite, named=replace(composite.named, fields=tuple(fields)))


def _uses(state: State, name: Name) -> Iterator[tuple[DraftTable, Column]]:
    for draft in state.tables.values():
        for column in draft.columns:
            if column.declared and column.declared.name == name:
                yield draft, column


def rename_type(state: State, found: UserType, new: Name) -> None:
    old = found.named.name

    def moved(use: TypeUse | None) -> TypeUse | None:
        return use._replace(name=new) if use and use.name == old else use

    def recast(text: str) -> str:
        if old.name.lower() not in text.lower():
            return text
        return with_type_renamed(
            text, lambda schema, name: old in state.candidates(schema, name), qualified(*new)
        )

    for draft, column in _uses(state, old):
        current = draft.column(column.name, "postgres")
        default = column.default and recast(column.default)
        draft.swap_column(
            current, replace(current, declared=moved(column.declared), default=default)
        )
        changes.rewrite_expressions(draft, recast)
    for key, view in state.views.items():
        state.views[key] = view._replace(view=replace(view.view, query=recast(view.view.query)))
    named = replace(found.named, name=new)
    if named.form != "domain":
        named = replace(named, type=replace(named.type, text=qualified(*new)))
    renamed = [
        replace(found, named=named) if each is found else each for each in state.types.values()
    ]
    state.types = {}
    for each in renamed:
        fields = tuple(replace(one, declared=moved(one.declared)) for one in each.named.fields)
        named = replace(each.named, fields=fields)
        state.types[named.name] = replace(each, named=named, base=moved(each.base))


def drop_type(state: State, name: Name, cascade: bool) -> None:
    if state.types.pop(name, None) and cascade:
        for draft, column in _uses(state, name):
            changes.drop_column(state, draft, column, cascade)
        _drop_casts(state, name)
        for other, each in list(state.types.items()):
            if each.base and each.base.name == name:
                drop_type(state, other, cascade)


def _drop_casts(state: State, name: Name) -> None:
    """A CHECK that casts to a dropped type goes with it. One that names it otherwise may."""

    def mentions(text: str) -> bool:
        return mentions_type(text, name.name)

    def casts(text: str) -> bool:
        return text != with_type_renamed(text, lambda *to: name in state.candidates(*to), "")

    for draft in state.tables.values():
        for check in draft.checks():
            if mentions(check.expression) and casts(check.expression):
                draft.swap_constraint(check, None)
        changes.doubt_expressions(state, draft, mentions)
    for key, each in state.types.items():
        kept = (check for check in each.checks if not casts(check.expression))
        checks = (replace(c, validated=False) if mentions(c.expression) else c for c in kept)
        state.types[key] = replace(each, checks=tuple(checks))
