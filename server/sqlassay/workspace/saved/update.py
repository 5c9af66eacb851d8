"""Accepts today's results."""

from dataclasses import replace

from sqlassay.analysis.results import QueryReport
from sqlassay.text.statement import Statement
from sqlassay.workspace.saved.disk import write_atomically
from sqlassay.workspace.saved.outcomes import Outcome
from sqlassay.workspace.saved.write import tidy, updated_text


def accept(
    outcome: Outcome, statement: Statement, coverage: QueryReport | None, force: bool
) -> Outcome:
    """Rewrites the file where its rows or its query are out of date."""
    file = outcome.file
    if file is None or outcome.result is None:
        return outcome
    mutants = coverage.mutants if coverage and coverage.mutants else None
    if outcome.passed:
        if (file.query_name, file.query) != (statement.name, tidy(statement.text)):
            write_atomically(file.path, updated_text(file, statement, None, mutants))
        return outcome
    if file.corrected and not force:
        advice = "The expected rows were edited by hand, so only --update --force replaces them."
        return replace(outcome, message=f"{outcome.message} {advice}")
    write_atomically(file.path, updated_text(file, statement, outcome.result, mutants))
    return replace(outcome, status="updated", message="Today's rows are now the expected ones.")
