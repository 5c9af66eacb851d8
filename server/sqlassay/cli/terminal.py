"""Plain messages on standard error, and text that is safe to print."""

import sys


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
