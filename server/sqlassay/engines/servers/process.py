"""A server process that cannot outlive us."""

import contextlib
import os
import select
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from sqlassay.engines.servers.account import process_options

_Connection = TypeVar("_Connection")
_START_SECONDS = 60.0
_STOP_SECONDS = 10.0
_LOG = "log"

# The shell reads a pipe that only we write to, so it wakes however we end. Only the server keeps
# the shell's output open, which tells us when the server ends.
_SUPERVISOR = """
folder=$1 signal=$2 kilobytes=$3
shift 3
ulimit -c 0
[ -z "$kilobytes" ] || ulimit -d "$kilobytes"
"$@" </dev/null &
server=$!
exec >&2
trap : HUP INT TERM
read -r keep
kill -TERM "$server"
kill "-$signal" "$server"
kill -CONT "$server"
wait "$server"
[ -n "$keep" ] || command -p rm -rf "$folder"
"""


class StartError(Exception):
    """A server or its set-up program failed. The message is the end of its log."""


class ServerProcess:
    def __init__(
        self, command: Sequence[str], folder: Path, stop_signal: str, memory: int | None = None
    ) -> None:
        """The folder is removed when the server ends with us."""
        self._folder = folder
        self._stop_signal = stop_signal
        with open(_create_log(folder), "ab") as log:
            if sys.platform == "win32":
                from sqlassay.engines.servers.windows import Job

                self._job = Job(memory)
                self._process = self._job.start(command, folder, _environment(folder), log)
            else:
                kilobytes = str(memory // 1024) if memory else ""
                supervisor = ["/bin/sh", "-c", _SUPERVISOR, "sqlassay", str(folder), stop_signal]
                self._process = subprocess.Popen(
                    [*supervisor, kilobytes, *command],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    cwd="/",
                    env=_environment(folder),
                    start_new_session=True,
                    **process_options(),
                )

    def connect(self, attempt: Callable[[], _Connection | None]) -> _Connection:
        """Try until the server answers."""
        for _ in _polls():
            if (connection := attempt()) is not None:
                return connection
            if self.has_ended():
                break
        raise StartError(_log_tail(self._folder) or "it did not answer")

    def has_ended(self) -> bool:
        if sys.platform == "win32":
            return self._job.is_empty()
        output = self._process.stdout
        assert output
        return bool(select.select([output], [], [], 0)[0]) and not os.read(output.fileno(), 4096)

    def wait_until_ended(self) -> None:
        if not any(self.has_ended() for _ in _polls()):
            raise StartError(_log_tail(self._folder) or "it did not end")

    def stop(self, keep_folder: bool = False) -> None:
        if sys.platform == "win32":
            self._job.close()
            self._process.wait()
            return
        if self._process.poll() is not None:  # the shell was killed, but its group lives on
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.Signals[f"SIG{self._stop_signal}"])
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.communicate(b"keep\n" if keep_folder else b"", _STOP_SECONDS)


def run_program(command: Sequence[str], folder: Path) -> None:
    """Run a set-up program to its end, under the server's account."""
    finished = subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=folder,
        env=_environment(folder),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        **process_options(),
    )
    if finished.returncode:
        raise StartError(_last_lines(finished.stdout) or f"{command[0]} failed")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _polls() -> Iterator[None]:
    """The moments to look at a server: at once, and then ever more seldom until time is up."""
    started = time.monotonic()
    yield
    while (waited := time.monotonic() - started) < _START_SECONDS:
        time.sleep(min(0.002 + waited / 20, 0.05))
        yield


def _environment(folder: Path) -> dict[str, str]:
    """Nothing of the user's own database settings reaches the server."""
    kept = ("PATH", "SYSTEMROOT", "COMSPEC", "LD_LIBRARY_PATH")
    private = dict.fromkeys(("HOME", "TMPDIR", "TEMP", "TMP"), str(folder))
    inherited = {name: os.environ[name] for name in kept if name in os.environ}
    return inherited | private | {"LC_ALL": "C", "TZ": "UTC", "MALLOC_ARENA_MAX": "1"}


def _create_log(folder: Path) -> int:
    flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_NOFOLLOW", 0)
    return os.open(folder / _LOG, flags, 0o600)


def _log_tail(folder: Path) -> str:
    try:
        return _last_lines((folder / _LOG).read_bytes())
    except OSError:
        return ""


def _last_lines(output: bytes) -> str:
    return " ".join(output.decode(errors="replace").strip().splitlines()[-4:])
