"""Finds .sql files, and names them for people."""

import os
from collections.abc import Iterator
from pathlib import Path

from sqlassay.workspace.settings import absolute

FOREIGN_FOLDERS = ("node_modules", "__pycache__", "vendor")


def sql_files(folder: Path) -> Iterator[Path]:
    """In order, without those in hidden folders or installed packages."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _is_foreign(Path(parent, name)))
        yield from (Path(parent, name) for name in sorted(names) if is_sql_name(name))


def is_sql_name(name: str) -> bool:
    return name.lower().endswith(".sql") and not name.startswith(".")


def _is_foreign(folder: Path) -> bool:
    return (
        folder.name.startswith(".")
        or folder.name in FOREIGN_FOLDERS
        or os.path.exists(folder / "pyvenv.cfg")
    )


def shown_path(path: Path | str) -> str:
    """Relative to the current folder, for what lies inside it."""
    whole, here = absolute(Path(path)), Path.cwd()
    return str(whole.relative_to(here) if whole.is_relative_to(here) else path)


def path_from(path: Path, folder: Path) -> str:
    """With forward slashes, and relative if it lies inside the folder."""
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
