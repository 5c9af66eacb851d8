"""Shows a report: in the extension's panel, or as a Markdown file in any other editor."""

import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlassay.analysis.results import Comparison, QueryReport
from sqlassay.lsp.background import in_thread
from sqlassay.lsp.client import Client, uri_of
from sqlassay.lsp.snapshot import Entry, Snapshot
from sqlassay.report.html import comparison_body, query_body, stylesheet
from sqlassay.report.markdown import comparison_markdown, report_markdown
from sqlassay.workspace.saved import write_atomically


class Target(NamedTuple):
    """The query that a command is about."""

    uri: str
    path: Path
    snapshot: Snapshot
    entry: Entry

    @property
    def title(self) -> str:
        statement = self.entry.statement
        line = self.snapshot.text.position(statement.span.start).line + 1
        return statement.name or f"{self.path.name}:{line}"


class Viewer:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._shown = 0

    def close(self) -> None:
        if self._folder is not None:
            self._folder.cleanup()

    async def report(self, target: Target, report: QueryReport, dataset: str | None = None) -> None:
        title = target.title
        await self._show(
            target,
            title,
            html=partial(query_body, report, title, dataset),
            markdown=partial(report_markdown, report, title, dataset),
        )

    async def comparison(
        self, target: Target, other: str, other_name: str, comparison: Comparison
    ) -> None:
        shown = (target.entry.query.sql, other, comparison, ("Your query", other_name))
        await self._show(
            target,
            f"Comparison of {target.title}",
            html=partial(comparison_body, *shown),
            markdown=partial(comparison_markdown, *shown),
        )

    async def _show(
        self, target: Target, title: str, html: Callable[[], str], markdown: Callable[[], str]
    ) -> None:
        if not self._client.has_extension:
            await self._show_file(title, await in_thread(markdown))
            return
        statement = target.entry.statement
        report = {
            "uri": target.uri,
            "title": title,
            "html": await in_thread(html),
            "css": stylesheet(),
            "statementStart": target.snapshot.text.position(statement.span.start),
            "statementText": statement.text,
        }
        self._client.notify("sqlassay/report", report)

    async def _show_file(self, title: str, text: str) -> None:
        self._folder = self._folder or tempfile.TemporaryDirectory(
            prefix="sqlassay-reports-", ignore_cleanup_errors=True
        )
        # A new name each time, or the editor would show the buffer that it already has.
        self._shown += 1
        name = re.sub(r"\W+", "-", title)[:60]
        path = Path(self._folder.name, f"{self._shown}-{name}.md")
        write_atomically(path, text)
        if not await self._client.show(uri_of(path)):
            self._client.tell(f"The report is in {path}")
