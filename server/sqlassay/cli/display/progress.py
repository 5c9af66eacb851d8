"""The progress bar."""

from rich import progress
from rich.console import Console

from sqlassay.cli.progress import Progress


class Bar(Progress):
    def __init__(self) -> None:
        self._bar = progress.Progress(
            progress.SpinnerColumn("line"),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("")

    def show(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)
        if self._bar.live.is_started:
            self._bar.refresh()
        else:
            self._bar.start()

    def hide(self) -> None:
        if self._bar.live.is_started:
            self._bar.live.stop()
