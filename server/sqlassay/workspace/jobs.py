"""The pieces of work that a worker does, and their answers when it cannot."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Literal, TypeVar

from sqlassay.analysis.results import (
    CheckReport,
    Comparison,
    Finding,
    QueryReport,
    Replay,
    ReplayReport,
    SavedDataset,
)
from sqlassay.text.lines import first_line

if TYPE_CHECKING:
    from sqlassay.analysis.analyser import Analyser

ResultT = TypeVar("ResultT")


@dataclass(frozen=True)
class Setback:
    """Why a job has no answer of its own."""

    status: Literal["unknown", "unsupported"]
    reason: str
    timed_out: bool = False

    def report(self, sql: str) -> QueryReport:
        return QueryReport(sql, self.status, self.reason, timed_out=self.timed_out)


class Job(ABC, Generic[ResultT]):
    @abstractmethod
    def run(self, analyser: "Analyser") -> ResultT: ...

    @abstractmethod
    def give_up(self, setback: Setback) -> ResultT:
        """An answer that claims nothing, and says why."""


@dataclass(frozen=True)
class CheckJob(Job[CheckReport]):
    sql: str

    def run(self, analyser: "Analyser") -> CheckReport:
        return analyser.check(self.sql)

    def give_up(self, setback: Setback) -> CheckReport:
        code = "no-witness" if setback.status == "unknown" else "unsupported"
        finding = Finding(code, setback.reason, first_line(self.sql))
        return CheckReport(setback.report(self.sql), (finding,))


@dataclass(frozen=True)
class GenerateJob(Job[QueryReport]):
    sql: str

    def run(self, analyser: "Analyser") -> QueryReport:
        return analyser.generate(self.sql)

    def give_up(self, setback: Setback) -> QueryReport:
        return setback.report(self.sql)


@dataclass(frozen=True)
class CompareJob(Job[Comparison]):
    first: str
    second: str
    as_set: bool = False

    def run(self, analyser: "Analyser") -> Comparison:
        return analyser.compare(self.first, self.second, self.as_set)

    def give_up(self, setback: Setback) -> Comparison:
        return Comparison(
            "undecided" if setback.status == "unknown" else "unsupported",
            setback.reason,
            timed_out=setback.timed_out,
        )


@dataclass(frozen=True)
class ReplayJob(Job[ReplayReport]):
    sql: str
    datasets: Sequence[SavedDataset]
    coverage: bool = False

    def run(self, analyser: "Analyser") -> ReplayReport:
        return analyser.replay(self.sql, self.datasets, self.coverage)

    def give_up(self, setback: Setback) -> ReplayReport:
        return ReplayReport(
            tuple(Replay(saved.name, "failed", message=setback.reason) for saved in self.datasets),
            setback.report(self.sql) if self.coverage else None,
        )
