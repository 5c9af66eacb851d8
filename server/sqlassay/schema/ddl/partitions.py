"""Partitions, and the constraints that they put on the table that they divide."""

import re
from dataclasses import replace

from sqlassay.schema.catalog import Check, ForeignKey, Key, Name
from sqlassay.schema.cursor import Cursor, NotUnderstoodError, name_of
from sqlassay.schema.ddl.state import Bound, Constraint, DraftTable, State
from sqlassay.schema.types import Kind, SqlType
from sqlassay.text.names import quoted

MYSQL_BOUNDS = "partition bounds"
_LIMITS = ("MINVALUE", "MAXVALUE")
_CONSTANT = re.compile(
    r"[-+]?\d+(?:\.\d+)?|(?:(?P<before>\w+) ?)?'(?:[^']|'')*'(?: ?:: ?(?P<after>[\w. ]+))?"
)
_RELATIVE = re.compile("now|today|tomorrow|yesterday", re.IGNORECASE)
# PostgreSQL's own constants, which it cannot change without moving stored rows.
_HASH_SEED = 0x7A5B22367996DCFD
_HASH_OFFSET = 0x49A0F4DD15E5A8E3


def read_partitioning(state: State, draft: DraftTable, cursor: Cursor) -> None:
    """From the options after a table's columns."""
    if state.dialect == "postgres" and draft.parents and cursor.at("FOR", "DEFAULT"):
        read_bound(state, state.tables[draft.parents[0]], draft, cursor)
    cursor.until(("PARTITION",))
    if not cursor.accept("PARTITION BY"):
        return
    if state.dialect == "mysql":
        _read_mysql_partitions(state, draft, cursor)
    else:
        cursor.take()
        items = list(cursor.group().items())
        draft.partition_key = tuple(map(_key_part, items))
        if not all(item.done for item in items):
            state.distrust([draft], "Its bounds are compared by rules of their own")


def _key_part(item: Cursor) -> str:
    item.skip()
    while item.accept(".") or item.at("("):
        item.skip()
    return item.since(0).text()


def read_bound(state: State, parent: DraftTable, part: DraftTable, cursor: Cursor) -> None:
    part.bound = _bound(cursor)
    part.trusted &= parent.trusted
    types = [_key_type(parent, each) for each in parent.partition_key]
    for values in part.bound.values if part.bound.form != "hash" else ():
        of_each = types * len(values) if part.bound.form == "list" else types
        if not all(map(_is_stored_as_written, values, of_each)):
            state.distrust([parent, part], "A bound may be rounded or computed as it is stored")
            return


def _key_type(parent: DraftTable, part: str) -> SqlType | None:
    column = parent.find_column(
        name_of(Cursor.over(part, "postgres").peek(), "postgres"), "postgres"
    )
    return column.type if column and "(" not in part else None


def _is_stored_as_written(value: str, of: SqlType | None) -> bool:
    match = _CONSTANT.fullmatch(value)
    if match is None:
        return value.upper() in (*_LIMITS, "NULL", "TRUE", "FALSE")
    kind = of.kind if of else Kind.UNKNOWN
    cast = (match["before"] or match["after"] or "").lower()
    if cast.startswith("time") and kind is not Kind.TIMESTAMP:
        return False
    if kind is Kind.TEXT or not (fraction := re.search(r"\d\.(\d*[1-9])", value)):
        return not (kind in (Kind.DATE, Kind.TIMESTAMP) and _RELATIVE.search(value))
    if of is None or kind not in (Kind.DECIMAL, Kind.TIMESTAMP):
        return False
    places = of.scale if kind is Kind.DECIMAL else of.precision
    return places is None or len(fraction[1]) <= places


