"""What a run of the saved tests found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sqlassay.analysis.results import QueryReport
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.saved import Outcome


@dataclass(frozen=True)
class QueryRun:
    query: FileQuery
    outcomes: Sequence[Outcome]
    coverage: QueryReport | None


@dataclass(frozen=True)
class SavedRun:
    settled: Sequence[Outcome]
    """Of datasets that have no query to run."""
    untested: Sequence[FileQuery]
    minimum: float | None
    queries: list[QueryRun] = field(default_factory=list)

    def outcomes(self) -> Iterator[tuple[Outcome, FileQuery | None]]:
        for each in self.queries:
            yield from ((outcome, each.query) for outcome in each.outcomes)
        yield from ((outcome, None) for outcome in self.settled)

    @property
    def killed(self) -> int:
        return sum(each.coverage.killed for each in self.queries if each.coverage)

    @property
    def killable(self) -> int:
        return sum(each.coverage.killable for each in self.queries if each.coverage)

    @property
    def percent(self) -> float | None:
        """Rounded down, so that 100 means all. None where it is not known what all is."""
        reports = (each.coverage for each in self.queries if each.coverage)
        if any(report.timed_out and not report.mutants for report in reports):
            return None
        if self.killable:
            return 1000 * self.killed // self.killable / 10
        statuses = {each.coverage and each.coverage.status for each in self.queries}
        return 100.0 if statuses == {"witnessed"} else None

    @property
    def shortfall(self) -> str | None:
        if not self.minimum:
            return None
        if self.percent is None:
            return f"Mutation coverage could not be measured, and must be {self.minimum:g}%."
        if 100 * self.killed >= self.minimum * self.killable:
            return None
        return f"Mutation coverage is {self.percent:g}%, below the minimum of {self.minimum:g}%."

    @property
    def passed(self) -> bool:
        return not self.shortfall and all(outcome.passed for outcome, _ in self.outcomes())
