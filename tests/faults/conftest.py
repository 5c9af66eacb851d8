import pytest

from sqlassay.engines.registry import Engines
from sqlassay.schema.catalog import Catalog


@pytest.fixture(scope="session", autouse=True)
def cached_data_folder(private_cache):
    """So that a fault strikes a server, and not the programs that make its first data folder."""
    with Engines() as engines:
        assert engines.engine_for(Catalog("postgres")).label


@pytest.fixture
def engine_folders(open_folder, monkeypatch):
    """Gives this test's engines a temporary folder of their own, and lists what they put in it."""
    for name in ("TMPDIR", "TEMP", "TMP"):
        monkeypatch.setenv(name, str(open_folder))
    return lambda: list(open_folder.iterdir())
