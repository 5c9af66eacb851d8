import tempfile
from pathlib import Path

import pytest


@pytest.fixture
def open_folder():
    """A folder with a short path, which a server could write even as another user."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o777)
        yield Path(name)
