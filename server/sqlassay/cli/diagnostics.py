"""Findings and schema notes, placed in their files."""

from dataclasses import dataclass

from sqlassay.analysis.results import DatasetReport, Finding, Severity
from sqlassay.schema.catalog import Origin, SchemaNote
from sqlassay.text.sql import Span
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.sql_files import shown_path


@dataclass(frozen=True)
class Diagnostic:
    place: Origin
    code: str
    severity: Severity
    message: str
    related: tuple[tuple[Origin, str], ...] = ()
    fixes: tuple[str, ...] = ()
    dataset: DatasetReport | None = None

    @property
    def fails_the_run(self) -> bool:
        return self.severity in ("error", "warning")


def of_finding(query: FileQuery, finding: Finding) -> Diagnostic:
    return Diagnostic(
        place_of(query, finding.span),
        finding.code,
        finding.severity,
        finding.message,
        tuple((place_of(query, other.place), other.message) for other in finding.related),
        tuple(fix.title for fix in finding.fixes),
        finding.dataset,
    )


def of_note(note: SchemaNote) -> Diagnostic:
    return Diagnostic(_shown(note.origin), "unsupported", "hint", note.message)


def place_of(query: FileQuery, place: Origin | Span) -> Origin:
    if isinstance(place, Origin):
        return _shown(place)
    start, end = map(query.file.lines.position, place.shifted(query.statement.span.start))
    return Origin(str(query.file.path), start[0] + 1, start[1] + 1, end[0] + 1, end[1] + 1)


def _shown(at: Origin) -> Origin:
    return Origin(shown_path(at.path), at.line, at.column, at.end_line, at.end_column)
