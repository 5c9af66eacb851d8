import tempfile
from pathlib import Path

import pytest


@pytest.fixture
def open_folder():
    """Unlike tmp_path, it is short enough for a socket and open to the account of the servers."""
    with tempfile.TemporaryDirectory(prefix="faults") as folder:
        Path(folder).chmod(0o777)
        yield Path(folder)


@pytest.fixture
def engine_folders(open_folder, monkeypatch):
    """Gives this test's engines a temporary folder of their own, and lists what they put in it."""
    for name in ("TMPDIR", "TEMP", "TMP"):
        monkeypatch.setenv(name, str(open_folder))
    return lambda: list(open_folder.iterdir())
