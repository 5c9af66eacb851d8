import pytest


@pytest.fixture
def engine_folders(open_folder, monkeypatch):
    """Gives this test's engines a temporary folder of their own, and lists what they put in it."""
    for name in ("TMPDIR", "TEMP", "TMP"):
        monkeypatch.setenv(name, str(open_folder))
    return lambda: list(open_folder.iterdir())