def _bound(cursor: Cursor) -> Bound:
    form = cursor.expect("DEFAULT", "FOR VALUES FROM", "FOR VALUES IN", "FOR VALUES WITH")
    if form == "DEFAULT":
        return Bound("default")
    first = _values(cursor)
    if form == "FOR VALUES FROM":
        cursor.expect("TO")
        return Bound("range", (first, _values(cursor)))
    return Bound("list" if form == "FOR VALUES IN" else "hash", (first,))


def _values(cursor: Cursor) -> tuple[str, ...]:
    values = tuple(item.text() for item in cursor.group().items())
    if not values:
        raise NotUnderstoodError("a partition has no values")
    return values


def _read_mysql_partitions(state: State, draft: DraftTable, cursor: Cursor) -> None:
    method = cursor.accept("RANGE", "LIST")
    if not method:
        return
    cursor.accept("COLUMNS")
    key = cursor.group().text()
    while not (cursor.at("(") and cursor.peek(1).key == "PARTITION"):
        cursor.skip()
    limits = []
    for partition in cursor.group().items():
        partition.until(("VALUES",))
        if not partition.accept("VALUES LESS THAN", "VALUES IN") or partition.holds("MAXVALUE"):
            return
        limits.append(partition.group().text())
    condition = f"< ({limits[-1]})" if method == "RANGE" else f"IN ({', '.join(limits)})"
    bounds = f"({key}) {condition}"
    if method == "LIST" and not re.search(r"\bNULL\b", condition, re.IGNORECASE):
        bounds = f"({bounds}) IS TRUE"  # A CHECK would let NULL pass.
    # Routine upkeep adds partitions, so proofs leave these bounds alone.
    draft.constraints += (Check(bounds, False, MYSQL_BOUNDS, draft.origin),)


def await_indexes(state: State, draft: DraftTable, earlier: tuple[Constraint, ...]) -> None:
    """A key that is made on ONLY a table holds once each partition has an index attached to it."""
    names = {key.name for key in draft.unique_keys() if key not in earlier}
    for part in state.children(draft):
        part.awaited_keys |= names if part.bound else set()


def partition_constraints(state: State, draft: DraftTable) -> list[Constraint]:
    """What a table must obey because it has partitions, or is one."""
    return [*_from_ancestors(state, draft), *_from_partitions(state, draft, {draft.name})]


def _from_ancestors(state: State, draft: DraftTable) -> list[Constraint]:
    found: list[Constraint] = []
    seen = {draft.name}
    while draft.bound and draft.parents and (parent := state.tables.get(draft.parents[0])):
        if parent.name in seen:
            break
        if condition := _admits(state, parent, draft):
            found.append(Check(condition, origin=draft.origin))
        if draft.bound.form == "hash":
            share = _hashes_to(parent.partition_key, draft.bound)
            found.append(Check(share, validated=False, origin=draft.origin))
        found += [replace(key, name=None) for key in parent.unique_keys()]
        found += [replace(key, name=None) for key in parent.foreign_keys()]
        seen.add(parent.name)
        draft = parent
    return found


def _hashes_to(key: tuple[str, ...], bound: Bound) -> str:
    """Which rows a hash partition takes. For a key of several parts, none is vouched for."""
    options = {option.split()[0].upper(): option.split()[-1] for option in bound.values[0]}
    if len(key) != 1 or options.keys() != {"MODULUS", "REMAINDER"}:
        return "FALSE"
    hashed = f"hash_record_extended(ROW({key[0]}), {_HASH_SEED})::numeric"
    unsigned = f"({hashed} + {_HASH_OFFSET + 2**64}) % {2**64}"
    share = f"CASE WHEN {key[0]} IS NULL THEN 0 ELSE {unsigned} END"
    return f"{share} % {options['MODULUS']} = {options['REMAINDER']}"


