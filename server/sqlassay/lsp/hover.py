"""What a hover says: the witness, and what bears on the very place under the cursor."""

from sqlassay.lsp.conditions import mutants_at
from sqlassay.lsp.diagnostics import findings_of
from sqlassay.lsp.lenses import SOLVING
from sqlassay.lsp.snapshot import Entry, Snapshot
from sqlassay.report.markdown import fates_markdown, finding_markdown, witness_markdown
from sqlassay.report.markdown_text import escaped


def hover_text(snapshot: Snapshot, entry: Entry, offset: int) -> str | None:
    statement, query = entry
    if query.check is None:
        return escaped(query.error) if query.error else SOLVING
    offset -= statement.span.start
    here = [f for f in findings_of(snapshot, entry) if f.span.start <= offset <= f.span.end]
    engine = query.check.report.engine
    parts = [finding_markdown(f, f.dataset, engine) for f in here if f.dataset]
    if (report := query.witnessed) is None:
        # The editor shows a diagnostic's message itself, and once is enough.
        is_said = bool(here) or query.check.report.status == "invalid"
        return _joined(parts if is_said else [*parts, witness_markdown(query.check.report)])
    parts.append(witness_markdown(report))
    mutants, is_condition = mutants_at(query.sql, query.catalog.dialect, report.mutants, offset)
    if mutants:
        parts.insert(len(parts) - is_condition, fates_markdown(mutants))
    return _joined(parts)


def _joined(parts: list[str]) -> str | None:
    return "\n\n---\n\n".join(parts) or None
