"""Exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    FOUND = 1
    """A warning, an error, a difference or a failed test."""
    COULD_NOT_RUN = 2
    INTERRUPTED = 130
    BROKEN_PIPE = 141
