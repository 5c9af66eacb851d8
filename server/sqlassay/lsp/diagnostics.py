"""Findings, schema notes and failing saved tests as the editor's diagnostics."""

from collections.abc import Callable, Iterator
from pathlib import Path

from lsprotocol import types

from sqlassay.analysis.results import Finding, Related, Severity
from sqlassay.limits import QUERY_FILE_BYTES
from sqlassay.lsp.buffer import Buffer
from sqlassay.lsp.client import uri_of
from sqlassay.lsp.snapshot import Entry, Snapshot
from sqlassay.schema.catalog import Origin
from sqlassay.text.sql import Span
from sqlassay.text.statement import Statement
from sqlassay.workspace.findings import shown_findings, template_finding
from sqlassay.workspace.saved import Outcome, Saved

SOURCE = "sqlassay"
SAVED_TEST = "saved-test"

Locator = Callable[[Origin], types.Location]

_LISTED_FAILURES = 3
_SEVERITIES: dict[Severity, types.DiagnosticSeverity] = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "information": types.DiagnosticSeverity.Information,
    "hint": types.DiagnosticSeverity.Hint,
}


def findings_of(snapshot: Snapshot, entry: Entry) -> list[Finding]:
    statement, query = entry
    if query.check is None or not query.check.findings:
        return []
    findings = shown_findings(statement, query.check.findings)
    if snapshot.membership.is_schema and statement.kind == "view":
        # It was valid when it ran; the search path or a later rename may hide that.
        return [finding for finding in findings if finding.severity != "error"]
    return findings


def diagnostics_of(
    buffer: Buffer, snapshot: Snapshot, saved: Saved, locate: Locator
) -> list[types.Diagnostic]:
    found: list[types.Diagnostic] = []
    if buffer.options.diagnostics:
        found += _of_the_file(snapshot)
        for index, query in snapshot.queries.items():
            if query.check and query.check.findings:
                entry = Entry(snapshot.statements[index], query)
                found += (
                    finding_diagnostic(buffer.uri, snapshot, entry.statement, finding, locate)
                    for finding in findings_of(snapshot, entry)
                )
    if buffer.options.saved_tests:
        found += _of_saved_tests(buffer, snapshot)
        found += _of_a_dataset(buffer.path, snapshot, saved)
    return found


def finding_diagnostic(
    uri: str, snapshot: Snapshot, statement: Statement, finding: Finding, locate: Locator
) -> types.Diagnostic:
    def range_of(span: Span) -> types.Range:
        return snapshot.text.range(span.shifted(statement.span.start))

    def information(related: Related) -> types.DiagnosticRelatedInformation:
        place = related.place
        where = types.Location(uri, range_of(place)) if isinstance(place, Span) else locate(place)
        return types.DiagnosticRelatedInformation(where, related.message)

    diagnostic = _diagnostic(
        range_of(finding.span), finding.severity, finding.code, finding.message
    )
    diagnostic.related_information = [information(each) for each in finding.related] or None
    return diagnostic


def _diagnostic(
    where: types.Range, severity: Severity, code: str | None, message: str
) -> types.Diagnostic:
    return types.Diagnostic(where, message, _SEVERITIES[severity], code, source=SOURCE)


def _of_the_file(snapshot: Snapshot) -> Iterator[types.Diagnostic]:
    text, membership = snapshot.text, snapshot.membership
    # A missing schema is said once, in a message.
    if membership.problem and membership.candidates is None and not snapshot.is_dataset:
        yield _diagnostic(text.line_range(0), "warning", None, membership.problem)
    if snapshot.is_too_large:
        message = f"Over {QUERY_FILE_BYTES >> 20} MB, the limit for a query file: not analysed."
        yield _diagnostic(text.line_range(0), "hint", "unsupported", message)
    if template := snapshot.template:
        for hint in shown_findings(template, [template_finding(template)]):
            where = text.range(hint.span.shifted(template.span.start))
            yield _diagnostic(where, hint.severity, hint.code, hint.message)
    for note in snapshot.notes:
        yield _diagnostic(text.origin_range(note.origin), "hint", "unsupported", note.message)


def _of_saved_tests(buffer: Buffer, snapshot: Snapshot) -> Iterator[types.Diagnostic]:
    has_failures = any(suite.failures for suite in buffer.suites.values())
    for statement, query in snapshot.entries() if has_failures else ():
        suite = buffer.suites.get((statement.name, query))
        if suite and suite.failures and SAVED_TEST not in statement.ignored:
            start = statement.span.start
            first_line = Span(start, start + len(statement.text.splitlines()[0]))
            yield _failure(snapshot.text.range(first_line), suite.failures)


def _failure(where: types.Range, failures: list[Outcome]) -> types.Diagnostic:
    lines = []
    for outcome in failures[:_LISTED_FAILURES]:
        lines += [f"Saved test {outcome.path.name} fails. {outcome.message}", *outcome.difference()]
    if len(failures) > _LISTED_FAILURES:
        lines.append(f"And {len(failures) - _LISTED_FAILURES} more.")
    lines.append("If the change is meant, generate the test datasets again.")
    diagnostic = _diagnostic(where, "warning", SAVED_TEST, "\n".join(lines))
    diagnostic.related_information = []
    for outcome in failures:
        start = types.Position(outcome.line - 1, 0)
        location = types.Location(uri_of(outcome.path), types.Range(start, start))
        diagnostic.related_information.append(
            types.DiagnosticRelatedInformation(location, outcome.message)
        )
    return diagnostic


def _of_a_dataset(path: Path, snapshot: Snapshot, saved: Saved) -> Iterator[types.Diagnostic]:
    if path in saved.paths:
        for error in (*saved.unreadable, *(file.problem for file in saved.files)):
            if error and error.path == path:
                where = snapshot.text.line_range(error.line - 1)
                yield _diagnostic(where, "warning", SAVED_TEST, error.cause)
