"""The standard streams: plain messages, and text that is safe to print."""

import io
import sys


def prepare_streams() -> None:
    output = sys.stdout
    if isinstance(getattr(output, "buffer", None), io.FileIO) and output.name == "<stdout>":
        # Under PYTHONUNBUFFERED, Python drops the rest of a write that a signal cuts short.
        whole = io.BufferedWriter(io.FileIO(output.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(whole, output.encoding, line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # The console may not be UTF-8.


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that data cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or char == "\n" else repr(char)[1:-1]
        for char in text.expandtabs(4)
    )


def tell(message: str) -> None:
    print(f"sqlassay: {printable(message)}", file=sys.stderr)
