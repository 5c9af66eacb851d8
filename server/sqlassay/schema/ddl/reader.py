"""Applies statements one by one. What is not understood becomes a note, never an exception."""

import re

from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.ddl.blocks import block_steps, mysql_definitions
from sqlassay.schema.ddl.hidden_creations import hidden_creation
from sqlassay.schema.ddl.routines import CHANGES_A_TABLE, CREATES_A_TABLE
from sqlassay.schema.ddl.state import DraftTable, ExistenceError, MissingTableError, Source, State
from sqlassay.schema.ddl.statements import apply_definition, apply_setting
from sqlassay.text.statement import StatementKind
from sqlassay.text.tokens import code_tokens

_WORD = re.compile(r"[\w$]+")
_LOOSENS = re.compile(
    r"\b(?:DROP\s+(?!DEFAULT|TRIGGER|POLICY|FUNCTION|VIEW|IDENTITY|PROCEDURE|SEQUENCE)"
    r"|RENAME|TYPE|MODIFY|CHANGE|ATTACH|PARTITION\s+OF|INHERITS?"
    r"|ADD\s(?!\s*(?:CONSTRAINT|INDEX|KEY|UNIQUE|PRIMARY|FOREIGN|CHECK|FULLTEXT)\b))",
    re.IGNORECASE,
)
_CHANGED_NAME = re.compile(
    r"\b(?:ALTER\s+TABLE|DROP\s+TABLE|RENAME\s+TABLE|PARTITION\s+OF|INHERITS\s*\()\s*"
    r"(?:IF\s+EXISTS\s+)?(?:ONLY\s+)?(?:[\w\"`%]+\.)?[\"`]?([\w$]*)",
    re.IGNORECASE,
)
_INTERNAL_TABLES = re.compile(r"\b(?:sqlite_master|sqlite_schema|pg_attribute|pg_enum)\b", re.I)
_DYNAMIC = "This runs DDL that is only known at run time"
_QUERY_WORDS = ("SELECT", "WITH", "VALUES", "TABLE", "UPDATE", "DELETE", "INSERT", "REPLACE", "(")


class Reader:
    def __init__(self, state: State) -> None:
        self.state = state
        self._postponed: list[tuple[Source, tuple[str, ...]]] | None = []
        self._transaction: list[DraftTable] = []

    def apply(self, source: Source, kind: StatementKind) -> None:
        state = self.state
        state.source, state.touched = source, []
        first = next((token.key for token in code_tokens(source.text, state.dialect)), "")
        try:
            self._apply(first, kind)
        except NotUnderstoodError as error:
            if state.is_guarded and isinstance(error, ExistenceError):
                return
            if isinstance(error, MissingTableError) and self._postponed is not None:
                self._postponed.append((source, state.search_path))
                return
            state.source = source
            suspects = state.touched or (self._mentioned() if first != "CREATE" else [])
            state.distrust(suspects, f"This statement was not understood: {error}")
        self._transaction += state.touched

    def end_file(self) -> None:
        """A dump empties the search path for its own session only."""
        self.state.search_path = self.state.search_path or ("public",)
        self._transaction = []

    def finish(self) -> None:
        """In a folder with no order, a table may be altered before the file that makes it."""
        postponed, self._postponed = self._postponed or [], None
        final_path = self.state.search_path
        for source, self.state.search_path in postponed:
            self.apply(source, "definition")
        self.state.search_path = final_path
        self.state.source, self.state.touched = Source(""), []

    def _apply(self, first: str, kind: StatementKind) -> None:
        state = self.state
        text = state.source.text
        if kind == "template" and first not in _QUERY_WORDS:
            state.distrust(self._mentioned(), "This statement is a template, and was not read")
        elif first in ("CREATE", "ALTER", "DROP", "RENAME"):
            apply_definition(state, Cursor.over(text, state.dialect))
        elif first == "DO" and state.dialect == "postgres":
            self._apply_block()
        elif first == "PRAGMA" or (kind == "definition" and first != "DO"):
            apply_setting(state, Cursor.over(text, state.dialect))
        elif first in ("BEGIN", "START", "COMMIT", "END", "ROLLBACK"):
            if first == "ROLLBACK" and self._transaction:
                state.distrust(self._transaction, "Changes that are rolled back were applied")
            self._transaction = []
        elif creation := hidden_creation(text, first, state.dialect):
            state.source = state.source.in_place(creation)
            apply_definition(state, Cursor.over(creation, state.dialect))
        elif first in ("SELECT", "CALL", "SET", "PREPARE", "EXECUTE"):
            self._distrust_dynamic()
        elif first in ("UPDATE", "DELETE") and _INTERNAL_TABLES.search(text[:60]):
            everything = list(state.tables.values())
            state.distrust(self._mentioned() or everything, "This edits the engine's own catalog")
        elif kind == "query" and first not in _QUERY_WORDS:
            raise NotUnderstoodError(f"no statement begins with `{text.split()[0][:40]}`")

    def _apply_block(self) -> None:
        state = self.state
        block = state.source
        touched = []
        for step in block_steps(block, Cursor.over(block.text, "postgres")):
            state.source = step.source
            if step.is_dynamic:
                self._distrust_dynamic()
                continue
            state.is_guarded = step.is_guarded
            self.apply(step.source, "definition")
            state.is_guarded = False
            if not step.is_certain and state.touched:
                state.distrust(state.touched, "Whether this statement runs is not known")
            touched += state.touched
        state.source, state.touched = block, touched

    def _distrust_dynamic(self) -> None:
        """SQL that is built from strings, or kept in a routine, cannot be followed."""
        state = self.state
        text = state.source.text
        called = re.findall(r"(\w+)[\"`]?\s*(?:\(|$)", text.lower())
        text += " ".join(f" {state.routines.get(name, '')}" for name in called)
        is_run = state.dialect == "mysql" and text[:6].upper() != "SELECT"
        guessed = self._apply_guesses(text) if is_run else []
        if not (CHANGES_A_TABLE.search(text) and _LOOSENS.search(text)):
            if guessed or CHANGES_A_TABLE.search(text) or CREATES_A_TABLE.search(text):
                state.distrust(guessed, _DYNAMIC)
            return
        targets = [state.find(state.tables, None, n.lower()) for n in _CHANGED_NAME.findall(text)]
        suspects = list(filter(None, targets))
        if not targets or None in targets:
            suspects = suspects + self._mentioned() or list(state.tables.values())
        state.distrust(suspects + guessed, _DYNAMIC)

    def _apply_guesses(self, text: str) -> list[DraftTable]:
        """The changes most likely run, and queries need their columns. Returns their tables."""
        state = self.state
        source = state.source
        touched = []
        for definition in mysql_definitions(text):
            state.is_guarded = True
            self.apply(source.in_place(definition), "definition")
            touched += state.touched
        state.source, state.is_guarded = source, False
        return touched

    def _mentioned(self) -> list[DraftTable]:
        state = self.state
        words = set(_WORD.findall(state.source.text.lower()))
        return [
            draft
            for draft in state.tables.values()
            if words.issuperset(_WORD.findall(draft.name.name.lower()))
        ]
