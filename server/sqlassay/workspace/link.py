"""A worker's end of the pipes to its pool."""

import contextlib
import logging
import os
import queue
import threading
import time
from collections.abc import Iterator
from typing import IO

from sqlassay.workspace import messages
from sqlassay.workspace.messages import Reply, Run, Stop, Warm

FAREWELL_SECONDS = 2.0


class Link(logging.Handler):
    """It carries log records too."""

    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        super().__init__()
        self._requests = requests
        self._replies = replies
        self._sending = threading.Lock()
        self._stopped_serial = -1
        self._is_over = False
        self._work: queue.SimpleQueue[Run | Warm | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def __iter__(self) -> Iterator[Run | Warm]:
        """The work to do, until the pool has gone."""
        while (request := self._work.get()) and not self._is_over:
            yield request

    def _listen(self) -> None:
        try:
            for request in messages.receive(self._requests):
                if isinstance(request, Stop):
                    self._stopped_serial = request.serial
                else:
                    self._work.put(request)
        finally:
            self._is_over = True
            self._work.put(None)
        # The main thread is given time to stop its engines and clear their folders.
        time.sleep(FAREWELL_SECONDS)
        os._exit(1)

    def should_stop(self, run: Run) -> bool:
        return self._is_over or self._stopped_serial == run.serial

    def reply(self, message: Reply) -> None:
        with self._sending, contextlib.suppress(OSError):
            messages.send(self._replies, message)

    def emit(self, record: logging.LogRecord) -> None:
        self.reply(messages.Logged(record.name, record.levelno, self.format(record)))
