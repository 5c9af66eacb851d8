"""Sorts the errors of MariaDB and MySQL by cause. In doubt, an error is a gap of ours."""

import re

from sqlassay.engines.protocol import Failure, FailureCause
from sqlassay.engines.session import TOO_SLOW

_TIMED_OUT = (1317, 1969, 3024)
_CODES: dict[FailureCause, tuple[int, ...]] = {
    "syntax": (1064, 1149),
    "unknown-name": (1051, 1054, 1109, 1146),
    "unknown-function": (1115, 1273, 1305, 1370, 1582, 1630, 4161),
    "invalid": (1052, 1055, 1056, 1060, 1066, 1093, 1096, 1110, 1111, 1136, 1140, 1222, 1241, 1248),
    "zero-divisor": (1365,),
    "too-many-rows": (1242,),
    "data": (
        *(1048, 1062, 1263, 1264, 1265, 1292, 1364, 1366, 1367, 1406, 1416, 1451, 1452, 1586),
        *(1644, 1690, 1906, 3105, 3140, 3141, 3819, 4025),
    ),
    "limit": (1037, 1038, 1041, 1114, 1116, 1117, 1153, 1436, 1473, 3636, 4082),
}
_CAUSES = {code: cause for cause, codes in _CODES.items() for code in codes}
_PREAMBLE = re.compile(r"You have an error in your SQL syntax;.*? to use ")
_NEAR = re.compile(r"near '(.*)' at line \d+$", re.DOTALL)
_ONLY_IN_MYSQL = re.compile(
    r"->|\b(?:LATERAL|MEMBER\s+OF|VALUES\s+ROW|GROUPING|ROLLUP|QUALIFY|JSON_VALUE|AT\s+TIME\s+ZONE)\b"
    r"|\bAS\s+(?:JSON|REAL|YEAR|\w+\s+ARRAY)\b|\)\s*AS\s+\w+\s*(?:\([\w\s,]*\)\s*)?ON\s+DUPLICATE"
    r"|\)\s*(?:AS\s+)?\w+\s*\([\w\s,`]*\)|\b(?:LAG|LEAD)\s*\([^()]*,[^()]*,|\bINTERVAL\b.*PRECEDING"
    r"|^\W*TABLE\b|^\s*WITH\b.*\b(?:UPDATE|DELETE)\b|^\s*DELETE\s+FROM\s+\S+\s+(?!WHERE)\w"
    r"|\b(?:OFFSET|RETURNING|POSITION|CURRENT_ROLE)\b(?!\s*[\d(])",
    re.IGNORECASE | re.DOTALL,
)
_NESTED_DERIVED_TABLE = re.compile(
    r"\(\s*SELECT\b.*\b(?:FROM|JOIN)\s*\(\s*SELECT\b|\(\s*WITH\b", re.IGNORECASE | re.DOTALL
)
"""MySQL lets it read the outer query's columns; MariaDB does not."""


def failure_of(code: int, message: str, statement: str, is_mariadb: bool) -> Failure:
    if code in _TIMED_OUT:
        return TOO_SLOW
    cause = "limit" if "max-session-mem-used" in message else _CAUSES.get(code, "unsupported")
    message = (
        _PREAMBLE.sub("syntax error ", message).replace("'replay.", "'").replace("`replay`.", "")
    )
    if is_mariadb and _may_suit_mysql(cause, statement):
        return Failure("unsupported", f"MariaDB refuses what MySQL may accept: {message}")
    near = _NEAR.search(message) if cause == "syntax" else None
    position = statement.rfind(near[1].removesuffix("...")) if near else -1
    if position > 0 and statement[:position].rstrip().endswith(";"):
        return Failure("unsupported", "Only one statement is run at a time.")
    return Failure(cause, message, position if position >= 0 else None)


def _may_suit_mysql(cause: FailureCause, statement: str) -> bool:
    pattern = {"syntax": _ONLY_IN_MYSQL, "unknown-name": _NESTED_DERIVED_TABLE}.get(cause)
    return bool(pattern and pattern.search(statement))
