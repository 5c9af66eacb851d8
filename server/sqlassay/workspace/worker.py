"""The program that a worker process runs. It ends when its standard input does."""

import contextlib
import faulthandler
import logging
import os
import queue
import sys
import threading
import time
from typing import IO

from sqlassay.analysis.analyser import Analyser
from sqlassay.analysis.budget import CancelledError
from sqlassay.engines.protocol import Engine, EngineLostError
from sqlassay.engines.registry import Engines
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace import messages
from sqlassay.workspace.jobs import Setback
from sqlassay.workspace.messages import Reply, Run, Stop, Warm

_NICENESS = 10
_FAREWELL_SECONDS = 2.0

_log = logging.getLogger(__name__)


class _Link(logging.Handler):
    """The worker's end of the pipes. It carries log records too."""

    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        super().__init__()
        self._requests = requests
        self._replies = replies
        self._sending = threading.Lock()
        self._stopped_serial = -1
        self.closed = False
        self.work: queue.SimpleQueue[Run | Warm | None] = queue.SimpleQueue()

    def listen(self) -> None:
        try:
            for request in messages.receive(self._requests):
                if isinstance(request, Stop):
                    self._stopped_serial = request.serial
                else:
                    self.work.put(request)
        finally:
            self.closed = True
            self.work.put(None)
        # The main thread is given time to stop its engines and clear their folders.
        time.sleep(_FAREWELL_SECONDS)
        os._exit(1)

    def should_stop(self, run: Run) -> bool:
        return self.closed or self._stopped_serial == run.serial

    def reply(self, message: Reply) -> None:
        with self._sending, contextlib.suppress(OSError):
            messages.send(self._replies, message)

    def emit(self, record: logging.LogRecord) -> None:
        self.reply(messages.Logged(record.name, record.levelno, self.format(record)))


def serve(requests: IO[bytes], replies: IO[bytes], log_level: int) -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)
    link = _Link(requests, replies)
    # Libraries log about SQL that they find odd, which is nothing for users to read.
    logging.getLogger().addHandler(logging.NullHandler())
    logging.getLogger("sqlassay").addHandler(link)
    logging.getLogger("sqlassay").setLevel(log_level)
    threading.Thread(target=link.listen, daemon=True).start()

    shelves: dict[int, Catalog] = {}
    with Engines() as engines:
        while (request := link.work.get()) and not link.closed:
            if isinstance(request, Warm):
                _warm(engines, request)
                continue
            if request.catalog:
                shelves[request.shelf] = request.catalog
            _answer(request, shelves[request.shelf], engines, link)


def _started_engine(engines: Engines, catalog: Catalog) -> Engine:
    """Asking for its label starts its server, which must not use up a job's time."""
    engine = engines.engine_for(catalog)
    _log.debug("Working on %s.", engine.label)
    return engine


def _warm(engines: Engines, request: Warm) -> None:
    try:
        _started_engine(engines, Catalog(request.dialect))
    except Exception:
        _log.debug("The engine did not start early. The first job will say why.", exc_info=True)


def _answer(run: Run, catalog: Catalog, engines: Engines, link: _Link) -> None:
    try:
        link.reply(messages.Answered(_analyse(run, catalog, engines, link)))
    except CancelledError:
        link.reply(messages.Stopped())
    except EngineLostError as error:
        link.reply(messages.Lost(f"the database engine stopped ({error})"))
    except SqlassayError as error:
        link.reply(messages.Refused(str(error)))
    except Exception as error:
        _log.info("Internal error in %.2000r", run.job, exc_info=True)
        summary = f"{type(error).__name__}: {error}".splitlines()[0][:200]
        reason = f"An internal error in sqlassay stopped the analysis ({summary})."
        link.reply(messages.Answered(run.job.give_up(Setback("unsupported", reason))))


def _analyse(run: Run, catalog: Catalog, engines: Engines, link: _Link) -> object:
    if link.should_stop(run):
        raise CancelledError
    engine = _started_engine(engines, catalog)
    link.reply(messages.Started(os.getpid()))
    # The pool ends a job that overruns. This ends it when the pool has been killed, and unlike
    # the listener it needs no interpreter lock.
    with open(os.devnull, "w") as nowhere:
        last_moment = messages.hard_limit(run.timeout) + _FAREWELL_SECONDS
        faulthandler.dump_traceback_later(last_moment, exit=True, file=nowhere)
        try:
            return run.job.run(
                Analyser(catalog, engine, run.timeout, lambda: link.should_stop(run))
            )
        finally:
            faulthandler.cancel_dump_traceback_later()
