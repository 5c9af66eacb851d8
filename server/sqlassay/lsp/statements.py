"""A buffer's statements, kept so that an edit costs little more in a long file than in a short."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import overload

from sqlassay.dialects import Dialect
from sqlassay.text.split import ends_alike, resplit
from sqlassay.text.sql import Span
from sqlassay.text.statement import Statement


class Statements(Sequence[Statement]):
    """Those below an edit get their new spans only when they are asked for."""

    def __init__(self, unplaced: list[Statement], starts: list[int] | None = None) -> None:
        self.unplaced = unplaced
        """Right in all but their spans."""
        self.starts = [each.span.start for each in unplaced] if starts is None else starts

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> Statement: ...
    @overload
    def __getitem__(self, index: slice) -> list[Statement]: ...
    def __getitem__(self, index: int | slice) -> Statement | list[Statement]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        statement = self.unplaced[index]
        if shift := self.starts[index] - statement.span.start:
            statement = replace(statement, span=statement.span.shifted(shift))
            self.unplaced[index] = statement
        return statement

    def index_at(self, offset: int) -> int:
        """Of the last statement that starts at `offset` or before it; -1 if none does."""
        return bisect_right(self.starts, offset) - 1

    def edited(self, text: str, change: Span, inserted: int, dialect: Dialect) -> "Statements":
        """Those of `text`, in which `inserted` characters have replaced `change`."""
        first, stop = self._last_settled(change.start), self._next_resuming(change.end) + 1
        near = self[first:stop]
        fresh = resplit(near, text, change, inserted, dialect)
        shift = inserted - (change.end - change.start)
        # Unless the split has fallen back into step, it has gone on to the end of the text.
        if stop < len(self) and not (fresh and ends_alike(near[-1], fresh[-1], shift)):
            stop = len(self)
        return Statements(
            self.unplaced[:first] + fresh + self.unplaced[stop:],
            self.starts[:first]
            + [each.span.start for each in fresh]
            + [start + shift for start in self.starts[stop:]],
        )

    def _last_settled(self, offset: int) -> int:
        """The last statement that the text from `offset` on had no say in, or else the first."""
        settled = 0
        for index, (start, statement) in enumerate(zip(self.starts, self.unplaced, strict=True)):
            if resume := statement.resume:
                if start + len(statement.text) + resume.lookahead >= offset:
                    break
                settled = index
        return settled

    def _next_resuming(self, offset: int) -> int:
        """A statement well after `offset`, from which splitting can go on."""
        later = range(self.index_at(offset) + 3, len(self))
        return next((index for index in later if self.unplaced[index].resume), len(self))
