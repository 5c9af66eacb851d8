"""Fixtures that every test folder shares."""

import os
import tempfile
from pathlib import Path

import pytest

from sqlassay.engines.mysql.install import find_mysql
from sqlassay.engines.registry import Engines
from sqlassay.folders import CACHE_VARIABLE


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_mysql: runs on a real MariaDB or MySQL server")


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_mysql") and find_mysql() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "neither mariadbd nor mysqld is installed"
        )


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps the tests, and the processes that they start, out of the user's cache folder."""
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(CACHE_VARIABLE, str(folder))
        yield folder


@pytest.fixture(scope="session")
def engines(private_cache):
    with Engines() as started:
        yield started


@pytest.fixture
def open_folder():
    """Unlike tmp_path, it is short enough for a socket and open to the account of the servers."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        yield Path(folder)
