"""Comments that say something about the statement below them."""

import re

_HEADER = re.compile(
    r"""(?:--|\#|/\*)[ \t]*(?:
        :(?:name|snip)-?[ \t]+(?P<hugsql>\S+).*
      | name[ \t]*:[ \t]*(?P<name>\w[\w.?-]*?)(?:\([^()]*\))?[!<*\#^$]*
        (?P<command>(?:[ \t]+:\w+)*)[ \t]*(?:\*/)?
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_HUGSQL_PART = re.compile(r"--[ \t]*:snip\b|--~\s*\(|/\*~\s")
_IGNORE = re.compile(r"\bsqlassay\s*:\s*ignore[ \t]+([\w-]+(?:[ \t,]+\w[\w-]*)*)", re.IGNORECASE)


def header_name(comment: str) -> str | None:
    """The name in a header of sqlc, yesql, aiosql or HugSQL."""
    match = _HEADER.fullmatch(comment)
    return match and (match["hugsql"] or match["name"])


def makes_template(comment: str) -> bool:
    """HugSQL's snippets are no statements, and its expressions add SQL at run time."""
    return bool(_HUGSQL_PART.match(comment))


def is_surely_header(comment: str) -> bool:
    """`-- name: Find :one` is a header anywhere; `-- name: optional` may be about a column."""
    match = _HEADER.fullmatch(comment)
    return bool(match and (match["hugsql"] or match["command"]))


def ignored_codes(comment: str) -> list[str]:
    match = _IGNORE.search(comment)
    return re.findall(r"[\w-]+", match[1].lower()) if match else []
