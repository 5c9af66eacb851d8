"""SQLite, in this process and in memory."""

import re
import secrets
import sqlite3
import time
from collections.abc import Sequence

from sqlassay import limits
from sqlassay.engines.protocol import Failure, FailureCause, Outcome
from sqlassay.engines.session import (
    TOO_LARGE,
    TOO_SLOW,
    Outcomes,
    ScriptError,
    Session,
    failure_in,
    rows_within_limits,
)
from sqlassay.engines.statements import Write, blanked
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.dataset import Result

_READING = frozenset(
    {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
)
_WRITING = _READING | {sqlite3.SQLITE_INSERT, sqlite3.SQLITE_UPDATE, sqlite3.SQLITE_DELETE}
_DEFINING = _WRITING | {
    sqlite3.SQLITE_CREATE_TABLE,
    sqlite3.SQLITE_CREATE_INDEX,
    sqlite3.SQLITE_CREATE_VIEW,
    sqlite3.SQLITE_CREATE_TRIGGER,
    sqlite3.SQLITE_DROP_TABLE,
    sqlite3.SQLITE_DROP_TRIGGER,
    sqlite3.SQLITE_REINDEX,
    sqlite3.SQLITE_TRANSACTION,
}
_FORBIDDEN_FUNCTIONS = frozenset({"load_extension", "fts3_tokenizer"})
_STEPS_BETWEEN_CLOCK_READS = 2_000
_LONGEST_VALUE = 1024 * 1024
_INDEX_HINT = re.compile(r"""\bINDEXED\s+BY\s+(?:\w+|"[^"]*")""", re.IGNORECASE)
_BY_CALLBACK = re.compile(r"^interrupted$|^not authorized|^access to .* is prohibited$")
_NEWER_SYNTAX = re.compile(r"\([^()]*\bORDER\s+BY\b|\d_\d", re.IGNORECASE)
_CAUSES: dict[FailureCause, str] = {
    "unsupported": r"no such table: (?!main\.)(\w+\.|sqlite_|pragma_|generate_series|json|carray)",
    "syntax": r"near [\s\S]*: syntax error|unrecognized token|incomplete input",
    "unknown-name": r"no such (table|column)|table .* has no column named",
    "unknown-function": r"no such (function|collation)|wrong number of arguments",
    "limit": r"string or blob too big|out of memory|too many|at most|parser stack"
    r"|Expression tree is too large|database or disk is full",
    "data": r"integer overflow|malformed JSON|datatype mismatch|(bad )?JSON |ESCAPE "
    r"|.*constraint failed|cannot store|.* must be a (positive|non-negative)",
    "invalid": r"ambiguous column|misuse of|SELECTs to the left|sub-select returns"
    r"|row value misused|.* BY term |aggregate functions are not allowed|HAVING clause on"
    r"|cannot join using|\d+ values for|table .* values|all VALUES must|no tables specified"
    r"|.* clause should come after|no such window|duplicate WITH|circular reference"
    r"|a NATURAL join|DISTINCT (aggregates must|is not supported)|IN\(...\) element has"
    r"|cannot (INSERT into|UPDATE) generated|ON CONFLICT clause does not match",
}
"""How SQLite's messages start. It has no error codes that tell these apart."""


class SqliteSession(Session):
    def __init__(self) -> None:
        self._database: sqlite3.Connection | None = None
        self._allowed = _READING
        self._deadline = 0.0
        self._has_denied = False
        # The authorizer is not asked about a cached statement, so a query must never share one.
        self._mark = f"/* {secrets.token_hex(8)} */ "

    @property
    def label(self) -> str:
        return f"SQLite {sqlite3.sqlite_version}"

    def clear(self, catalog: Catalog) -> None:
        self.close()
        database = self._database = sqlite3.connect(
            ":memory:",
            isolation_level=None,
            check_same_thread=False,
            cached_statements=2 * limits.MUTANTS_PER_QUERY,
        )
        database.text_factory = lambda data: data.decode(errors="replace")
        database.execute("PRAGMA temp_store = MEMORY")
        database.execute("PRAGMA foreign_keys = OFF")  # audits check them, indexed or not
        database.execute(f"PRAGMA hard_heap_limit = {limits.ENGINE_MEMORY_BYTES}")
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_VALUE)
        database.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
        database.set_authorizer(self._authorize)
        database.set_progress_handler(self._is_overdue, _STEPS_BETWEEN_CLOCK_READS)

    def define(self, statement: str) -> Failure | None:
        return failure_in(self._execute(self._mark + _without_hints(statement), _DEFINING))

    def compile(self, statement: str) -> Failure | None:
        if statement.lstrip()[:7].upper() == "EXPLAIN":
            return None
        return failure_in(
            self._execute(f"{self._mark}EXPLAIN {_without_hints(statement)}", _WRITING)
        )

    def replay(self, writes: Sequence[Write], queries: Sequence[str]) -> list[Outcome]:
        self.define("BEGIN")
        try:
            for write in writes:
                if not write.is_setting:
                    self._write(write.text)
            outcomes = Outcomes[Result](len(queries))
            while not outcomes.is_complete:
                outcome = self._execute(_without_hints(queries[len(outcomes)]), _READING)
                outcomes.add(outcome)
                if isinstance(outcome, Failure) and not self._is_loaded():
                    outcomes.give_up(outcome)
            return outcomes
        finally:
            self.define("ROLLBACK")

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = self.tenant = None

    def _write(self, statement: str) -> None:
        if failure := failure_in(self._execute(self._mark + statement, _WRITING)):
            raise ScriptError(failure)

    def _is_loaded(self) -> bool:
        """Running out of memory rolls the rows back."""
        return bool(self._database and self._database.in_transaction)

    def _execute(self, statement: str, allowed: frozenset[int]) -> Outcome:
        assert self._database
        self._allowed = allowed
        self._has_denied = False
        self._deadline = time.monotonic() + limits.ENGINE_QUERY_SECONDS
        try:
            cursor = self._database.execute(statement)
            if (rows := rows_within_limits(cursor)) is None:
                cursor.close()
                return TOO_LARGE
            return Result(tuple([part[0] for part in cursor.description or ()]), rows)
        except MemoryError:
            return Failure("limit", "The query needs too much memory.")
        except sqlite3.IntegrityError as error:  # A trigger words its own message.
            return Failure("data", str(error))
        except sqlite3.Error as error:
            return self._classified(str(error), statement)

    def _classified(self, message: str, statement: str) -> Failure:
        if message == "interrupted" and self._is_overdue():
            return TOO_SLOW
        if _BY_CALLBACK.search(message) and not self._has_denied:
            raise KeyboardInterrupt  # it struck in a callback, where sqlite3 swallows it
        causes = [cause for cause, start in _CAUSES.items() if re.match(start, message)]
        cause: FailureCause = causes[0] if causes else "unsupported"
        if cause == "syntax" and _is_newer_syntax(message, statement):
            cause = "unsupported"
        return Failure(cause, message)

    def _is_overdue(self) -> bool:
        return time.monotonic() > self._deadline

    def _authorize(self, action: int, first: str | None, second: str | None, *_: str | None) -> int:
        if action == sqlite3.SQLITE_FUNCTION and second in _FORBIDDEN_FUNCTIONS:
            return self._deny()
        # Setting up json_each asks for this. No statement can do it, without a pragma.
        if action in self._allowed or (action, first) == (sqlite3.SQLITE_UPDATE, "sqlite_master"):
            return sqlite3.SQLITE_OK
        return self._deny()

    def _deny(self) -> int:
        self._has_denied = True
        return sqlite3.SQLITE_DENY


def _without_hints(statement: str) -> str:
    """Only unique indexes are created."""
    return (
        blanked(_INDEX_HINT, statement, "sqlite") if "indexed" in statement.lower() else statement
    )


def _is_newer_syntax(message: str, statement: str) -> bool:
    """The user's SQLite may be newer than Python's."""
    if sqlite3.sqlite_version_info < (3, 39):
        return True
    suspect = message.upper().startswith(('NEAR "ORDER"', "UNRECOGNIZED"))
    return (
        suspect and sqlite3.sqlite_version_info < (3, 46) and bool(_NEWER_SYNTAX.search(statement))
    )
