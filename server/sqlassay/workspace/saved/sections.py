"""The comments of a saved file, as `-- key: value` lines and the indented lines below them."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlassay.dialects import Dialect
from sqlassay.text.sql import Span
from sqlassay.text.tokens import tokens
from sqlassay.workspace.saved.values import quoted

FORMAT = 1
MARKER = f"-- sqlassay dataset, format {FORMAT}"
HEAD = ("file", "dialect", "query name", "query", "parameters")
"""The keys above the rows, in order."""
FOOT = ("expected", "kills", "checksum")

_MARKER = re.compile(r"^[\ufeff \t]*--[ \t]*sqlassay dataset, format[ \t]*(\S*)", re.I | re.M)
_MARKER_WITHIN = 2048
_KEY = re.compile(rf"--[ ]?({'|'.join(HEAD + FOOT)})[ \t]*:(.*)", re.IGNORECASE)
_INDENTED = re.compile(r"--(?:[ \xa0]{2,3}|[ ]?\t|[ ]?(?=\|)|\s*$)(.*)")
_UNSIGNED = re.compile(r"\s*--[ ]?(?:checksum|file):.*|\s*", re.IGNORECASE)
_ESCAPED = "!"


class Line(NamedTuple):
    number: int
    """From 1."""
    text: str


class LineError(ValueError):
    def __init__(self, number: int, cause: str) -> None:
        super().__init__(cause)
        self.number = number


@dataclass
class Section:
    line: int
    value: str
    span: Span
    body: list[Line] = field(default_factory=list)


def format_of(text: str) -> str | None:
    """The format number that a text declares, if it is a saved dataset."""
    match = _MARKER.search(text, 0, _MARKER_WITHIN)
    return match and match[1]


def read_sections(text: str, dialect: Dialect) -> tuple[dict[str, Section], str]:
    """The sections by key, and the SQL around them."""
    sections: dict[str, Section] = {}
    script: list[str] = []
    current: Section | None = None
    position, number = 0, 1
    for token in tokens(text, dialect):
        if token.kind != "comment" or not token.text.startswith("--"):
            continue
        between = text[position : token.start]
        script.append(between)
        position, number = token.end, number + between.count("\n")
        if key := _KEY.match(token.text):
            if key[1].lower() in sections:
                raise LineError(number, f"`{key[1]}:` stands in this file twice")
            current = Section(number, key[2].strip(), Span(token.start, token.end))
            sections[key[1].lower()] = current
        elif current and not between.strip() and (indented := _INDENTED.match(token.text)):
            current.body.append(Line(number, indented[1].rstrip()))
            current.span = Span(current.span.start, token.end)
        elif between.strip() or between.count("\n") > 1:
            current = None  # A remark between two lines of a section does not end it.
    return sections, "".join([*script, text[position:]]).strip()


def section_text(key: str, value: str = "", body: Iterable[str] = ()) -> str:
    """Every line that goes in is printable, so no data can end its comment."""
    lines = [f"-- {key}: {value}", *(f"--   {line}" for line in body)]
    return "\n".join(line.rstrip() for line in lines)


def escaped_line(text: str) -> str:
    is_plain = text.replace("\t", " ").isprintable() and not text.lstrip().startswith(_ESCAPED)
    return text if is_plain and text == text.rstrip() else _ESCAPED + quoted(text)


def unescaped_line(line: Line) -> str:
    if not line.text.startswith(_ESCAPED + '"'):
        return line.text
    try:
        return str(json.loads(line.text.removeprefix(_ESCAPED)))
    except ValueError as error:
        raise LineError(line.number, f"what follows ! is not a JSON string: {error}") from None


def file_checksum(text: str) -> str:
    """Blind to what editors and Git change by themselves, and to where the query's file is."""
    return checksum([line for line in text.split("\n") if not _UNSIGNED.fullmatch(line)])


def checksum(lines: Sequence[str]) -> str:
    joined = "\n".join(line.rstrip() for line in lines)
    return hashlib.sha256(joined.encode(errors="replace")).hexdigest()[:12]
