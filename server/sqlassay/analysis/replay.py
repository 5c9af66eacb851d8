"""Saved datasets against today's query, and today's mutants."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from sqlassay.analysis.bags import clearly_differ
from sqlassay.analysis.budget import OutOfTimeError
from sqlassay.analysis.candidates import valid_candidates
from sqlassay.analysis.confirmation import Subject
from sqlassay.analysis.results import MutantReport, QueryReport, Replay, ReplayReport, SavedDataset
from sqlassay.analysis.scoreboard import Scoreboard
from sqlassay.analysis.unsteady import unsteady_columns
from sqlassay.analysis.workbench import Specimen, Workbench, dataset_report
from sqlassay.engines.literals import qualified_name, quote_name
from sqlassay.engines.protocol import Failure, RejectedError
from sqlassay.plan.bind import plan_query
from sqlassay.plan.query import PlanError, Query
from sqlassay.schema.dataset import Argument, Dataset, Result, Row, TableRows
from sqlassay.schema.types import UNKNOWN
from sqlassay.solver.search.bounds import occurrences, with_ancestors
from sqlassay.text.sql import Sql

_SURVIVES = "No saved dataset kills it."


def replay_saved(
    bench: Workbench, sql: Sql, datasets: Sequence[SavedDataset], *, coverage: bool
) -> ReplayReport:
    try:
        query = plan_query(sql, bench.catalog)
    except PlanError as error:
        replays = tuple(_replay(bench, sql, saved) for saved in datasets)
        report = QueryReport(sql.text, "unsupported", error.message, error.span)
        return ReplayReport(replays, report if coverage else None)
    unsteady = unsteady_columns(query)
    replays = tuple(
        replace(_replay(bench, query.probe, saved), unsteady_columns=unsteady) for saved in datasets
    )
    usable = [s for s, replay in zip(datasets, replays, strict=True) if replay.outcome == "ran"]
    return ReplayReport(replays, _coverage(bench, query, usable) if coverage else None)


def _replay(bench: Workbench, probe: Sql, saved: SavedDataset) -> Replay:
    bench.budget.check_cancelled()
    for placeholder in probe.placeholders:
        if placeholder.expansion is None and placeholder.key not in saved.literals:
            message = f"the dataset has no value for {placeholder.span.of(probe.text)}"
            return Replay(saved.name, "failed", message=message)
    try:
        (outcome,) = bench.engine.run(saved.script, [probe.filled(saved.literals)])
    except RejectedError as error:
        return Replay(saved.name, "rejected", message=str(error))
    if isinstance(outcome, Failure):
        return Replay(saved.name, "failed", message=outcome.message)
    return Replay(saved.name, "ran", outcome)


def _read_back(bench: Workbench, query: Query, saved: SavedDataset) -> Specimen | None:
    """The rows that a script makes, which the check for ties needs as data."""
    dialect = bench.catalog.dialect
    tables = with_ancestors(bench.catalog, list(occurrences([query.plan])))
    selects = [
        f"SELECT {', '.join(quote_name(column.name, dialect) for column in table.columns)} "
        f"FROM {qualified_name(table.name, dialect)}"
        for table in tables
    ]
    literals = {key: saved.literals.get(key, "NULL") for key in query.parameters}
    outcomes = bench.engine.run(
        saved.script, [*selects, *(f"SELECT {x}" for x in literals.values())]
    )
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    if len(results) < len(outcomes):
        return None
    held = tuple(
        TableRows(table.name, tuple(column.name for column in table.columns), result.rows)
        for table, result in zip(tables, results, strict=False)
        if result.rows
    )
    arguments = {
        key: Argument(row[0] if len(row) == 1 else row, UNKNOWN)
        for key, result in zip(literals, results[len(tables) :], strict=True)
        for row in result.rows[:1]
    }
    return Specimen(Dataset(held, arguments), saved.script, literals)


def _coverage(bench: Workbench, query: Query, datasets: Sequence[SavedDataset]) -> QueryReport:
    text, label = query.sql.text, bench.engine.label
    read = ((_read_back(bench, query, saved), saved.name) for saved in datasets)
    names = {specimen: name for specimen, name in read if specimen}
    if not names:
        return QueryReport(text, "unknown", "No saved dataset runs.", engine=label)
    board = Scoreboard(bench, Subject(bench, query), [])
    sampled_from, timed_out = None, True
    with suppress(OutOfTimeError):
        board.candidates, sampled_from = valid_candidates(bench, board.subject, next(iter(names)))
        for specimen, name in names.items():
            board.try_out(specimen, name)
        for candidate in board.open:
            if not candidate.is_equivalent:
                candidate.reason = _SURVIVES
        timed_out = False
    names = {specimen: name for specimen, name in names.items() if specimen in board.victims}
    expected = {name: board.results[specimen] for specimen, name in names.items()}
    ignored = {saved.name: saved.ignored_columns for saved in datasets}
    return QueryReport(
        text,
        "witnessed",
        engine=label,
        datasets=tuple(dataset_report(n, query, s, expected[n]) for s, n in names.items()),
        mutants=tuple(_as_tested(each, expected, ignored) for each in board.mutant_reports(names)),
        sampled_from=sampled_from,
        timed_out=timed_out,
    )


def _as_tested(
    mutant: MutantReport, expected: Mapping[str, Result], ignored: Mapping[str, frozenset[int]]
) -> MutantReport:
    """A difference only in columns that a test leaves out would not make it fail."""

    def compared(result: Result, name: str) -> list[Row]:
        return [
            tuple(cell for position, cell in enumerate(row) if position not in ignored[name])
            for row in result.rows
        ]

    kills = {
        name: actual
        for name, actual in mutant.results.items()
        if clearly_differ(compared(expected[name], name), compared(actual, name))
    }
    if mutant.results and not kills:
        mutant = replace(mutant, status="undecided", reason=_SURVIVES)
    return replace(mutant, killed_by=tuple(kills), results=kills)
