"""What SQL that is built from strings, or kept in a routine, could change."""

import re
from collections.abc import Collection

from sqlassay.schema.catalog import Name
from sqlassay.schema.ddl.doubts import Changes
from sqlassay.schema.ddl.state import DraftTable, State

_WORD = re.compile(r"[\w$]+")
_CHANGES_A_TABLE = re.compile(
    r"\b(?:ALTER\s+TABLE|DROP\s+(?:TABLE|INDEX|TYPE|DOMAIN)|RENAME\s+TABLE|PARTITION\s+OF"
    r"|INHERITS)\b",
    re.IGNORECASE,
)
_OTHER_DDL = re.compile(
    r"\b(?:CREATE\s+(?:\w+\s+){0,3}?(?:TABLE|VIEW)|(?:ALTER|DROP)\s+(?:TYPE|DOMAIN|VIEW))\b",
    re.IGNORECASE,
)
_LOOSENS = re.compile(
    r"\b(?:DROP\s+(?!DEFAULT|TRIGGER|POLICY|FUNCTION|VIEW|IDENTITY|PROCEDURE|SEQUENCE)"
    r"|RENAME|TYPE|MODIFY|CHANGE|ATTACH|PARTITION\s+OF|INHERITS?"
    r"|ADD\s(?!\s*(?:CONSTRAINT|INDEX|KEY|UNIQUE|PRIMARY|FOREIGN|CHECK|FULLTEXT)\b))",
    re.IGNORECASE,
)
_NAME = r"\s*(?:IF\s+EXISTS\s+)?(?:ONLY\s+)?(?:[\w\"`%]+\.)?[\"`]?([\w$%]*)"
_CHANGED_TABLE = re.compile(
    rf"\b(?:ALTER\s+TABLE|DROP\s+TABLE|RENAME\s+TABLE|PARTITION\s+OF|INHERITS\s*\(){_NAME}",
    re.IGNORECASE,
)
_CHANGED_TYPE = re.compile(rf"\b(?:ALTER|DROP)\s+(?:TYPE|DOMAIN)\b{_NAME}", re.IGNORECASE)
_CHANGED_VIEW = re.compile(
    rf"\b(?:ALTER|DROP|REPLACE(?:\s+\w+){{0,3}}?)\s+VIEW\b{_NAME}", re.IGNORECASE
)
_HIDES_ROWS = re.compile(r"\b(?:ENABLE|FORCE)\s+ROW\s+LEVEL\b", re.IGNORECASE)


def has_ddl(text: str) -> bool:
    return bool(_CHANGES_A_TABLE.search(text) or _OTHER_DDL.search(text))


def mentioned(state: State, text: str) -> list[DraftTable]:
    words = set(_WORD.findall(text.lower()))
    return [
        draft
        for draft in state.tables.values()
        if words.issuperset(_WORD.findall(draft.name.name.lower()))
    ]


def follow_row_security(state: State, text: str) -> None:
    """A loop often turns it on for every table."""
    if _HIDES_ROWS.search(text):
        for key in _targets(_CHANGED_TABLE, text, state.tables):
            state.tables[key].has_row_security = True


def suspects(state: State, text: str) -> Changes:
    """`text` is the present statement, with the DDL of the routines that it reaches."""
    tables: list[DraftTable] = []
    if _CHANGES_A_TABLE.search(text) and _LOOSENS.search(text):
        targets = [state.find(state.tables, None, n.lower()) for n in _CHANGED_TABLE.findall(text)]
        tables = list(filter(None, targets))
        if not targets or None in targets:
            tables += mentioned(state, state.source.text) or state.tables.values()
    return Changes(
        [state.key(draft.name) for draft in tables],
        _targets(_CHANGED_VIEW, text, state.views),
        _targets(_CHANGED_TYPE, text, state.types),
    )


def _targets(pattern: re.Pattern[str], text: str, among: Collection[Name]) -> list[Name]:
    """All of them, once a name is not spelled out."""
    names = {name.lower() for name in pattern.findall(text)}
    named = [key for key in among if key.name.lower() in names]
    return named if names <= {key.name.lower() for key in named} else list(among)
