"""One unprivileged connection to a private MariaDB or MySQL server."""

import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import pymysql

from sqlassay import limits
from sqlassay.engines.literals import stored_literal
from sqlassay.engines.mysql.failures import failure_of
from sqlassay.engines.mysql.server import DATABASE, Connection, MysqlServer
from sqlassay.engines.protocol import EngineLostError, Failure, Outcome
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
from sqlassay.schema.types import TEXT

_CLIENT_ERRORS = range(2000, 3000)
_CONNECTION_ENDED = (0, 1053, 1927)
_RECURSION_CUT_SHORT = 1931
_HINTS = re.compile(
    r"\b(?:USE|FORCE|IGNORE)\s+(?:INDEX|KEY)\b(?:\s+FOR\s+\w+(?:\s+BY)?)?\s*\([^()]*\)"
    r"|\bFOR\s+(?:UPDATE|SHARE)\b(?:\s+OF\s+[\w`]+(?:\s*,\s*[\w`]+)*)?(?:\s+NOWAIT|\s+SKIP\s+LOCKED)?",
    re.IGNORECASE,
)
"""Only unique indexes are created, and there is nobody to lock out."""
_VARIABLE = re.compile(r"""(?<!@)@(?:[\w.$]+|`[^`]+`|'[^'\\]+'|"[^"\\]+")""")
_OTHER_DATABASE = re.compile(r"denied to user .* for table `(?!mysql`|sys`)([^`]+)`\.`([^`]+)`")
_NO_RESULT = Failure("unsupported", "The statement returns no rows.")


