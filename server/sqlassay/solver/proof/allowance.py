"""How much work a proof may do. It is counted, never timed, so that results repeat."""

from collections.abc import Callable

Checkpoint = Callable[[], object]
"""Called now and then. It may raise, to end the proof."""

STEP = 3
"""A unit is about the cost of handing one term to Z3. This is one node of a plan on one row."""
CHECK = 60
FRUITLESS_CHECK = 6_000
_BETWEEN_CHECKPOINTS = 2_000


class TooLargeError(Exception):
    """The proof has used up its allowance."""


class Allowance:
    def __init__(self, units: int, checkpoint: Checkpoint | None = None) -> None:
        self._left = units
        self._checkpoint = checkpoint
        self._next_checkpoint = units - _BETWEEN_CHECKPOINTS

    def spend(self, units: int) -> None:
        self._left -= units
        if self._left < 0:
            raise TooLargeError
        if self._checkpoint and self._left < self._next_checkpoint:
            self._next_checkpoint = self._left - _BETWEEN_CHECKPOINTS
            self._checkpoint()
