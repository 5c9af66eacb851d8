"""The names that engines give to constraints that have none. Migrations drop them by these."""

from collections.abc import Sequence
from itertools import count

from sqlassay.schema.catalog import Check, ForeignKey, Key, Name
from sqlassay.schema.cursor import clipped
from sqlassay.schema.ddl.expressions import names_in
from sqlassay.schema.ddl.state import Constraint, DraftTable, State
from sqlassay.text.names import POSTGRES_NAME_BYTES


def default_name(
    state: State, draft: DraftTable, constraint: Constraint, label: str, parts: Sequence[str]
) -> str | None:
    """`label` is PostgreSQL's suffix, and `parts` are the names of an index's parts."""
    if state.dialect == "sqlite":
        return None
    if state.dialect == "mysql":
        return _mysql_name(draft, constraint)
    if isinstance(constraint, Check):
        read = set(names_in(constraint.expression, "postgres")) & {c.name for c in draft.columns}
        parts = list(read) if len(read) == 1 else []
    for number in count():
        name = made_up_name(draft.name.name, parts, f"{label}{number or ''}")
        full_name = Name(draft.name.schema, name)
        is_index = not isinstance(constraint, Check | ForeignKey)
        if not state.owners(full_name) and not (is_index and full_name in state.tables):
            break
    return name


def made_up_name(table: str, parts: Sequence[str], label: str) -> str:
    """As PostgreSQL's makeObjectName: the longer of the table and the columns is cut first."""
    columns = "_".join(parts)
    room = POSTGRES_NAME_BYTES - len(label) - (2 if columns else 1)
    first, second = (len(each.encode(errors="replace")) for each in (table, columns))
    while first + second > room:
        first, second = (first - 1, second) if first > second else (first, second - 1)
    return "_".join(filter(None, (clipped(table, first), clipped(columns, second), label)))


def _mysql_name(draft: DraftTable, constraint: Constraint) -> str:
    if isinstance(constraint, Check | ForeignKey):
        prefix = draft.name.name + ("_chk_" if isinstance(constraint, Check) else "_ibfk_")
        suffixes = [(each.name or "").removeprefix(prefix) for each in draft.constraints]
        numbers = [int(each) for each in suffixes if each.isdecimal() and len(each) < 10]
        return f"{prefix}{max(numbers, default=0) + 1}"
    if isinstance(constraint, Key) and constraint.primary:
        return "PRIMARY"
    stem = constraint.columns[0] if constraint.columns else "functional_index"
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if not draft.indexes(name, "mysql"))
