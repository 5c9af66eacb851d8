"""The calls that the fronts make. Each takes text and gives plain data."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from sqlassay.analysis.budget import Budget, OutOfTimeError
from sqlassay.analysis.candidates import valid_candidates
from sqlassay.analysis.comparison import compare_queries
from sqlassay.analysis.confirmation import Subject
from sqlassay.analysis.hazards import hazard_findings
from sqlassay.analysis.kill_loop import kill_mutants
from sqlassay.analysis.proved import proved_findings
from sqlassay.analysis.refusals import (
    Refusal,
    failure_on_nothing,
    head_of,
    refusal_of_engine,
    refusal_of_planner,
)
from sqlassay.analysis.replay import replay_saved
from sqlassay.analysis.results import (
    CheckReport,
    Comparison,
    Finding,
    QueryReport,
    ReplayReport,
    SavedDataset,
)
from sqlassay.analysis.scoreboard import Scoreboard
from sqlassay.analysis.witness import NoWitness, Witness, find_witness, ordinary_specimen
from sqlassay.analysis.workbench import Workbench, dataset_report
from sqlassay.engines.protocol import REJECTIONS, Engine
from sqlassay.limits import DEFAULT_TIMEOUT_SECONDS
from sqlassay.plan.bind import plan_query
from sqlassay.plan.query import PlanError, Query
from sqlassay.schema.catalog import Catalog
from sqlassay.text.placeholders import find_placeholders

_LEAST_SECONDS_FOR_PROOFS = 1.0


@dataclass
class _Opening:
    """How far a statement gets before any mutant."""

    report: QueryReport
    subject: Subject | None = None
    witness: Witness | None = None
    refusal: Refusal | None = None


class Analyser:
    def __init__(
        self,
        catalog: Catalog,
        engine: Engine,
        timeout: float = DEFAULT_TIMEOUT_SECONDS,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self._catalog = catalog
        self._engine = engine
        self._timeout = timeout
        self._should_stop = should_stop

    def witness(self, sql: str) -> QueryReport:
        return self._open(self._workbench(), sql).report

    def check(self, sql: str) -> CheckReport:
        bench = self._workbench()
        opening = self._open(bench, sql)
        report, subject = opening.report, opening.subject
        if opening.refusal or subject is None:
            return CheckReport(report, (opening.refusal.finding(),) if opening.refusal else ())
        findings: list[Finding] = []
        with suppress(OutOfTimeError):
            # A search that used up the time must not cost the proof that would explain why.
            seconds = max(bench.budget.left, min(self._timeout, _LEAST_SECONDS_FOR_PROOFS))
            findings += proved_findings(
                subject.query,
                self._catalog,
                has_witness=opening.witness is not None,
                checkpoint=Budget(seconds, self._should_stop).checkpoint,
            )
        if opening.witness:
            with suppress(OutOfTimeError):
                for finding in hazard_findings(bench, subject.query, opening.witness.bounds):
                    findings.append(finding)
        elif report.status == "unknown" and not any(f.severity == "warning" for f in findings):
            findings.append(Finding("no-witness", report.reason or "", head_of(sql)))
        return CheckReport(report, tuple(sorted(findings, key=lambda finding: finding.span)))

    def generate(self, sql: str) -> QueryReport:
        bench = self._workbench()
        opening = self._open(bench, sql)
        report, subject, witness = opening.report, opening.subject, opening.witness
        if subject is None or opening.refusal or report.timed_out:
            return report
        try:
            specimen = witness.specimen if witness else ordinary_specimen(bench, subject.query)
            candidates, sampled_from = valid_candidates(bench, subject, specimen)
        except OutOfTimeError:
            return replace(report, timed_out=True)
        board = Scoreboard(bench, subject, candidates)
        timed_out = False
        try:
            kill_mutants(board, witness or specimen)
        except OutOfTimeError:
            timed_out = True
        board.drop_redundant()
        names = board.names()
        datasets = tuple(
            dataset_report(name, subject.query, specimen, board.results[specimen])
            for specimen, name in names.items()
        )
        return replace(
            report,
            datasets=datasets or report.datasets,
            mutants=board.mutant_reports(names),
            sampled_from=sampled_from,
            timed_out=timed_out,
        )

    def compare(self, first: str, second: str, as_set: bool = False) -> Comparison:
        bench = self._workbench()
        queries: list[Query] = []
        for which, text in ("first", first), ("second", second):
            planned = self._plan(bench, text)
            if isinstance(planned, Query):
                planned = _rejection(bench, planned) or planned
            if isinstance(planned, Refusal):
                reason = f"In the {which} query: {planned.message}"
                if planned.code == "unsupported":
                    return Comparison("unsupported", reason, self._engine.label)
                return Comparison("invalid", reason, self._engine.label)
            queries.append(planned)
        return compare_queries(bench, queries[0], queries[1], as_set=as_set)

    def replay(
        self, sql: str, datasets: Sequence[SavedDataset], coverage: bool = False
    ) -> ReplayReport:
        statement = find_placeholders(sql, self._catalog.dialect)
        return replay_saved(self._workbench(), statement, datasets, coverage=coverage)

    def _workbench(self) -> Workbench:
        return Workbench(self._catalog, self._engine, Budget(self._timeout, self._should_stop))

    def _plan(self, bench: Workbench, text: str) -> Query | Refusal:
        sql = find_placeholders(text, self._catalog.dialect)
        try:
            return plan_query(sql, self._catalog)
        except PlanError as error:
            return refusal_of_planner(bench, sql, error)

    def _open(self, bench: Workbench, sql: str) -> _Opening:
        label = self._engine.label
        query = self._plan(bench, sql)
        if isinstance(query, Refusal):
            return _Opening(query.report(sql, label), refusal=query)
        subject = Subject(bench, query)
        try:
            found = find_witness(bench, subject)
        except OutOfTimeError:
            reason = f"No witness was found within {self._timeout:g} s."
            return _Opening(
                QueryReport(sql, "unknown", reason, None, label, timed_out=True), subject
            )
        if isinstance(found, NoWitness):
            refusal = (
                refusal_of_engine(bench, query.sql, query.probe, found.failure)
                if found.failure
                else _rejection(bench, query)
            )
            if refusal:
                return _Opening(refusal.report(sql, label), refusal=refusal)
            if found.proved_empty:
                return _Opening(QueryReport(sql, "empty", found.reason, engine=label), subject)
            return _Opening(QueryReport(sql, "unknown", found.reason, engine=label), subject)
        dataset = dataset_report("witness", query, found.specimen, found.result)
        report = QueryReport(sql, "witnessed", engine=label, datasets=(dataset,))
        return _Opening(report, subject, found)


def _rejection(bench: Workbench, query: Query) -> Refusal | None:
    """Nothing is claimed about a query that the engine rejects."""
    failure = failure_on_nothing(bench, query.probe)
    if failure is None or failure.cause not in REJECTIONS:
        return None
    refusal = refusal_of_engine(bench, query.sql, query.probe, failure)
    # With NULL for its placeholders, a sound query can fail.
    return None if refusal.code == "unsupported" and query.parameters else refusal
