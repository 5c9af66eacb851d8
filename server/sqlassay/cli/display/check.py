"""The text of `sqlassay check`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from sqlassay.cli.diagnostics import Diagnostic
from sqlassay.cli.display.rows import result_grid, show_dataset
from sqlassay.cli.display.schemas import show_found_schemas
from sqlassay.cli.display.screen import say
from sqlassay.cli.display.sql import show_excerpt
from sqlassay.cli.inputs import Inputs
from sqlassay.errors import SqlassayError
from sqlassay.report.wording import counted
from sqlassay.schema.catalog import Origin
from sqlassay.text.files import read_text

_STYLES = {
    "error": "bold red",
    "warning": "bold yellow",
    "information": "bold blue",
    "hint": "bold cyan",
}
_NOUNS = {"error": "error", "warning": "warning", "information": "note", "hint": "hint"}


class _Sources:
    def __init__(self, inputs: Inputs) -> None:
        self._files = {str(query.file.path): query.file for query in inputs.queries}
        self._others: dict[str, Sequence[str]] = {}

    def lines(self, path: str) -> Sequence[str]:
        if path in self._files:
            return self._files[path].text_lines
        if path not in self._others:
            try:
                self._others[path] = read_text(Path(path)).split("\n")
            except SqlassayError:  # A database file, or a dump too large to quote.
                self._others[path] = ()
        return self._others[path]


def show_diagnostics(diagnostics: Iterable[Diagnostic], inputs: Inputs) -> list[Diagnostic]:
    """Shows each as it comes, and returns them all."""
    sources = _Sources(inputs)
    shown = []
    for diagnostic in diagnostics:
        _show(diagnostic, sources)
        shown.append(diagnostic)
    if inputs.queries:
        _show_totals(shown, inputs)
    return shown


def _place(at: Origin) -> str:
    return f"{at.path}:{at.line}:{at.column}: "


def _show(diagnostic: Diagnostic, sources: _Sources) -> None:
    style = _STYLES[diagnostic.severity]
    label = (f"{diagnostic.severity}[{diagnostic.code}]", style)
    say((_place(diagnostic.place), "bold"), label, f": {diagnostic.message}")
    show_excerpt(sources.lines(diagnostic.place.path), diagnostic.place, style)
    for at, message in diagnostic.related:
        say((_place(at), "dim"), message, depth=1)
        show_excerpt(sources.lines(at.path), at, "blue")
    if dataset := diagnostic.dataset:
        say(("On this dataset:", "bold"), depth=1)
        results = [] if dataset.error else [result_grid("returns", dataset.result)]
        show_dataset(dataset, results, depth=2)
        if dataset.error:
            say(("the engine raises: ", "bold red"), dataset.error, depth=2)
    for fix in diagnostic.fixes:
        say(("fix: ", "bold green"), fix, depth=1)
    say()


def _show_totals(diagnostics: Sequence[Diagnostic], inputs: Inputs) -> None:
    counts = Counter[str](diagnostic.severity for diagnostic in diagnostics)
    found = ", ".join(counted(counts[key], noun) for key, noun in _NOUNS.items() if counts[key])
    files = {query.file for query in inputs.queries}
    dialects = " and ".join(sorted({file.dialect for file in files}))
    queries = counted(len(inputs.queries), f"{dialects} query", f"{dialects} queries")
    style = "bold" if found else "bold green"
    show_found_schemas(inputs.queries)
    say((f"{queries} in {counted(len(files), 'file')}: {found or 'nothing to report'}", style))
