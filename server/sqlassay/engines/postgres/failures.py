"""Sorts PostgreSQL's errors by cause. In doubt, an error is a gap of ours."""

import re

from psycopg.pq import DiagnosticField
from psycopg.pq.abc import PGresult

from sqlassay.engines.protocol import REJECTIONS, Failure, FailureCause
from sqlassay.engines.session import TOO_SLOW

_CANCELLED = "57014"
_BY_STATE: dict[str, FailureCause] = {
    "42601": "syntax",
    "42703": "unknown-name",
    "42P01": "unknown-name",
    "42704": "unknown-function",
    "42883": "unknown-function",
    "3F000": "unknown-function",  # the schema of a function or a type
    "22012": "zero-divisor",
    "21000": "too-many-rows",
    "42501": "unsupported",  # a privilege
    "42P02": "unsupported",  # a placeholder that was not filled
    "42P21": "unsupported",  # collations
    "42P22": "unsupported",
    "42846": "unsupported",  # a cast, which an extension may add
}
_BY_CLASS: dict[str, FailureCause] = {
    "22": "data",
    "23": "data",
    "42": "invalid",
    "53": "limit",
    "54": "limit",
    "P0": "data",  # raised by a function of the schema
}
_STAND_IN_TYPES = re.compile(r"\b(opaque|hstore|ltree|cube|geometry|geography|citext)\b")
_CORE_TYPE = (
    r"(?:(?:small|big)int|integer|numeric|real|double precision|boolean|text|character(?: varying)?"
    r"|date|time(?:stamp)? with(?:out)? time zone|interval|uuid|bytea|jsonb?|unknown)"
)
_NO_SUCH_OPERATION = re.compile(
    rf"operator does not exist: {_CORE_TYPE} (?:[-+*/=<>]|<>|<=|>=|!?~~\*?) {_CORE_TYPE}"
    rf"|function (?:sum|avg)\({_CORE_TYPE}\) does not exist"
)
_OURS = re.compile(
    r"cannot insert multiple commands"
    r"|relation \"(pg_|.*_seq\"|(?!public\.)\w+\.)|.*ON CONFLICT specification"
)
_MALFORMED = ("22P02", "22007", "22008")


def failure_of(result: PGresult) -> Failure:
    state, message, place = (
        (result.error_field(field) or b"").decode(errors="replace")
        for field in (
            DiagnosticField.SQLSTATE,
            DiagnosticField.MESSAGE_PRIMARY,
            DiagnosticField.STATEMENT_POSITION,
        )
    )
    if state == _CANCELLED:
        return TOO_SLOW
    cause = _cause(state, message, bool(place))
    context = result.error_field(DiagnosticField.CONTEXT) or b""
    if b"function" in context and cause in REJECTIONS:
        return Failure("unsupported", message)  # about a function's body, and not the query
    return Failure(cause, message, int(place) - 1 if place else None)


def _cause(state: str, message: str, has_position: bool) -> FailureCause:
    cause = _BY_STATE.get(state) or _BY_CLASS.get(state[:2], "unsupported")
    if cause == "unknown-function" and _NO_SUCH_OPERATION.fullmatch(message):
        return "invalid"
    if cause == "data" and has_position and state in _MALFORMED:  # a constant in the text
        return "invalid"
    if cause == "syntax" and not message.startswith(("syntax", "unterminated", "trailing", "zero")):
        cause = "invalid"  # such as a UNION of unequal widths
    if cause in ("invalid", "unknown-name") and _OURS.match(message):
        return "unsupported"
    if cause == "invalid" and _STAND_IN_TYPES.search(message):
        return "unsupported"
    return cause
