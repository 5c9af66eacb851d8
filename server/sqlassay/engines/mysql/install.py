"""Finds an installed MariaDB or MySQL server."""

import os
import shutil
from pathlib import Path

# Distributions keep servers beside the folders that an ordinary user's PATH names.
_SERVER_FOLDERS = ("sbin", "libexec")


def find_mysql() -> Path | None:
    return find_program("mariadbd", "mysqld")


def find_program(*names: str, beside: Path | None = None) -> Path | None:
    near = (
        [beside.parent, beside.parent.parent / "bin", beside.parent.parent / "scripts"]
        if beside
        else []
    )
    # A relative entry could name a program in the workspace, which is not trusted.
    on_path = [folder for folder in map(Path, os.get_exec_path()) if folder.is_absolute()]
    next_door = [f.with_name(name) for f in on_path if f.name == "bin" for name in _SERVER_FOLDERS]
    suffix = ".exe" if os.name == "nt" else ""
    paths = (folder / f"{name}{suffix}" for folder in near + on_path + next_door for name in names)
    return next((path for path in paths if shutil.which(path)), None)
