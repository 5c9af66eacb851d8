"""Sends many statements in one round trip. Each message can hold only one statement."""

import itertools
import selectors
from collections.abc import Sequence
from typing import NamedTuple

from psycopg import OperationalError, pq
from psycopg.pq.abc import PGconn, PGresult

from sqlassay import limits
from sqlassay.engines.postgres.failures import failure_of
from sqlassay.engines.protocol import Failure
from sqlassay.engines.session import BACKSTOP_SECONDS, TOO_LARGE

_ROW = int(pq.ExecStatus.SINGLE_TUPLE)
_ERROR = int(pq.ExecStatus.FATAL_ERROR)
_SYNC = int(pq.ExecStatus.PIPELINE_SYNC)
_PLANS_KEPT = 2 * limits.MUTANTS_PER_QUERY

RawRow = list[bytes | None]


class Repeated(str):
    """A statement whose plan is kept. A mutant runs on many datasets, and planning costs most."""


class Reply(NamedTuple):
    description: PGresult
    rows: list[RawRow]


class Pipeline:
    """Raises OperationalError when the server is gone, and TimeoutError when it is silent."""

    def __init__(self, connection: PGconn) -> None:
        self._connection = connection
        self.version = (connection.parameter_status(b"server_version") or b"").decode()
        self._plans: dict[str, bytes] = {}
        self._serials = itertools.count()
        connection.nonblocking = 1
        connection.enter_pipeline_mode()
        self._selector = selectors.DefaultSelector()
        self._selector.register(connection.socket, selectors.EVENT_READ)

    def run(self, statements: Sequence[str]) -> tuple[list[Reply], Failure | None]:
        """The replies up to the first failure. Only after TOO_LARGE may the rest have run."""
        names = [self._queue(statement) for statement in statements]
        self._send()
        replies: list[Reply] = []
        failure = None
        for statement, new_name in zip(statements, names, strict=True):
            result, rows = self._read_statement(statement, new_name)
            if failure is None and rows is None:
                failure = TOO_LARGE
            elif failure is None and result.status == _ERROR:
                failure = failure_of(result)
            elif failure is None:
                replies.append(Reply(result, rows or []))
            if result.status == _ERROR:  # the server skips the rest
                break
        self._skip_to_end()
        if len(self._plans) > _PLANS_KEPT:
            self.forget_plans()
        return replies, failure

    def forget_plans(self) -> None:
        if self._plans:
            self._plans.clear()
            self.run(["DEALLOCATE ALL"])

    def compile(self, statement: str) -> Failure | None:
        self._connection.send_prepare(b"", statement.encode())
        self._send()
        result = self._next()
        failure = failure_of(result) if result and result.status == _ERROR else None
        self._skip_to_end()
        return failure

    def close(self) -> None:
        self._selector.close()
        self._connection.finish()

    def _queue(self, statement: str) -> bytes | None:
        """Returns the name of the plan, where this makes a new one."""
        if not isinstance(statement, Repeated):
            self._connection.send_query_params(statement.encode(), None)
            return None
        new_name = None
        if (name := self._plans.get(statement)) is None:
            name = new_name = b"plan_%d" % next(self._serials)
            self._connection.send_prepare(name, statement.encode())
        self._connection.send_query_prepared(name, None)
        return new_name

    def _skip_to_end(self) -> None:
        while (result := self._next()) is None or result.status != _SYNC:
            if self._connection.status != pq.ConnStatus.OK:
                raise OperationalError("the connection closed")

    def _read_statement(
        self, statement: str, new_name: bytes | None
    ) -> tuple[PGresult, list[RawRow] | None]:
        if new_name:
            prepared = self._last_result(self._next())
            if prepared.status == _ERROR:
                return prepared, []
            self._plans[statement] = new_name
        return self._read_rows()

    def _read_rows(self) -> tuple[PGresult, list[RawRow] | None]:
        """Row by row, so that a huge result is never held. It gives None, and is cancelled."""
        self._connection.set_single_row_mode()
        rows: list[RawRow] = []
        size = 0
        fits = True
        while (result := self._next()) is not None and result.status == _ROW:
            if fits:
                row = [result.get_value(0, column) for column in range(result.nfields)]
                rows.append(row)
                size += sum(map(len, filter(None, row)))
                fits = len(rows) <= limits.ROWS_IN_RESULT and size <= limits.BYTES_IN_RESULT
                if not fits:
                    self._connection.get_cancel().cancel()
        return self._last_result(result), rows if fits else None

    def _last_result(self, result: PGresult | None) -> PGresult:
        if result is None:
            raise OperationalError("the connection closed")
        self._next()  # the mark between statements
        return result

    def _next(self) -> PGresult | None:
        connection = self._connection
        while connection.is_busy():
            self._wait()
        return connection.get_result()

    def _wait(self) -> None:
        if not self._selector.select(BACKSTOP_SECONDS):
            raise TimeoutError
        self._connection.consume_input()

    def _send(self) -> None:
        self._connection.pipeline_sync()
        if not self._connection.flush():
            return
        socket = self._connection.socket
        self._selector.modify(socket, selectors.EVENT_READ | selectors.EVENT_WRITE)
        while self._connection.flush():
            self._wait()
        self._selector.modify(socket, selectors.EVENT_READ)
