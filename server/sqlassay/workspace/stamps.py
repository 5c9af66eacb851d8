"""Tells cheaply whether a file or folder has changed."""

import os
from pathlib import Path

Stamp = tuple[int, int, int, int] | None


def stamp(path: Path | str) -> Stamp:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
