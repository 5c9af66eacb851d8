"""How much work a proof may do. It is counted, never timed, so that results repeat."""

from collections.abc import Callable
from typing import NamedTuple

Checkpoint = Callable[[], object]
"""Called now and then. It may raise, to end the proof."""

STEP = 3
"""A unit is about the cost of handing one term to Z3. This is one node of a plan on one row."""
CHECK = 60
FRUITLESS_CHECK = 6_000
_BETWEEN_CHECKPOINTS = 2_000


class Effort(NamedTuple):
    units: int
    rounds: int
    """How many times the rows that facts have brought in are fed back to those facts."""
    pairings: int
    """How many ways to match the tables of two queries are tried."""


QUICK = Effort(40_000, rounds=2, pairings=2)
"""For each of a query's many mutants, most of which are not equivalent."""
USUAL = Effort(50_000, rounds=3, pairings=2)
THOROUGH = Effort(300_000, rounds=3, pairings=6)


class AllowanceSpentError(Exception):
    """The proof has used up its allowance."""


class Allowance:
    def __init__(self, effort: Effort, checkpoint: Checkpoint | None = None) -> None:
        self.effort = effort
        self._left = effort.units
        self._checkpoint = checkpoint
        self._next_checkpoint = effort.units - _BETWEEN_CHECKPOINTS

    def spend(self, units: int) -> None:
        self._left -= units
        if self._left < 0:
            raise AllowanceSpentError
        if self._checkpoint and self._left < self._next_checkpoint:
            self._next_checkpoint = self._left - _BETWEEN_CHECKPOINTS
            self._checkpoint()
