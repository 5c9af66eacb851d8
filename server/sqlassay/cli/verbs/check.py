"""`sqlassay check`."""

from collections.abc import Iterator, Sequence

from sqlassay.cli.diagnostics import Diagnostic, of_finding, of_note
from sqlassay.cli.formats.github import annotation
from sqlassay.cli.formats.json import Document, diagnostic_json
from sqlassay.cli.inputs import query_files
from sqlassay.cli.session import Session
from sqlassay.schema.catalog import SchemaNote
from sqlassay.workspace.findings import shown_findings, template_finding
from sqlassay.workspace.jobs import CheckJob
from sqlassay.workspace.query_files import FileQuery, QueryFile


def run(session: Session) -> bool:
    files = list(query_files(session))
    queries = [query for file in files for query in file.queries()]
    diagnostics = _diagnostics(session, files, queries)
    if session.options.format == "text":
        from sqlassay.cli.display.check import show_diagnostics

        shown = show_diagnostics(diagnostics, files, len(queries))
    elif session.options.format == "github":
        shown = list(diagnostics)
        for diagnostic in shown:
            print(annotation(diagnostic))
    else:
        shown = list(diagnostics)
        document = Document("diagnostics")
        for diagnostic in shown:
            document.add(diagnostic_json(diagnostic))
        document.print(session.errors)
    return any(diagnostic.fails_the_run for diagnostic in shown)


def _diagnostics(
    session: Session, files: Sequence[QueryFile], queries: Sequence[FileQuery]
) -> Iterator[Diagnostic]:
    yield from dict.fromkeys(map(of_note, _schema_notes(files, queries)))
    hinted: set[QueryFile] = set()
    work = ((query, session.submit(CheckJob(query.statement.text), query)) for query in queries)
    for query, report in session.in_order(work):
        findings = report.findings
        if query.statement.kind == "template":
            findings = () if query.file in hinted else (template_finding(query.statement),)
            hinted.add(query.file)
        for finding in shown_findings(query.statement, findings):
            yield of_finding(query, finding)


def _schema_notes(files: Sequence[QueryFile], queries: Sequence[FileQuery]) -> list[SchemaNote]:
    """Of each project, and of the DDL in the query files."""
    last_catalogs = {query.file: query.catalog for query in queries}
    catalogs = dict.fromkeys(last_catalogs.get(file, file.project.catalog) for file in files)
    return [note for catalog in catalogs for note in catalog.notes]
