"""Code actions: quick fixes, and the commands that apply to the place at hand."""

from collections.abc import Iterable, Iterator

from lsprotocol import types

from sqlassay.analysis.results import Finding
from sqlassay.lsp.buffer import Buffer
from sqlassay.lsp.diagnostics import finding_diagnostic, findings_of
from sqlassay.lsp.names import GENERATE_DATASETS, SHOW_KILLED_MUTANTS, command_at
from sqlassay.lsp.session import Session
from sqlassay.lsp.snapshot import Entry, Snapshot
from sqlassay.text.sql import Span
from sqlassay.text.statement import Statement

Action = types.CodeAction | types.Command

_GENERATE = ("Generate test datasets", GENERATE_DATASETS)
_SHOW_KILLS = ("Show mutant this dataset kills", SHOW_KILLED_MUTANTS)


def actions_at(
    session: Session, buffer: Buffer, snapshot: Snapshot, parameters: types.CodeActionParams
) -> list[Action]:
    span, only = snapshot.text.span(parameters.range), parameters.context.only
    actions: list[Action] = []
    commands: list[tuple[str, str]] = []
    if snapshot.is_dataset or buffer.path in session.publisher.saved.paths:
        commands = [_SHOW_KILLS]
    elif entry := snapshot.entry_near(span.start):
        if buffer.options.diagnostics and (not only or types.CodeActionKind.QuickFix in only):
            actions += _quick_fixes(session, buffer, snapshot, entry, span)
        if entry.query.may_have_datasets:
            commands = [_GENERATE, _SHOW_KILLS]
    if not only:
        actions += (command_at(*each, buffer.uri, parameters.range.start) for each in commands)
    return actions


def _quick_fixes(
    session: Session, buffer: Buffer, snapshot: Snapshot, entry: Entry, span: Span
) -> Iterator[types.CodeAction]:
    statement = entry.statement
    span = span.shifted(-statement.span.start)

    def action(title: str, finding: Finding, edits: Iterable[tuple[Span, str]]) -> types.CodeAction:
        locate = session.publisher.locate
        changes = [
            types.TextEdit(snapshot.text.range(place.shifted(statement.span.start)), text)
            for place, text in edits
        ]
        return types.CodeAction(
            title,
            types.CodeActionKind.QuickFix,
            diagnostics=[finding_diagnostic(buffer.uri, snapshot, statement, finding, locate)],
            edit=types.WorkspaceEdit(changes={buffer.uri: changes}),
        )

    findings = [
        finding
        for finding in findings_of(snapshot, entry)
        if finding.span.start <= span.end and span.start <= finding.span.end
    ]
    for finding in findings:
        for fix in finding.fixes:
            fixing = action(fix.title, finding, fix.edits)
            fixing.is_preferred = len(finding.fixes) == 1
            yield fixing
    for code, finding in {finding.code: finding for finding in findings}.items():
        comment = _ignoring(snapshot.text.value, statement, code)
        yield action(f"Ignore {code} here", finding, [(Span(0, 0), comment)])


def _ignoring(text: str, statement: Statement, code: str) -> str:
    """What to insert before the statement, so that the comment has a line to itself."""
    start = statement.span.start
    line_end = "\r\n" if "\r\n" in text else "\n"
    before = text[text.rfind("\n", 0, start) + 1 : start]
    comment = f"-- sqlassay: ignore {code}{line_end}"
    return line_end + comment if before.strip() else comment + before
