"""The wrong order, where order decides which rows or values come back.

ORDER BY total DESC LIMIT 3     ORDER BY total ASC LIMIT 3
ORDER BY total, id LIMIT 3      ORDER BY id LIMIT 3
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import change, put, without
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.syntax import place

_MOST_KEYS = 3


def mutate(subject: Subject) -> Iterator[Change]:
    for order in subject.nodes(exp.Order):
        keys = order.expressions
        fixed = _distinct_on_keys(order)
        for index, key in list(enumerate(keys))[fixed : fixed + _MOST_KEYS]:
            name = subject.quote(key.this)
            suffix = place(key)._replace(start=place(key.this).end)
            direction = "ASC" if key.args.get("desc") else "DESC"
            written = suffix.of(subject.text).upper().split()
            nulls = " ".join(written[-2:]) if "NULLS" in written else ""
            yield change(
                f"{name} is sorted {direction}", put(suffix, f" {direction} {nulls}".rstrip())
            )
            if nulls:
                yield change(
                    f"{nulls} is dropped", put(suffix, f" {' '.join(written[:-2])}".rstrip())
                )
            if index < len(keys) - 1:
                yield change(f"the order ignores {name}", without(keys, index))


def _distinct_on_keys(order: exp.Order) -> int:
    """How many keys only repeat DISTINCT ON."""
    distinct = order.parent.args.get("distinct") if order.parent else None
    on = distinct.args.get("on") if isinstance(distinct, exp.Distinct) else None
    return len(on.expressions) if on else 0
