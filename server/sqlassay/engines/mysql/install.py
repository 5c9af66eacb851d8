"""Finds an installed MariaDB or MySQL server."""

import os
import shutil
from pathlib import Path

# Distributions keep servers where an ordinary user's PATH does not reach.
_SYSTEM_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/usr/libexec", "/usr/local/mysql/bin")


def find_mysql() -> Path | None:
    return find_program("mariadbd", "mysqld")


def find_program(*names: str, beside: Path | None = None) -> Path | None:
    near = (
        [beside.parent, beside.parent.parent / "bin", beside.parent.parent / "scripts"]
        if beside
        else []
    )
    folders = [*near, *map(Path, (*os.get_exec_path(), *_SYSTEM_FOLDERS))]
    suffix = ".exe" if os.name == "nt" else ""
    # A relative entry could name a program in the workspace, which is not trusted.
    paths = (
        folder / f"{name}{suffix}" for folder in folders if folder.is_absolute() for name in names
    )
    return next((path for path in paths if shutil.which(path)), None)
