"""From text to a SavedFile."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from sqlassay.dialects import TRAITS, Dialect
from sqlassay.text.lines import with_plain_line_ends
from sqlassay.workspace.saved.file import SavedFile, SavedFileError
from sqlassay.workspace.saved.sections import (
    FORMAT,
    Line,
    LineError,
    Section,
    checksum,
    file_checksum,
    format_of,
    read_sections,
    unescaped_line,
)
from sqlassay.workspace.saved.table import SavedTable, read_table, table_lines
from sqlassay.workspace.settings import absolute, dialect_named

_DIALECT = re.compile(r"^[ \t]*--[ ]?dialect[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE)
_PARAMETER = re.compile(r"\s*[$:@?]?([^\s=]+)\s*=\s*(.+)")


def is_saved_text(text: str) -> bool:
    """Whether a text declares itself a saved dataset, in any version of the format."""
    return format_of(text) is not None


def parse_saved(path: Path, text: str, neighbour: SavedFile | None = None) -> SavedFile:
    """Raises SavedFileError where not even the query is known.

    A file that names no query belongs to that of its neighbour, and borrows its parameters.
    """
    path, text = absolute(path), with_plain_line_ends(text.removeprefix("\ufeff"))
    try:
        _check_format(text)
        dialect = _dialect(text) or (neighbour.dialect if neighbour else "postgres")
        sections, script = read_sections(text, dialect)
        file = _with_query(path, text, dialect, script, sections, neighbour)
    except LineError as error:
        raise SavedFileError(path, error.number, f"{error}.") from None
    try:
        return _with_results(file, sections)
    except LineError as error:
        return replace(file, problem=SavedFileError(path, error.number, f"{error}."))


def expected_checksum(expected: SavedTable) -> str:
    return checksum(table_lines(expected))


def checksums_in(sections: Mapping[str, Section]) -> dict[str, str]:
    written = sections["checksum"].value if "checksum" in sections else ""
    return dict(re.findall(r"(\w+)=(\w+)", written.lower()))


def _check_format(text: str) -> None:
    declared = format_of(text)
    if declared in (None, str(FORMAT)):
        return
    if re.fullmatch("[1-9][0-9]*", declared or ""):
        raise LineError(
            1,
            f"this dataset is in format {declared}, and this sqlassay reads format {FORMAT}. "
            "Upgrade sqlassay to use it",
        )
    raise LineError(1, f"`{declared}` is not a format number. This sqlassay reads format {FORMAT}")


def _dialect(text: str) -> Dialect | None:
    if not (match := _DIALECT.search(text)):
        return None
    if dialect := dialect_named(match[1]):
        return dialect
    number = text.count("\n", 0, match.start()) + 1
    raise LineError(number, f"the dialect must be one of {', '.join(TRAITS)}")


def _with_query(
    path: Path,
    text: str,
    dialect: Dialect,
    script: str,
    sections: Mapping[str, Section],
    neighbour: SavedFile | None,
) -> SavedFile:
    query_file, name = _value(sections.get("file")), _value(sections.get("query name")) or None
    query = _value(sections.get("query"))
    if query_file and (name or query) and "\0" not in query_file:
        target = absolute(path.parent / query_file.replace("\\", "/"))
        return SavedFile(path, text, dialect, target, name, query, script, {})
    if neighbour is None:
        raise LineError(
            1,
            "this dataset names no query. It needs `-- file:`, and `-- query name:` or `-- query:`",
        )
    known = neighbour.query_file, neighbour.query_name, neighbour.query
    return SavedFile(path, text, dialect, *known, script, neighbour.literals)


def _value(section: Section | None) -> str:
    if section is None:
        return ""
    lines = [Line(section.line, section.value), *section.body]
    return "\n".join(map(unescaped_line, lines)).strip()


def _with_results(file: SavedFile, sections: Mapping[str, Section]) -> SavedFile:
    checksums = checksums_in(sections)
    file = replace(file, edited=checksums.get("file") != file_checksum(file.text))
    if parameters := sections.get("parameters"):
        lines = [Line(parameters.line, parameters.value), *parameters.body]
        file = replace(file, literals=dict(_parameter(line) for line in lines if line.text))
    if section := sections.get("expected"):
        if section.value:
            raise LineError(section.line, "the expected rows go in a table below this line")
        expected = read_table(section.body)
        corrected = checksums.get("expected") != expected_checksum(expected)
        file = replace(file, expected=expected, expected_line=section.line, corrected=corrected)
    return file


def _parameter(line: Line) -> tuple[str, str]:
    if not (match := _PARAMETER.fullmatch(line.text)):
        raise LineError(line.number, "write a parameter as `name = value`, or `1 = value`")
    return match[1], unescaped_line(Line(line.number, match[2]))
