"""How large a database the search may use, and the steps by which that grows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sqlassay.plan.relations import Relation, Scan
from sqlassay.plan.walk import walk
from sqlassay.schema.catalog import Catalog, Name, Table

_MOST_OCCURRENCES = 4
_MOST_PARENT_ROWS = 12


@dataclass(frozen=True)
class Bounds:
    extra_rows: int
    """In each table, beyond one for each time that the query names it."""
    fractions: bool = False
    """Decimals may have fractions though the query's constants have none."""
    heavy: bool = False
    """A slot may stand for many rows."""
    near_now: bool = False
    """Dates may lie near today's, so the dataset is good for today only."""
    waives_counts: bool = False
    """Limits and conditions on counts are left out, for the caller to meet by copying rows."""
    widest_join: int = 18


def occurrences(plans: Sequence[Relation]) -> Counter[Name]:
    most: Counter[Name] = Counter()
    for plan in plans:
        most |= Counter(node.table.name for node in walk(plan) if isinstance(node, Scan))
    return most


def with_ancestors(catalog: Catalog, names: Sequence[Name]) -> list[Table]:
    """These tables and all that their foreign keys lead to, nearest first."""
    order = list(names)
    seen = set(order)
    for name in order:
        for key in catalog.table(name).foreign_keys:
            if key.parent not in seen:
                seen.add(key.parent)
                order.append(key.parent)
    return [catalog.table(name) for name in order]


def table_sizes(catalog: Catalog, plans: Sequence[Relation], bounds: Bounds) -> dict[Name, int]:
    """A parent has room for a row for each row of its largest child."""
    sizes = {
        name: min(count, _MOST_OCCURRENCES) + bounds.extra_rows
        for name, count in occurrences(plans).items()
    }
    for table in with_ancestors(catalog, list(sizes)):
        references = Counter(key.parent for key in table.foreign_keys if key.parent != table.name)
        for parent, count in references.items():
            own = sizes[table.name]
            wanted = min(max(own, min(count, 2)), _MOST_PARENT_ROWS)
            sizes[parent] = max(sizes.get(parent, 0), wanted)
    return sizes
