"""Placeholders of every style, told apart from the operators that look like them."""

import re
from dataclasses import replace

from sqlassay.dialects import Dialect
from sqlassay.text.sql import Placeholder, Span, Sql
from sqlassay.text.tokens import Token, tokens

_NAME = r"[^\W\d]\w*"
_PLACEHOLDER = re.compile(
    rf"""
      sqlc\s*\.\s*(?P<macro>n?arg|slice|embed)\s*\(\s*(?P<twice>\(\s*)?
        (?P<argument>'[^']+'|"[^"]+"|`[^`]+`|[\w.]+)\s*(?(twice)\)\s*)\)
    | /\*SLICE:(?P<slice>\w+)\*/\s*\?
    | [$?:](?P<position>[0-9]+)
    | %\((?P<percent>[\w.-]+)\)[sd]
    | :(?:(?:v|value)(?P<star>\*)?:(?!:))?
        (?P<colon>{_NAME}(?:-{_NAME}|\.\w+)*(?:\?(?=[ \t]*(?:[,)\r\n]|\Z)|\s+(?:AND|OR)\b))?)
    | :'(?P<psql>{_NAME})'
    | [@$](?P<sigil>{_NAME})
    | \?
    | %[sd](?!\w)
    | (?P<modulo>%%)
    """,
    re.VERBOSE | re.IGNORECASE,
)
_MAY_HOLD_ONE = re.compile(r"[$?:@%]|sqlc", re.IGNORECASE)
_ASSIGNED_VARIABLE = re.compile(r"@\w+\s*:=|\binto\s+@\w+(?:\s*,\s*@\w+)*")
_BRACKET = re.compile(r"\bposition\s*\(|[()]", re.IGNORECASE)
_BEFORE_A_VALUE = re.compile(
    "AGAINST|ALL|AND|ANY|ASYMMETRIC|BETWEEN|BINARY|BOTH|BY|CASE|DISTINCT|DIV|ELSE|ESCAPE|EXISTS"
    "|FIRST|FOR|FROM|GLOB|GROUPS|HAVING|ILIKE|IN|INTERVAL|IS|JOIN|LEADING|LIKE|LIMIT|MATCH|MOD"
    "|NEXT|NOT|OFFSET|ON|OR|PLACING|RANGE|REGEXP|RETURNING|RLIKE|ROWS|SELECT|SET|SOME|SYMMETRIC"
    "|THEN|TO|TRAILING|VALUES|WHEN|WHERE|XOR|ZONE"
)


def find_placeholders(text: str, dialect: Dialect) -> Sql:
    """Keys are "1", "2"... for `$1`, `?`, `?1` and `%s`, and otherwise the name."""
    if not _MAY_HOLD_ONE.search(text):
        return Sql(text)
    found: list[Placeholder] = []
    variables = _assigned_variables(text) if dialect == "mysql" else set()
    subscripts: list[bool] = []
    previous: Token | None = None
    after_value = False
    for token in tokens(text, dialect):
        if found and token.start < found[-1].span.end:
            continue
        match = None if token.kind == "string" else _PLACEHOLDER.match(text, token.start)
        in_subscript = bool(subscripts and subscripts[-1])
        if (
            match
            and match[0].lower() not in variables
            and not _is_operator(match, previous, after_value, in_subscript, dialect)
        ):
            found.append(_placeholder(match))
            if previous and previous.key == "IN" and not _finds(text, previous):
                found[-1] = replace(found[-1], is_list=True, needs_parentheses=True)
            previous, after_value = token._replace(key="", end=match.end()), not match["modulo"]
        elif token.kind != "comment":
            if token.key == "[":
                subscripts.append(after_value and previous is not None and previous.key != "ARRAY")
            elif token.key == "]" and subscripts:
                subscripts.pop()
            previous, after_value = token, _ends_value(token, previous)
    # `%%` is how Python's drivers spell `%`, but only beside placeholders of their own style.
    if not any(text[each.span.start] == "%" and not each.expansion for each in found):
        found = [each for each in found if each.expansion != "%"]
    return Sql(text, _numbered(found, text))


def _assigned_variables(text: str) -> set[str]:
    """MySQL's `@x` is a variable, and no placeholder, in a statement that sets it."""
    matches = _ASSIGNED_VARIABLE.finditer(text.lower())
    return {name for match in matches for name in re.findall(r"@\w+", match[0])}


def _finds(text: str, word: Token) -> bool:
    """Whether an IN is that of `POSITION(a IN b)`."""
    depth = 0
    for bracket in reversed(_BRACKET.findall(text, 0, word.start)):
        depth += 1 if bracket == ")" else -1
        if depth < 0:
            return bool(bracket != "(")
    return False


def _ends_value(token: Token, previous: Token | None) -> bool:
    if token.kind == "word":
        qualified = previous is not None and previous.key in (".", "::")
        return qualified or not _BEFORE_A_VALUE.fullmatch(token.key)
    return token.kind != "symbol" or token.key in (")", "]")


def _is_operator(
    match: re.Match[str],
    previous: Token | None,
    after_value: bool,
    in_subscript: bool,
    dialect: Dialect,
) -> bool:
    if previous is None:
        return False
    sign = match[0][0]
    touches = previous.end == match.start()
    if sign == "%":
        return after_value and not (match["percent"] or match["modulo"])
    if sign == "?":
        return dialect == "postgres" and (after_value or (touches and previous.key in ("@", "?")))
    if sign == "@":
        glued_to = ("@", "<", "^") if dialect == "postgres" else ("@",)
        return touches and (after_value or previous.key in glued_to)
    if sign == ":":
        if in_subscript:
            return after_value or bool(match["position"])
        return after_value and (touches or previous.kind == "string")
    return previous.key == "."


def _placeholder(match: re.Match[str]) -> Placeholder:
    span = Span(*match.span())
    if macro := (match["macro"] or "").lower():
        name = match["argument"].strip("'\"`")
        if macro == "embed":
            return Placeholder(span, name, expansion=match["argument"].strip("'") + ".*")
        return Placeholder(span, name, is_list=macro == "slice")
    if match["modulo"]:
        return Placeholder(span, "%", expansion="%")
    if match["position"]:
        return Placeholder(span, match["position"].lstrip("0") or "0")
    name = match["slice"] or match["percent"] or match["colon"] or match["psql"] or match["sigil"]
    return Placeholder(span, name or "", is_list=bool(match["slice"] or match["star"]))


def _numbered(found: list[Placeholder], text: str) -> tuple[Placeholder, ...]:
    """Give each bare `?` or `%s` the position after the highest so far, as SQLite does."""
    taken = {each.key for each in found if text[each.span.start] != "?"}
    highest = 0
    numbered = []
    for each in found:
        if not each.key:
            highest += 1
            while str(highest) in taken:
                highest += 1
            each = replace(each, key=str(highest))
        elif text[each.span.start] == "?" and len(each.key) < 10:
            highest = max(highest, int(each.key))
        numbered.append(each)
    return tuple(numbered)
