"""`--format github`: workflow commands, which GitHub Actions shows on the changed lines."""

from pathlib import PurePath

from sqlassay.cli.diagnostics import Diagnostic
from sqlassay.cli.terminal import printable
from sqlassay.workspace.sql_files import shown_path

_LEVELS = {"error": "error", "warning": "warning", "information": "notice", "hint": "notice"}
_IN_MESSAGE = str.maketrans({"%": "%25", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def annotation(diagnostic: Diagnostic) -> str:
    at = diagnostic.place
    properties: dict[str, object] = {
        "file": PurePath(shown_path(at.path)).as_posix(),
        "line": at.line,
        "endLine": at.end_line,
    }
    if at.line == at.end_line:  # GitHub takes columns on a single line only.
        properties |= {"col": at.column, "endColumn": at.end_column}
    properties["title"] = f"sqlassay {diagnostic.code}"
    listed = ",".join(
        f"{key}={printable(str(value)).translate(_IN_PROPERTY)}"
        for key, value in properties.items()
    )
    related = (f"{other.path}:{other.line}: {message}" for other, message in diagnostic.related)
    message = printable("\n".join([diagnostic.message, *related])).translate(_IN_MESSAGE)
    return f"::{_LEVELS[diagnostic.severity]} {listed}::{message}"
