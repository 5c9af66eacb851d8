"""`--format json`."""

import datetime
import json
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal

from sqlassay.analysis.results import Comparison, DatasetReport, MutantReport, QueryReport
from sqlassay.cli.diagnostics import Diagnostic, place_of
from sqlassay.cli.saved_run import SavedRun
from sqlassay.report.cells import cell_text
from sqlassay.report.kills import survivors
from sqlassay.schema.catalog import Origin
from sqlassay.schema.dataset import Result
from sqlassay.schema.types import Cell
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.saved import Outcome, SavePlan
from sqlassay.workspace.sql_files import shown_path

FORMAT = 1
Json = dict[str, object]


class Document:
    """One object around a list. It is printed whole, so a run cut short prints none of it."""

    def __init__(self, key: str) -> None:
        self._key = key
        self._items: list[str] = []

    def add(self, item: Json) -> None:
        self._items.append(json.dumps(item))

    def print(self, errors: Sequence[str], more: Mapping[str, object] = {}) -> None:
        print(f'{{"format": {FORMAT}, "{self._key}": [')
        for number, item in enumerate(self._items, 1):
            print(item, end=",\n" if number < len(self._items) else "\n")
        print("],", json.dumps({**more, "errors": errors}).removeprefix("{"))


def query_json(query: FileQuery, report: QueryReport) -> Json:
    return {
        **query_place_json(query),
        "sql": query.statement.text,
        "status": report.status,
        "reason": report.reason,
        "reason_at": _place(place_of(query, report.span)) if report.span else None,
        "engine": report.engine,
        "datasets": [_dataset(dataset) for dataset in report.datasets],
        "mutants": [mutant_json(mutant) for mutant in report.mutants],
        "sampled_from": report.sampled_from,
        "timed_out": report.timed_out,
    }


def query_place_json(query: FileQuery) -> Json:
    return {"file": str(query.file.path), "line": query.line, "name": query.statement.name}


def mutant_json(mutant: MutantReport) -> Json:
    return {
        "sql": mutant.sql,
        "kind": mutant.kind,
        "description": mutant.description,
        "status": mutant.status,
        "killed_by": mutant.killed_by,
        "reason": mutant.reason,
    }


def diagnostic_json(diagnostic: Diagnostic) -> Json:
    return {
        **_place(diagnostic.place),
        "code": diagnostic.code,
        "severity": diagnostic.severity,
        "message": diagnostic.message,
        "related": [{**_place(at), "message": message} for at, message in diagnostic.related],
        "dataset": _dataset(diagnostic.dataset) if diagnostic.dataset else None,
    }


def pair_json(first: FileQuery, second: FileQuery, comparison: Comparison) -> Json:
    return {
        "line": second.line,
        "first_line": first.line,
        "verdict": comparison.verdict,
        "reason": comparison.reason,
        "engine": comparison.engine,
        "dataset": _dataset(comparison.dataset) if comparison.dataset else None,
        "other_result": _result(comparison.other_result) if comparison.other_result else None,
        "timed_out": comparison.timed_out,
    }


def outcome_json(outcome: Outcome, query: FileQuery | None) -> Json:
    return {
        "dataset": shown_path(outcome.path),
        "query": query_place_json(query) if query else None,
        "status": outcome.status,
        "message": outcome.message or None,
        "missing": cell_json(outcome.missing),
        "unexpected": cell_json(outcome.unexpected),
    }


def coverage_json(run: SavedRun) -> Json:
    queries = [
        {
            **query_place_json(each.query),
            "killed": each.coverage.killed,
            "killable": each.coverage.killable,
            "survivors": [mutant_json(mutant) for mutant in survivors(each.coverage)],
        }
        for each in run.queries
        if each.coverage
    ]
    return {
        "killed": run.killed,
        "killable": run.killable,
        "percent": run.percent,
        "minimum": run.minimum,
        "queries": queries,
    }


def plan_json(plan: SavePlan) -> Json:
    paths = {
        "written": plan.write,
        "unchanged": plan.unchanged,
        "kept": plan.edited,
        "removed": plan.stale,
    }
    return {key: [shown_path(path) for path in group] for key, group in paths.items()}


def _place(at: Origin) -> Json:
    return {
        "file": at.path,
        "line": at.line,
        "column": at.column,
        "end_line": at.end_line,
        "end_column": at.end_column,
    }


def _dataset(dataset: DatasetReport) -> Json:
    return {
        "name": dataset.name,
        "script": dataset.script,
        "parameters": {key: cell_json(value) for key, value in dataset.parameters.items()},
        "query": dataset.query,
        "result": _result(dataset.result),
        "error": dataset.error,
    }


def _result(result: Result) -> Json:
    return {"columns": result.columns, "rows": cell_json(result.rows)}


def cell_json(value: Cell) -> object:
    """A number is a JSON number unless that would change it."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, tuple):
        return [cell_json(item) for item in value]
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            return str(Decimal(value))
        if isinstance(value, float):
            return value
        if value == value.to_integral_value():
            return int(value)
        if Decimal(repr(float(value))) == value:
            return float(value)
    return cell_text(value)
