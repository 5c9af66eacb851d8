"""Collects saved datasets as tests.

pytest loads this in every project, so the rest of sqlassay is imported only once a dataset is seen.
"""

from contextlib import suppress
from pathlib import Path

import pytest

_SNIFFED_BYTES = 8192
_FOLDERS = pytest.StashKey[dict[Path, bool]]()


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "sqlassay: a query run on one of its saved datasets")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() != ".sql":
        return None
    folders, folder = parent.config.stash.setdefault(_FOLDERS, {}), file_path.parent
    if folder not in folders:
        folders[folder] = any(map(_may_be_dataset, folder.glob("*.[sS][qQ][lL]")))
    if not folders[folder]:
        return None
    from sqlassay.pytest_items import collector_for

    return collector_for(file_path, parent)


def _may_be_dataset(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        # Without its zero bytes, UTF-16 reads as ASCII.
        return b"sqlassay dataset" in file.read(_SNIFFED_BYTES).replace(b"\0", b"").lower()
    return False
