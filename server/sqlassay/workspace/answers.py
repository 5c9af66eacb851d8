"""How a worker answers its pool. Only workers import this, and through it the solver."""

import faulthandler
import gc
import logging
import os

from sqlassay.analysis.analyser import Analyser
from sqlassay.analysis.budget import CancelledError
from sqlassay.engines.protocol import Engine, EngineLostError
from sqlassay.engines.registry import Engines
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace import messages
from sqlassay.workspace.jobs import Setback
from sqlassay.workspace.link import FAREWELL_SECONDS, Link
from sqlassay.workspace.messages import Run, Warm

_log = logging.getLogger(__name__)


def answer_all(link: Link) -> None:
    shelves: dict[int, Catalog] = {}
    with Engines() as engines:
        for request in link:
            if isinstance(request, Warm):
                _warm(engines, request)
                continue
            if request.catalog:
                shelves[request.shelf] = request.catalog
            _answer(request, shelves[request.shelf], engines, link)
            # One collection between jobs costs less than many during them.
            gc.collect()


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


def _answer(run: Run, catalog: Catalog, engines: Engines, link: Link) -> None:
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
        reason = f"An internal error in sqlassay stopped the analysis ({messages.summary(error)})."
        link.reply(messages.Answered(run.job.give_up(Setback("unsupported", reason))))


def _analyse(run: Run, catalog: Catalog, engines: Engines, link: Link) -> object:
    if link.should_stop(run):
        raise CancelledError
    engine = _started_engine(engines, catalog)
    if run.serial == 0:
        gc.freeze()  # The collector need never look at the modules, nor at the driver.
    link.reply(messages.Started(os.getpid()))
    # The pool ends a job that overruns. This ends it when the pool has been killed, and unlike
    # the listener it needs no interpreter lock.
    with open(os.devnull, "w") as nowhere:
        last_moment = messages.hard_limit(run.timeout) + FAREWELL_SECONDS
        faulthandler.dump_traceback_later(last_moment, exit=True, file=nowhere)
        try:
            return run.job.run(
                Analyser(catalog, engine, run.timeout, lambda: link.should_stop(run))
            )
        finally:
            faulthandler.cancel_dump_traceback_later()
