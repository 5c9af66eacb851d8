"""The `sqlassay` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import closing
from importlib import import_module

from sqlassay.cli.arguments import parse_arguments
from sqlassay.cli.interrupts import interruptible
from sqlassay.cli.status import Status
from sqlassay.cli.terminal import prepare_streams, tell
from sqlassay.errors import SqlassayError


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_streams()
    try:
        with interruptible():
            status = _run(parse_arguments(sys.argv[1:] if arguments is None else arguments))
            if not sys.stdout.closed:
                sys.stdout.flush()
    except KeyboardInterrupt:
        tell("interrupted")
        return Status.INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return Status.BROKEN_PIPE
    except Exception as error:
        if _wants_tracebacks():
            raise
        tell(_explanation(error))
        return Status.COULD_NOT_RUN
    return status


def _run(options: argparse.Namespace) -> Status:
    if options.verb == "server":
        from sqlassay.lsp.server import serve

        serve()
        return Status.OK

    if _wants_tracebacks():
        import logging

        logging.basicConfig()
        logging.getLogger("sqlassay").setLevel(logging.INFO)
    from sqlassay.workspace.launch import launch

    # The first worker takes longer to load than all the rest, so nothing goes before it.
    worker = launch()
    try:
        from sqlassay.cli.invocation import Invocation

        invocation = Invocation(options, worker)
    except BaseException:
        with worker:
            worker.kill()
        raise
    with closing(invocation):
        found: bool = import_module(f"sqlassay.cli.verbs.{options.verb}").run(invocation)
    if invocation.errors:
        return Status.COULD_NOT_RUN
    return Status.FOUND if found else Status.OK


def _wants_tracebacks() -> bool:
    return bool(os.environ.get("SQLASSAY_TRACEBACK"))


def _explanation(error: Exception) -> str:
    if isinstance(error, SqlassayError | OSError):
        return str(error)
    return (
        f"internal error: {type(error).__name__}: {error}\n"
        "Please report it. SQLASSAY_TRACEBACK=1 shows where it arose."
    )


def _discard_output() -> None:
    """Python flushes standard output as it ends, and would complain of the closed pipe."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
