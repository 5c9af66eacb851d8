"""`sqlassay check`."""

from collections.abc import Iterator

from sqlassay.cli.diagnostics import Diagnostic, of_finding, of_note
from sqlassay.cli.formats.github import annotation
from sqlassay.cli.formats.json import Document, diagnostic_json
from sqlassay.cli.inputs import Inputs, read_inputs
from sqlassay.cli.invocation import Invocation
from sqlassay.schema.catalog import SchemaNote
from sqlassay.workspace.findings import shown_findings, template_finding
from sqlassay.workspace.jobs import CheckJob
from sqlassay.workspace.query_files import QueryFile


def run(invocation: Invocation) -> bool:
    inputs = read_inputs(invocation)
    diagnostics = _diagnostics(invocation, inputs)
    if invocation.options.format == "text":
        from sqlassay.cli.display.check import show_diagnostics

        shown = show_diagnostics(diagnostics, inputs)
    elif invocation.options.format == "github":
        shown = list(diagnostics)
        for diagnostic in shown:
            print(annotation(diagnostic))
    else:
        shown = list(diagnostics)
        document = Document("diagnostics")
        for diagnostic in shown:
            document.add(diagnostic_json(diagnostic))
        document.print(invocation.errors)
    return any(diagnostic.fails_the_run for diagnostic in shown)


def _diagnostics(invocation: Invocation, inputs: Inputs) -> Iterator[Diagnostic]:
    yield from dict.fromkeys(map(of_note, _schema_notes(inputs)))
    hinted: set[QueryFile] = set()
    for query, report in invocation.answers(CheckJob, inputs.queries):
        findings = report.findings
        if query.statement.kind == "template":
            findings = () if query.file in hinted else (template_finding(query.statement),)
            hinted.add(query.file)
        for finding in shown_findings(query.statement, findings):
            yield of_finding(query, finding)


def _schema_notes(inputs: Inputs) -> list[SchemaNote]:
    """Of each project, and of the DDL in the query files."""
    last_catalogs = {query.file: query.catalog for query in inputs.queries}
    catalogs = dict.fromkeys([*inputs.catalogs, *last_catalogs.values()])
    return [note for catalog in catalogs for note in catalog.notes]
