"""What every front shows of a statement's findings."""

from collections.abc import Iterable

from sqlassay.analysis.results import Finding
from sqlassay.text.lines import first_line
from sqlassay.text.statement import Statement
from sqlassay.workspace.jobs import Setback

TEMPLATE = Setback("unsupported", "This is a template, such as Jinja, so it is not analysed.")


def shown_findings(statement: Statement, findings: Iterable[Finding]) -> list[Finding]:
    """Those that no `-- sqlassay: ignore` comment silences, in the order of the text."""
    kept = (finding for finding in findings if finding.code not in statement.ignored)
    return sorted(kept, key=lambda finding: finding.span.start)


def template_finding(statement: Statement) -> Finding:
    """The hint for a template. A file gets it once, on its first template."""
    return Finding("unsupported", TEMPLATE.reason, first_line(statement.text))
