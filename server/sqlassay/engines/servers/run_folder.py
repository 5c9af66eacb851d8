"""A server's private temporary folder. A lock shows that its owner is alive."""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from sqlassay.engines.servers.account import can_reach, other_account
from sqlassay.errors import SqlassayError

PREFIX = "sqlassay-engine-"
_LOCK = "lock"
_LONGEST_PARENT = 56
"""Leaves room for a socket, whose whole path must fit in about 100 bytes."""
_SECONDS_TO_LOCK = 600


class RunFolder:
    def __init__(self) -> None:
        try:
            parent = _parent()
            _clear_stale(parent)
            self.path = Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent))
            self._lock: int | None = _take_lock(self.path)
        except OSError as error:
            raise SqlassayError(
                f"Cannot make a temporary folder for the database server: {error}."
                " Set TMPDIR to a folder that can be written."
            ) from error

    def remove(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
            shutil.rmtree(self.path, ignore_errors=True)


def _parent() -> Path:
    preferred = Path(tempfile.gettempdir())
    if sys.platform == "win32":
        return preferred
    fits = len(os.fsencode(preferred)) <= _LONGEST_PARENT
    return preferred if fits and can_reach(preferred) else Path("/tmp")


def _take_lock(folder: Path) -> int:
    if sys.platform == "win32":  # where an open file cannot be deleted
        return os.open(folder / _LOCK, os.O_CREAT | os.O_RDWR)
    import fcntl

    # Under another name first, so that nobody sees it unlocked.
    descriptor, name = tempfile.mkstemp(dir=folder)
    fcntl.flock(descriptor, fcntl.LOCK_EX)
    os.rename(name, folder / _LOCK)
    return descriptor


def _clear_stale(parent: Path) -> None:
    for folder in parent.glob(f"{PREFIX}*"):
        with contextlib.suppress(OSError):  # in use, or not ours
            if _is_stale(folder):
                shutil.rmtree(folder)


def _is_stale(folder: Path) -> bool:
    status = folder.lstat()
    if sys.platform != "win32":
        account = other_account()
        if status.st_uid not in (os.geteuid(), account and account.user):
            return False
    lock = folder / _LOCK
    if not lock.exists():
        return time.time() - status.st_mtime > _SECONDS_TO_LOCK
    if sys.platform == "win32":
        lock.unlink()
        return True
    import fcntl

    with open(os.open(lock, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)) as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    return True