def _from_partitions(state: State, draft: DraftTable, above: set[Name]) -> list[Constraint]:
    parts = [each for each in state.children(draft) if each.bound and each.name not in above]
    if not parts:
        return []
    found: list[Constraint] = []
    bounds = [part.bound for part in parts if part.bound]
    if condition := _any_of(draft.partition_key, bounds):
        found.append(Check(condition, origin=draft.origin))
    shared = {anonymous(each) for each in draft.constraints}
    nullable = {column.name for column in draft.columns if not column.not_null}
    for part in parts:
        own = [each for each in part.constraints if anonymous(each) not in shared]
        own += _from_partitions(state, part, above | {part.name})
        own += [
            Check(f"{quoted(column.name, 'postgres')} IS NOT NULL", origin=column.origin)
            for column in part.columns
            if column.not_null and column.name in nullable
        ]
        condition = _admits(state, draft, part) if own else None
        found += filter(None, (_within(each, condition) for each in own))
    return found


def anonymous(constraint: Constraint) -> Constraint:
    return replace(constraint, name=None)


def _within(constraint: Constraint, condition: str | None) -> Constraint | None:
    """A partition's constraint, as one of the whole table."""
    if isinstance(constraint, ForeignKey):
        return replace(constraint, validated=False, name=None)
    if isinstance(constraint, Check):
        if condition is None:
            return replace(constraint, validated=False, name=None)
        expression = f"NOT ({condition}) OR ({constraint.expression})"
        return replace(constraint, expression=expression, name=None)
    if isinstance(constraint, Key) and condition:
        where = f"({condition}) AND ({constraint.where})" if constraint.where else condition
        return replace(constraint, where=where, primary=False, deferrable=False, name=None)
    return None


def _admits(state: State, parent: DraftTable, part: DraftTable) -> str | None:
    assert part.bound
    if part.bound.form != "default":
        return _any_of(parent.partition_key, [part.bound])
    others = [each.bound for each in state.children(parent) if each.bound and each is not part]
    taken = _any_of(parent.partition_key, others) if others else None
    return taken and f"NOT ({taken})"


def _any_of(key: tuple[str, ...], bounds: list[Bound]) -> str | None:
    """A condition that is never NULL, or None where the bounds take any row."""
    if not key or any(bound.form in ("default", "hash") for bound in bounds):
        return None
    present = " AND ".join(f"{part} IS NOT NULL" for part in key)
    if bounds[0].form == "list":
        values = [value for bound in bounds for value in bound.values[0]]
        listed = ", ".join(value for value in values if value.upper() != "NULL")
        if any(value.upper() == "NULL" for value in values):
            return f"{key[0]} IS NULL" + (f" OR {key[0]} IN ({listed})" if listed else "")
        return f"{present} AND {key[0]} IN ({listed})"
    ranges = [
        f"{_compared(key, low, '>')} AND {_compared(key, high, '<')}"
        for low, high in _merged(bounds)
    ]
    return f"{present} AND ({' OR '.join(ranges)})"


def _merged(bounds: list[Bound]) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Ranges that meet become one, so that a year of daily partitions is two comparisons."""
    ends = {bound.values[0]: bound.values[-1] for bound in bounds}
    inner = set(ends.values())
    merged = []
    for low in [low for low in ends if low not in inner] + list(ends):
        if high := ends.pop(low, None):
            while high in ends:
                high = ends.pop(high)
            merged.append((low, high))
    return merged


def _compared(key: tuple[str, ...], values: tuple[str, ...], sign: str) -> str:
    """A lower bound is inside its range and an upper is not, but MINVALUE and MAXVALUE tip it."""
    count = next((n for n, value in enumerate(values) if value.upper() in _LIMITS), len(values))
    is_inclusive = (sign == ">") != (count < len(values) and values[count].upper() == "MAXVALUE")
    if count == 0:
        return "TRUE" if is_inclusive else "FALSE"
    left, right = ", ".join(key[:count]), ", ".join(values[:count])
    operator = sign + "=" * is_inclusive
    return f"{left} {operator} {right}" if count == 1 else f"({left}) {operator} ({right})"
