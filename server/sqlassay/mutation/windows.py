"""The wrong ranking function, partition or frame.

RANK() OVER (...)                           DENSE_RANK() OVER (...)
OVER (PARTITION BY team ORDER BY day)       OVER (ORDER BY day)
SUM(x) OVER (ORDER BY day)                  SUM(x) OVER (ORDER BY day ROWS UNBOUNDED PRECEDING)
"""

import re
from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import after, change, cut, put, renaming, without
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.syntax import operator_span, place, window_of
from sqlassay.text.sql import Span

_RIVALS = {
    "rank": ("DENSE_RANK", "ROW_NUMBER"),
    "dense_rank": ("RANK", "ROW_NUMBER"),
    "row_number": ("RANK", "DENSE_RANK"),
    "percent_rank": ("CUME_DIST",),
    "cume_dist": ("PERCENT_RANK",),
    "lag": ("LEAD",),
    "lead": ("LAG",),
    "first_value": ("LAST_VALUE",),
    "last_value": ("FIRST_VALUE",),
}
_FRAMED = ("sum", "count", "avg", "min", "max", "last_value", "nth_value")
_WHOLE = "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING"
_PARTITION = re.compile(r"\bpartition\b", re.IGNORECASE)


def mutate(subject: Subject) -> Iterator[Change]:
    for call in subject.calls(*_RIVALS, *_FRAMED):
        if window := window_of(call):
            is_ordered = window.args.get("order") or window.args.get("alias")
            for new in _RIVALS.get(call.name, ()) if is_ordered else ():
                yield renaming(call, call.name.upper(), new)
            if call.name in ("lag", "lead") and len(call.expressions) == 1:
                yield change(
                    f"{call.name.upper()} goes two rows", after(call.expressions[0], ", 2")
                )
            if call.name in _FRAMED and not window.args.get("spec"):
                yield from _default_frame(window)
    for window in subject.nodes(exp.Window):
        yield from _partition(subject, window)
        if spec := window.args.get("spec"):
            yield change("the frame is dropped", cut(subject.text, spec))
            is_unbounded = not any(isinstance(value, exp.Expr) for value in spec.args.values())
            unit = subject.operator(spec)
            if (is_unbounded or unit != "ROWS") and not spec.find(exp.Interval, exp.Cast):
                new = "RANGE" if unit == "ROWS" else "ROWS"
                yield change(f"{unit} becomes {new}", put(operator_span(spec), new))


def _default_frame(window: exp.Window) -> Iterator[Change]:
    if order := window.args.get("order"):
        yield change("the frame ends before tied rows", after(order, " ROWS UNBOUNDED PRECEDING"))
        yield change("the frame becomes the whole partition", after(order, f" {_WHOLE}"))


def _partition(subject: Subject, window: exp.Window) -> Iterator[Change]:
    keys = window.args.get("partition_by") or []
    if len(keys) > 1:
        for index, key in enumerate(keys):
            yield change(f"PARTITION BY loses {subject.quote(key)}", without(keys, index))
    elif keys:
        own = place(keys[0])
        *_, keyword = _PARTITION.finditer(subject.text, place(window).start, own.start)
        yield change("PARTITION BY is dropped", put(Span(keyword.start(), own.end)))
