"""The standard streams, kept for the protocol alone."""

import asyncio
import contextlib
import os
import sys
import threading
from typing import BinaryIO

_CHUNK_BYTES = 1 << 16


def claim_streams() -> tuple[int, BinaryIO]:
    """Move them out of reach, so that no child process or stray print can corrupt a message."""
    incoming, outgoing = os.dup(0), os.dup(1)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    if sys.platform == "win32":
        import msvcrt

        msvcrt.setmode(incoming, os.O_BINARY)
    return incoming, os.fdopen(outgoing, "wb")


def start_reading(descriptor: int) -> asyncio.StreamReader:
    """Read on a daemon thread: Windows cannot poll a pipe, and a blocked read must not hold
    the process once it is told to end."""
    loop = asyncio.get_running_loop()
    reader = asyncio.StreamReader()

    def pump() -> None:
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            with contextlib.suppress(OSError):
                while chunk := os.read(descriptor, _CHUNK_BYTES):
                    loop.call_soon_threadsafe(reader.feed_data, chunk)
            loop.call_soon_threadsafe(reader.feed_eof)

    threading.Thread(target=pump, name="stdin", daemon=True).start()
    return reader
