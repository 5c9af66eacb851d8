"""Applies statements one by one. What is not understood becomes a note, never an exception."""

import re
from functools import partial

from sqlassay.schema.cursor import Cursor, NotUnderstoodError
from sqlassay.schema.ddl import doubts, dynamic
from sqlassay.schema.ddl.blocks import Step, block_steps, mysql_definitions
from sqlassay.schema.ddl.doubts import Snapshot
from sqlassay.schema.ddl.guards import surely_holds
from sqlassay.schema.ddl.hidden_creations import hidden_creation
from sqlassay.schema.ddl.routines import routines_reached
from sqlassay.schema.ddl.state import DraftTable, ExistenceError, MissingTableError, Source, State
from sqlassay.schema.ddl.statements import apply_definition, apply_setting
from sqlassay.text.statement import StatementKind
from sqlassay.text.tokens import code_tokens

_INTERNAL_TABLES = re.compile(r"\b(?:sqlite_master|sqlite_schema|pg_attribute|pg_enum)\b", re.I)
_TO_SAVEPOINT = re.compile(r"\bTO\b", re.IGNORECASE)
_DEFAULT_ENGINE = re.compile(r"(?<![\w=])(?:default_)?storage_engine\s*:?=\s*['\"`]?(\w*)", re.I)
_DYNAMIC = "This runs DDL that is only known at run time"
_QUERY_WORDS = ("SELECT", "WITH", "VALUES", "TABLE", "UPDATE", "DELETE", "INSERT", "REPLACE", "(")


class Reader:
    def __init__(self, state: State) -> None:
        self.state = state
        self._postponed: list[tuple[Source, tuple[str, ...]]] | None = []
        self._transaction: Snapshot | None = None
        self._is_in_transaction = False

    def apply(self, source: Source, kind: StatementKind) -> None:
        state = self.state
        state.source, state.touched = source, []
        first = next((token.key for token in code_tokens(source.text, state.dialect)), "")
        if self._transaction is None and first in ("CREATE", "ALTER", "DROP", "RENAME", "DO"):
            self._transaction = Snapshot(state)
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

    def end_file(self) -> None:
        """A dump empties the search path for its own session only."""
        self.state.search_path = self.state.search_path or ("public",)
        self._transaction, self._is_in_transaction = None, False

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
        elif creation := hidden_creation(text, first, state.dialect):
            state.source = state.source.in_place(creation)
            apply_definition(state, Cursor.over(creation, state.dialect))
        elif first == "PRAGMA" or (kind == "definition" and first != "DO"):
            apply_setting(state, Cursor.over(text, state.dialect))
        elif first in ("BEGIN", "START", "COMMIT", "END", "ROLLBACK", "ABORT"):
            self._mark_transaction(first)
        elif first == "SET" and (engine := _DEFAULT_ENGINE.search(text)):
            state.default_engine = engine[1].lower().replace("default", "innodb")
        elif first in ("SELECT", "CALL", "SET", "PREPARE", "EXECUTE"):
            self._distrust_dynamic()
        elif first in ("UPDATE", "DELETE") and _INTERNAL_TABLES.search(text[:60]):
            everything = list(state.tables.values())
            state.distrust(self._mentioned() or everything, "This edits the engine's own catalog")
        elif kind == "query" and first not in _QUERY_WORDS:
            raise NotUnderstoodError(f"no statement begins with `{text.split()[0][:40]}`")

    def _mark_transaction(self, word: str) -> None:
        is_undone, is_begun = word in ("ROLLBACK", "ABORT"), word in ("BEGIN", "START")
        is_partial = is_undone and _TO_SAVEPOINT.search(self.state.source.text)
        if is_undone and self._transaction and any(changes := self._transaction.changes()):
            doubts.distrust(self.state, changes, "Changes that are rolled back were applied")
        # Neither a second BEGIN nor a rollback to a savepoint ends the transaction.
        if not (is_partial or (is_begun and self._is_in_transaction)):
            self._transaction, self._is_in_transaction = None, is_begun

    def _apply_block(self) -> None:
        state = self.state
        block = state.source
        before: Snapshot | None = None
        may_be_undone = False
        holds = partial(surely_holds, state, block.text)
        for step in block_steps(block, Cursor.over(block.text, "postgres"), holds):
            state.source = step.source
            now = Snapshot(state) if step.may_fail_unseen or not step.is_certain else None
            if step.may_fail_unseen:
                before = before or now
            if step.is_dynamic:
                self._distrust_dynamic()
                may_be_undone |= step.may_fail_unseen
            else:
                may_be_undone |= not self._apply_step(step, now) and step.may_fail_unseen
        state.source, state.touched = block, []
        if may_be_undone and before and any(changes := before.changes()):
            doubts.distrust(state, changes, "An error that this block catches may undo it")

    def _apply_step(self, step: Step, before: Snapshot | None) -> bool:
        """Returns False if it may have met an error, since a part of it found nothing to do."""
        state = self.state
        idle_actions, objects = state.idle_actions, self._count_objects()
        state.is_guarded = step.is_guarded
        self.apply(step.source, "definition")
        state.is_guarded = False
        if before is None:
            return True
        changes = before.changes()
        if any(changes) and not step.is_certain:
            doubts.distrust(state, changes, "Whether this statement runs is not known")
        has_acted = any(changes) or objects != self._count_objects()
        return has_acted and idle_actions == state.idle_actions

    def _count_objects(self) -> int:
        return len(self.state.tables) + len(self.state.views) + len(self.state.types)

    def _distrust_dynamic(self) -> None:
        """SQL that is built from strings, or kept in a routine, cannot be followed."""
        state = self.state
        text = state.source.text
        text = " ".join([text, *filter(dynamic.has_ddl, routines_reached(state, text))])
        is_run = state.dialect == "mysql" and text[:6].upper() != "SELECT"
        guessed = [state.key(d.name) for d in self._apply_guesses(text)] if is_run else []
        if guessed or dynamic.has_ddl(text):
            dynamic.follow_row_security(state, text)
            changes = dynamic.suspects(state, text)
            tables = [*changes.tables, *(key for key in guessed if key in state.tables)]
            doubts.distrust(state, changes._replace(tables=tables), _DYNAMIC)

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
        return dynamic.mentioned(self.state, self.state.source.text)
