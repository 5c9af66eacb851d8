"""The text of a saved file: new, or brought up to date."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePath

from sqlassay.analysis.results import DatasetReport, MutantReport
from sqlassay.dialects import Dialect
from sqlassay.schema.dataset import Row
from sqlassay.text.lines import LineIndex
from sqlassay.text.statement import Statement
from sqlassay.workspace.saved.file import SavedFile
from sqlassay.workspace.saved.read import expected_checksum, is_saved_text
from sqlassay.workspace.saved.sections import (
    FOOT,
    HEAD,
    MARKER,
    escaped_line,
    file_checksum,
    read_sections,
    section_text,
)
from sqlassay.workspace.saved.table import SavedTable, table_lines

_KILL_COLUMNS = ("mistake", "query has", "mutant has", "kind", "line", "column")
_LINE_END = re.compile(r"(?<![ \t])[ \t]*+(?:\r\n?|\n)")


def tidy(sql: str) -> str:
    """Without the blanks at line ends, which editors strip."""
    return _LINE_END.sub("\n", sql)


def saved_text(
    path: Path,
    query_file: Path,
    dialect: Dialect,
    statement: Statement,
    dataset: DatasetReport,
    mutants: Iterable[MutantReport],
) -> str:
    expected = SavedTable(dataset.result.columns, dataset.result.rows, dataset.unsteady_columns)
    head = _head(path, query_file, dialect, statement, dataset.literals)
    blocks = [
        "\n".join(filter(None, [MARKER, *head.values()])),
        dataset.script.strip(),
        section_text("expected", body=table_lines(expected)),
        _kills(statement.text, mutants, dataset.name),
    ]
    text = "".join(f"{block}\n\n" for block in blocks if block)
    return text + _checksums(file_checksum(text), expected) + "\n"


def updated_text(
    file: SavedFile,
    statement: Statement,
    result: SavedTable | None,
    mutants: Iterable[MutantReport] | None,
) -> str:
    """With today's query, kills and, if given, result. The rows and the user's remarks stay."""
    new = _head(file.path, file.query_file, file.dialect, statement, file.literals)
    if mutants is not None:
        new["kills"] = _kills(statement.text, mutants, file.dataset.name)
    expected = None if file.corrected else file.expected
    if result is not None:
        old = file.expected
        kept = old.ignored if old and old.columns == result.columns else frozenset()
        expected = replace(result, ignored=result.ignored | kept)
        new["expected"] = section_text("expected", body=table_lines(expected))
    text = file.text if is_saved_text(file.text) else f"{MARKER}\n\n{file.text}"
    text = _with_sections(text, file.dialect, new)
    # Without a checksum of the whole, the file goes on counting as the user's.
    checksums = _checksums(None if file.edited else file_checksum(text), expected)
    return _with_sections(text, file.dialect, {"checksum": checksums})


def _head(
    path: Path,
    query_file: Path,
    dialect: Dialect,
    statement: Statement,
    literals: Mapping[str, str],
) -> dict[str, str]:
    """An empty text stands for a section that the file should not have."""
    name = escaped_line(statement.name or "")
    parameters = [f"{key} = {escaped_line(literal)}" for key, literal in literals.items()]
    return {
        "file": section_text("file", escaped_line(_relative(query_file, path.parent))),
        "dialect": section_text("dialect", dialect),
        "query name": section_text("query name", name) if name else "",
        "query": section_text("query", body=map(escaped_line, tidy(statement.text).split("\n"))),
        "parameters": section_text("parameters", body=parameters) if parameters else "",
    }


def _relative(target: Path, folder: Path) -> str:
    try:
        return PurePath(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # On Windows, another drive.
        return target.as_posix()


def _kills(sql: str, mutants: Iterable[MutantReport], dataset_name: str) -> str:
    rows = tuple(_kill(sql, mutant) for mutant in mutants if dataset_name in mutant.killed_by)
    return section_text("kills", body=table_lines(SavedTable(_KILL_COLUMNS, rows))) if rows else ""


def _kill(sql: str, mutant: MutantReport) -> Row:
    query, changed = tidy(sql), tidy(mutant.sql)
    before, after = tidy(sql[: mutant.span.start]), tidy(sql[mutant.span.end :])
    # Tidying may have taken blanks from either side of the change.
    start = _shared_length(before, query, changed)
    tail = _shared_length(after[::-1], query[start:][::-1], changed[start:][::-1])
    old, new = (text[start : len(text) - tail] for text in (query, changed))
    line, column = LineIndex(query).position(start)
    return mutant.description, old, new, mutant.kind, line + 1, column + 1


def _shared_length(*texts: str) -> int:
    if all(text.startswith(texts[0]) for text in texts):
        return len(texts[0])
    columns = enumerate(zip(*texts, strict=False))
    return next((at for at, chars in columns if len(set(chars)) > 1), min(map(len, texts)))


def _checksums(whole: str | None, expected: SavedTable | None) -> str:
    parts = {"file": whole, "expected": expected and expected_checksum(expected)}
    value = " ".join(f"{key}={part}" for key, part in parts.items() if part)
    return section_text("checksum", value) if value else ""


def _with_sections(text: str, dialect: Dialect, new: Mapping[str, str]) -> str:
    for key, section in new.items():
        present, _ = read_sections(text, dialect)
        if key in present:
            start, end = present[key].span
            rest = text[end:] if section else text[end:].removeprefix("\n")
            text = text[:start] + section + rest
        elif section and key in HEAD:
            above = [
                present[other].span.end for other in HEAD[: HEAD.index(key)] if other in present
            ]
            end = max(above, default=(text + "\n").index("\n"))
            text = f"{text[:end]}\n{section}{text[end:]}"
        elif section:
            below = [
                present[other].span.start for other in FOOT[FOOT.index(key) :] if other in present
            ]
            start = min(below, default=len(text))
            text = f"{text[:start].rstrip()}\n\n{section}\n\n{text[start:]}"
    return text.rstrip() + "\n"