class MysqlSession(Session):
    def __init__(self, program: Path) -> None:
        self._server = MysqlServer(program)
        self._connection: Connection | None = None
        self._version = ""

    @property
    def label(self) -> str:
        self._connect()
        number = self._version.removeprefix("5.5.5-").partition("-")[0]
        return f"{'MariaDB' if self._is_mariadb else 'MySQL'} {number}"

    def clear(self, catalog: Catalog) -> None:
        self._connect()
        if self.define(f"DROP DATABASE IF EXISTS {DATABASE}"):  # too many tables for the time limit
            self.close()
            self._connect()
        self._command(f"CREATE DATABASE {DATABASE} CHARACTER SET utf8mb4")
        self._command(f"USE {DATABASE}")

    def define(self, statement: str) -> Failure | None:
        return failure_in(_in_own_database(self._execute, statement))

    def compile(self, statement: str) -> Failure | None:
        return failure_in(_in_own_database(self._prepare, statement))

    def replay(self, writes: Sequence[Write], queries: Sequence[str]) -> list[Outcome]:
        self._command("BEGIN")
        try:
            for write in writes:
                if failure := failure_in(self._query(write.text)):
                    raise ScriptError(failure)
            outcomes = Outcomes[Result](len(queries))
            while not outcomes.is_complete and self._connection:
                outcome = _in_own_database(self._query, queries[len(outcomes)])
                is_silent = isinstance(outcome, Result) and not outcome.columns
                outcomes.add(_NO_RESULT if is_silent else outcome)
            outcomes.give_up(TOO_SLOW)
            return outcomes
        finally:
            if self._connection:
                self._command("ROLLBACK")
                if any(write.is_setting for write in writes):
                    self._command("SET foreign_key_checks = 1, sql_mode = DEFAULT")

    def forget_settings(self) -> None:
        old, new = self._connection, self._server.try_connect()
        if old is None or new is None:
            self.close()
            raise EngineLostError("MySQL stopped.")
        old.close()
        self._adopt(new)
        self._command(f"USE {DATABASE}")

    def close(self) -> None:
        connection, self._connection, self.tenant = self._connection, None, None
        if connection and connection.open:
            connection.close()
        self._server.stop()

    @property
    def _is_mariadb(self) -> bool:
        return "MariaDB" in self._version

    def _connect(self) -> None:
        if self._connection is None:
            self._adopt(self._server.start())

    def _adopt(self, connection: Connection) -> None:
        self._connection = connection
        self._version = str(connection.get_server_info())
        seconds = limits.ENGINE_QUERY_SECONDS
        if self._is_mariadb:
            self._command(f"SET max_statement_time = {seconds}")
        else:
            self._command(f"SET max_execution_time = {int(seconds * 1000)}")
        self._command("SET collation_connection = @@collation_server")

    def _command(self, statement: str) -> None:
        if failure := failure_in(self._execute(statement)):
            self.close()
            raise EngineLostError(f"MySQL refused {statement}: {failure.message}")

    def _prepare(self, statement: str) -> Outcome:
        text = stored_literal(statement, TEXT, "mysql")
        return self._execute(f"PREPARE trial FROM {text}", statement)

    def _query(self, statement: str) -> Outcome:
        started = time.monotonic()
        outcome = self._execute(statement)
        if self._connection is None:
            return outcome
        lowered = statement.lower()
        # SLEEP and BENCHMARK return as if nothing had happened when they are stopped.
        is_overdue = time.monotonic() - started >= limits.ENGINE_QUERY_SECONDS
        if is_overdue and outcome is not TOO_LARGE:
            outcome = TOO_SLOW
        elif "recursive" in lowered and self._was_cut_short():
            outcome = Failure("limit", "The recursion did not end.")
        if "@" in statement and (
            ":=" in statement or "into" in lowered.removeprefix("insert into")
        ):
            for variable in set(_VARIABLE.findall(statement)):
                self._execute(f"SET {variable} = NULL")
        return outcome

    def _was_cut_short(self) -> bool:
        """MariaDB returns the rows so far, with a warning."""
        warnings = self._execute("SHOW WARNINGS")
        rows = warnings.rows if isinstance(warnings, Result) else ()
        return any(row[1] == _RECURSION_CUT_SHORT for row in rows)

    def _execute(self, statement: str, shown: str | None = None) -> Outcome:
        if self._connection is None:
            raise EngineLostError("MySQL was stopped.")
        try:
            with self._connection.cursor() as cursor:
                cursor.execute(statement)
                columns = tuple([part[0] for part in cursor.description or ()])
                rows = rows_within_limits(cursor.fetchall_unbuffered() if columns else ())
            return TOO_LARGE if rows is None else Result(columns, rows)
        except pymysql.Error as error:
            return self._failure(error, shown or statement)
        except UnicodeDecodeError:
            return Failure("unsupported", "The result holds text that is not valid UTF-8.")
        except BaseException:
            self.close()  # the exchange was cut short
            raise

    def _failure(self, error: pymysql.Error, statement: str) -> Failure:
        code = error.args[0] if error.args and isinstance(error.args[0], int) else 0
        message = str(error.args[-1]) if error.args else ""
        if code not in _CLIENT_ERRORS and code not in _CONNECTION_ENDED:
            return failure_of(code, message, statement, self._is_mariadb)
        self.close()
        if "timed out" in message:
            return TOO_SLOW
        raise EngineLostError(f"MySQL stopped: {message}") from error


def _in_own_database(run: Callable[[str], Outcome], statement: str) -> Outcome:
    """A statement may name the user's database, which has another name here."""
    outcome = run(statement := blanked(_HINTS, statement, "mysql"))
    if isinstance(outcome, Failure) and (denied := _OTHER_DATABASE.search(outcome.message)):
        name = rf"`?\b{re.escape(denied[1])}`?\."
        # `shop.id` may be a column of a table `shop`, so only a table loses its qualifier.
        qualifier = re.compile(rf"{name}(?=[\w`]+\.)|{name}(?=`?{re.escape(denied[2])}\b)", re.I)
        if not re.search(rf"\b{re.escape(denied[1])}\b(?!`?\.)", statement, re.I):
            qualifier = re.compile(name, re.I)  # No table or alias has that name.
        if (unqualified := blanked(qualifier, statement, "mysql")) != statement:
            return _in_own_database(run, unqualified)
    return outcome
