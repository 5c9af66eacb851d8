"""How far a run has come, on standard error, when that is a terminal."""

import sys


class Progress:
    """Shows nothing."""

    def show(self, done: int, total: int) -> None:
        """Called while the command waits."""

    def hide(self) -> None:
        """Called before the command prints."""


class _Counter(Progress):
    _width = 0

    def show(self, done: int, total: int) -> None:
        text = f"{done}/{total}"
        self._width = len(text)
        print(f"\r{text}", end="", file=sys.stderr, flush=True)

    def hide(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)
        self._width = 0


def progress_for(output_format: str) -> Progress:
    if not sys.stderr.isatty():
        return Progress()
    if output_format != "text":
        return _Counter()
    from sqlassay.cli.display.progress import Bar

    return Bar()
