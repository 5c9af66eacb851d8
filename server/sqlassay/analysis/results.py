"""What an analysis found, as plain data. Spans count from the start of the statement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sqlassay.schema.catalog import Name, Origin
from sqlassay.schema.dataset import Result, TableRows
from sqlassay.schema.types import Cell
from sqlassay.text.sql import Span

QueryStatus = Literal["witnessed", "empty", "unknown", "unsupported", "invalid"]
MutantStatus = Literal["killed", "equivalent", "indistinguishable", "undecided"]
Verdict = Literal[
    "different", "equivalent", "indistinguishable", "undecided", "unsupported", "invalid"
]
Severity = Literal["error", "warning", "information", "hint"]

SEVERITIES: dict[str, Severity] = {
    "always-empty": "warning",
    "never-true": "warning",
    "always-true": "information",
    "outer-join-cancelled": "warning",
    "not-in-null": "warning",
    "join-fanout": "information",
    "may-fail": "information",
    "no-witness": "hint",
    "unsupported": "hint",
    "syntax": "error",
    "unknown-name": "error",
    "invalid": "error",
}


@dataclass(frozen=True)
class DatasetReport:
    """A dataset that the engine loaded, and what the query did on it."""

    name: str
    """Unique for the query, and safe as a file name. A witnessed query's first is "witness"."""
    tables: tuple[TableRows, ...]
    columns_read: Mapping[Name, tuple[str, ...]]
    """The columns that matter, those in conditions first. Other columns and tables are filler."""
    script: str
    parameters: Mapping[str, Cell]
    literals: Mapping[str, str]
    """Each parameter as SQL."""
    query: str
    """The user's text, with literals in place of its placeholders."""
    result: Result
    error: str | None = None
    """What the engine raised, on the dataset of a `may-fail` finding."""
    unsteady_columns: frozenset[int] = frozenset()
    """Positions in the result whose values come from the clock or from chance."""
    verb: Literal["select", "update", "delete", "insert", "view"] = "select"
    """The result of an UPDATE or DELETE is the rows that it touches."""


@dataclass(frozen=True)
class MutantReport:
    sql: str
    kind: str
    description: str
    span: Span
    """The part of the query that the mutant changes."""
    replacement: str
    """What stands there in the mutant."""
    status: MutantStatus
    killed_by: tuple[str, ...] = ()
    results: Mapping[str, Result] = field(default_factory=dict)
    """What the mutant returned on each dataset that kills it."""
    reason: str | None = None
    """A sentence, for every status but "killed"."""


@dataclass(frozen=True)
class QueryReport:
    sql: str
    status: QueryStatus
    reason: str | None = None
    span: Span | None = None
    """The place that `reason` is about, if it has one."""
    engine: str | None = None
    datasets: tuple[DatasetReport, ...] = ()
    mutants: tuple[MutantReport, ...] = ()
    sampled_from: int | None = None
    """How many mutants there were, when they were too many to try them all."""
    timed_out: bool = False
    """The clock cut the work short, so another run may find more."""

    @property
    def killed(self) -> int:
        return sum(mutant.status == "killed" for mutant in self.mutants)

    @property
    def killable(self) -> int:
        """All mutants that were not proved equivalent."""
        return sum(mutant.status != "equivalent" for mutant in self.mutants)


@dataclass(frozen=True)
class Related:
    message: str
    place: Origin | Span
    """In the schema, or in the statement."""


@dataclass(frozen=True)
class Fix:
    title: str
    edits: tuple[tuple[Span, str], ...]


@dataclass(frozen=True)
class Finding:
    code: str
    message: str
    span: Span
    related: tuple[Related, ...] = ()
    fixes: tuple[Fix, ...] = ()
    dataset: DatasetReport | None = None

    @property
    def severity(self) -> Severity:
        return SEVERITIES[self.code]


@dataclass(frozen=True)
class CheckReport:
    report: QueryReport
    """With the witness alone, and no mutants."""
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Comparison:
    verdict: Verdict
    reason: str | None = None
    """A sentence, for every verdict but "different"."""
    engine: str | None = None
    dataset: DatasetReport | None = None
    """The counterexample, with the first query's result."""
    other_result: Result | None = None
    timed_out: bool = False


@dataclass(frozen=True)
class SavedDataset:
    """Rows from a file, which the user may have written or edited."""

    name: str
    script: str
    literals: Mapping[str, str] = field(default_factory=dict)
    ignored_columns: frozenset[int] = frozenset()
    """Positions in the result that its test does not compare."""


@dataclass(frozen=True)
class Replay:
    name: str
    outcome: Literal["ran", "rejected", "failed"]
    """"rejected": the schema does not admit the rows. "failed": the query raised."""
    result: Result | None = None
    message: str | None = None
    unsteady_columns: frozenset[int] = frozenset()


@dataclass(frozen=True)
class ReplayReport:
    replays: tuple[Replay, ...]
    report: QueryReport | None = None
    """Where coverage was asked for: today's mutants against these datasets alone."""
