"""The foreign keys that a proof about some plans may want to follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlassay.plan.expressions import Reference
from sqlassay.plan.relations import Relation, Scan
from sqlassay.plan.walk import walk
from sqlassay.schema.catalog import Catalog, ForeignKey, Name, Table
from sqlassay.schema.types import SqlType
from sqlassay.solver.proof.values import representation


def links_by_parent(
    plans: Sequence[Relation], catalog: Catalog
) -> dict[Name, list[tuple[Table, ForeignKey]]]:
    """Those that lead on, in any number of steps, from a column that a plan reads."""
    pending = [column for plan in plans for column in _columns_read(plan)]
    found: dict[Name, dict[tuple[Name, ForeignKey], Table]] = defaultdict(dict)
    visited: set[tuple[Name, str]] = set()
    while pending:
        table, name = pending.pop()
        if (table.name, name) in visited:
            continue
        visited.add((table.name, name))
        for key in table.foreign_keys:
            if name in key.columns and (parent := reliable_parent(table, key, catalog)):
                found[parent.name][table.name, key] = table
                pending.append((parent, key.parent_columns[key.columns.index(name)]))
    return {name: [(t, key) for (_, key), t in keys.items()] for name, keys in found.items()}


def _columns_read(plan: Relation) -> Iterator[tuple[Table, str]]:
    nodes = list(walk(plan))
    read = {node.id for node in nodes if isinstance(node, Reference)}
    for scan in nodes:
        if isinstance(scan, Scan):
            pairs = zip(scan.columns, scan.table.columns, strict=True)
            yield from ((scan.table, column.name) for own, column in pairs if own.id in read)


def reliable_parent(table: Table, key: ForeignKey, catalog: Catalog) -> Table | None:
    try:
        parent = catalog.table(key.parent)
        pairs = zip(key.columns, key.parent_columns, strict=True)
        alike = all(_are_alike(table.column(a).type, parent.column(b).type) for a, b in pairs)
    except (KeyError, ValueError):
        return None
    if parent.has_row_security:
        return None
    return parent if alike and key.validated and table.trusted and parent.trusted else None


def _are_alike(child: SqlType, parent: SqlType) -> bool:
    """Otherwise a foreign key may match by other rules than `=` does."""
    return representation(child) == representation(parent) and child.padded == parent.padded
