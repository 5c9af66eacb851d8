"""Sends many statements in one round trip. Each message can hold only one statement."""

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

RawRow = list[bytes | None]


class Reply(NamedTuple):
    description: PGresult
    rows: list[RawRow]


class Pipeline:
    """Raises OperationalError when the server is gone, and TimeoutError when it is silent."""

    def __init__(self, connection: PGconn) -> None:
        self._connection = connection
        self.version = (connection.parameter_status(b"server_version") or b"").decode()
        connection.nonblocking = 1
        connection.enter_pipeline_mode()
        self._selector = selectors.DefaultSelector()
        self._selector.register(connection.socket, selectors.EVENT_READ)

    def run(self, statements: Sequence[str]) -> tuple[list[Reply], Failure | None]:
        """The replies up to the first failure. Only after TOO_LARGE may the rest have run."""
        for statement in statements:
            self._connection.send_query_params(statement.encode(), None)
        self._send()
        replies: list[Reply] = []
        failure = None
        for _ in statements:
            result, rows = self._read_statement()
            if failure is None and rows is None:
                failure = TOO_LARGE
            elif failure is None and result.status == _ERROR:
                failure = failure_of(result)
            elif failure is None:
                replies.append(Reply(result, rows or []))
            if result.status == _ERROR:  # the server skips the rest
                break
        self._skip_to_end()
        return replies, failure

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

    def _skip_to_end(self) -> None:
        while (result := self._next()) is None or result.status != _SYNC:
            if self._connection.status != pq.ConnStatus.OK:
                raise OperationalError("the connection closed")

    def _read_statement(self) -> tuple[PGresult, list[RawRow] | None]:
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
        if result is None:
            raise OperationalError("the connection closed")
        self._next()  # the end of this statement's results
        return result, rows if fits else None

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
