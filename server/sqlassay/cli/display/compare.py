"""The text of `sqlassay compare`."""

from collections import Counter
from collections.abc import Iterable, Sequence

from sqlassay.analysis.bags import bag, unmatched
from sqlassay.analysis.results import Comparison, DatasetReport, Verdict
from sqlassay.cli.display.rows import result_grid, show_dataset
from sqlassay.cli.display.screen import heading, say
from sqlassay.cli.display.sql import show_query
from sqlassay.report.wording import counted
from sqlassay.schema.dataset import Result, Row
from sqlassay.workspace.query_files import FileQuery

_HEADLINES: dict[Verdict, tuple[str, str]] = {
    "different": ("Different", "bold red"),
    "equivalent": ("Equivalent", "bold green"),
    "indistinguishable": ("Indistinguishable", "bold yellow"),
    "undecided": ("Undecided", "bold yellow"),
    "unsupported": ("Not compared", "bold yellow"),
    "invalid": ("Not valid", "bold red"),
}


def show_comparisons(
    results: Iterable[tuple[tuple[FileQuery, FileQuery], Comparison]], as_set: bool
) -> Counter[Verdict]:
    """Shows each as it comes, and returns how many there were of each verdict."""
    verdicts: Counter[Verdict] = Counter()
    for (first, second), comparison in results:
        _show(first, second, comparison, as_set)
        verdicts[comparison.verdict] += 1
    if verdicts.total() > 1:
        parts = ", ".join(f"{verdicts[key]} {key}" for key in _HEADLINES if verdicts[key])
        say((f"{counted(verdicts.total(), 'pair')}: {parts}", "bold"))
    return verdicts


def _show(first: FileQuery, second: FileQuery, comparison: Comparison, as_set: bool) -> None:
    heading(f"{first.title} against {second.title}")
    for label, query in (("first", first), ("second", second)):
        say((label, "dim"), depth=1)
        show_query(query, depth=2)
    say()
    headline, style = _HEADLINES[comparison.verdict]
    reason = comparison.reason or f"On this dataset, confirmed on {comparison.engine}:"
    say((f"{headline}{' as sets' if as_set else ''}. ", style), reason, depth=1)
    if comparison.dataset and comparison.other_result:
        _show_counterexample(comparison.dataset, comparison.other_result, as_set)
    say()


def _show_counterexample(dataset: DatasetReport, other: Result, as_set: bool) -> None:
    ours, theirs = dataset.result.rows, other.rows
    marks = (_absent(ours, theirs), _absent(theirs, ours)) if as_set else unmatched(ours, theirs)
    results = [
        result_grid("first returns", dataset.result, marks[0]),
        result_grid("second returns", other, marks[1]),
    ]
    show_dataset(dataset, results, depth=2)


def _absent(rows: Sequence[Row], others: Sequence[Row]) -> list[bool]:
    present = bag(others)
    return [present.keys().isdisjoint(bag([row])) for row in rows]
