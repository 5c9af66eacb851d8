"""The time that one statement may take, and the way to stop its analysis early."""

import time
from collections.abc import Callable


class CancelledError(Exception):
    """Nobody wants the answer any more."""


class OutOfTimeError(Exception):
    """The statement's time is used up. What was found so far still stands."""


class Budget:
    def __init__(self, seconds: float, should_stop: Callable[[], bool]) -> None:
        self.seconds = seconds
        self._deadline = time.monotonic() + seconds
        self._should_stop = should_stop

    @property
    def left(self) -> float:
        return self._deadline - time.monotonic()

    def check_cancelled(self) -> None:
        if self._should_stop():
            raise CancelledError

    def checkpoint(self) -> float:
        """The seconds that are left."""
        self.check_cancelled()
        if (left := self.left) < 0:
            raise OutOfTimeError
        return left
