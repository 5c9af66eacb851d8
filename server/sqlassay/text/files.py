"""Files as people save them: any common encoding, any line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.limits import QUERY_FILE_BYTES

_BLOCK_CHARACTERS = 1 << 20
_SNIFFED_BYTES = 4096
_CHECKED_BYTES = 1 << 16
_LEGACY_BYTES = "sqlassay-windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SQLITE_SIGNATURE = b"SQLite format 3\0"
_BINARY_FORMATS = {
    b"PGDMP": "a pg_dump archive; convert it with `pg_restore --schema-only -f schema.sql`",
    _SQLITE_SIGNATURE: "an SQLite database, not a text file",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as text",
}
# Western words seldom have four accented letters in a row; other scripts have little else.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")
_COMMENT = re.compile(rb"/\*[\s\S]*?(?:\*/|\Z)|(?:--|#)[^\r\n]*")
_WINDOWS_1252 = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(_WINDOWS_1252[b] for b in error.object[error.start : error.end]), error.end


codecs.register_error(_LEGACY_BYTES, _as_windows_1252)


def read_text(path: Path, limit: int = QUERY_FILE_BYTES) -> str:
    """The file's text, with `\\n` line ends and no byte-order mark."""
    return "".join(read_blocks(path, limit))


def read_blocks(path: Path, limit: int, may_hold_blobs: bool = False) -> Iterator[str]:
    """The same text in pieces, so that a large dump is never in memory at once."""
    try:
        if (size := path.stat().st_size) > limit:
            raise SqlassayError(
                f"{path}: the file has {size >> 20} MB, over the limit of {limit >> 20} MB. "
                "Split it, or leave out its rows."
            )
        with io.BufferedReader(io.FileIO(path), _CHECKED_BYTES) as file:
            head = file.peek(_CHECKED_BYTES)
            encoding = _encoding(head[:_SNIFFED_BYTES], path)
            if encoding == "utf-8-sig" and not may_hold_blobs and not head.isascii():
                _refuse_other_code_pages(head, path)
            errors = _LEGACY_BYTES if encoding == "utf-8-sig" else "replace"
            with io.TextIOWrapper(file, encoding, errors) as text:
                while block := text.read(_BLOCK_CHARACTERS):
                    yield block
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror or error
        raise SqlassayError(f"{path}: cannot be read: {cause}") from error


def is_sqlite_database(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE
    except OSError:
        return False


def _refuse_other_code_pages(head: bytes, path: Path) -> None:
    """Comments do not count, since misreading them does no harm."""
    code = _COMMENT.sub(lambda comment: b"\n" * comment[0].count(b"\n"), head)
    for number, line in enumerate(code.splitlines(), 1):
        if _OTHER_SCRIPT.search(line):
            try:
                codecs.getincrementaldecoder("utf-8")().decode(line)
            except UnicodeDecodeError as error:
                raise SqlassayError(
                    f"{path}:{number}: this line is neither UTF-8 nor Windows-1252, and its code "
                    "page cannot be told. Save the file as UTF-8."
                ) from error


def _encoding(head: bytes, path: Path) -> str:
    for signature, description in _BINARY_FORMATS.items():
        if head.startswith(signature):
            raise SqlassayError(f"{path}: this file is {description}.")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of mostly ASCII text is zero.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) * 4 > len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"
