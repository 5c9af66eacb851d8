"""Ends the command on Ctrl-C, at whatever line it strikes."""

import _thread
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from sqlassay.cli.status import Status

_SECONDS_TO_TIDY_UP = 10.0
_SECONDS_TO_MOVE_ON = 0.01


class _Interrupt(KeyboardInterrupt):
    """Once a plain KeyboardInterrupt has left an `exec`, as in making a dataclass, CPython may
    end by SIGINT whatever status the program gives."""


@contextmanager
def interruptible() -> Iterator[None]:
    """After Ctrl-C, the block ends in KeyboardInterrupt, even if that was wrapped or swallowed."""
    is_struck = False
    usual_hook = sys.unraisablehook

    def strike(_number: int, frame: FrameType | None) -> None:
        nonlocal is_struck
        if not is_struck:
            is_struck = True
            # Not `threading`, whose locks the interrupted line may hold.
            _thread.start_new_thread(_end_if_stuck, ())
        # Struck there, a `with` would leave its lock taken.
        if frame and frame.f_code.co_name in ("__enter__", "__exit__"):
            _thread.start_new_thread(_interrupt_soon, ())
        else:
            raise _Interrupt

    def strike_again(lost: "sys.UnraisableHookArgs") -> None:
        if isinstance(lost.exc_value, _Interrupt):
            _thread.start_new_thread(_interrupt_soon, ())
        else:
            usual_hook(lost)

    # A shell starts background jobs with Ctrl-C ignored, and only the main thread may set it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with suppress(ValueError):
            signal.signal(signal.SIGINT, strike)
    sys.unraisablehook = strike_again
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        if signal.getsignal(signal.SIGINT) is strike:
            signal.signal(
                signal.SIGINT, signal.SIG_IGN if is_struck else signal.default_int_handler
            )
        if is_struck:
            raise _Interrupt


def _interrupt_soon() -> None:
    time.sleep(_SECONDS_TO_MOVE_ON)
    _thread.interrupt_main()


def _end_if_stuck() -> None:
    """Workers and engines end by themselves when the command is gone."""
    time.sleep(_SECONDS_TO_TIDY_UP)
    os._exit(Status.INTERRUPTED)
