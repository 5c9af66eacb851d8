"""Two servers that the tests share: one for VS Code with the extension, one for a plain editor."""

import pytest
import pytest_asyncio

from tests.lsp.editor import started


@pytest_asyncio.fixture(scope="package", loop_scope="session")
async def _code():
    async with started("visual-studio-code", {"extension": True}) as editor:
        yield editor


@pytest_asyncio.fixture(scope="package", loop_scope="session")
async def _plain():
    async with started("neovim@v0.7.0") as editor:
        yield editor


@pytest_asyncio.fixture(loop_scope="session")
async def code(_code):
    yield _code
    await _code.reset()


@pytest_asyncio.fixture(loop_scope="session")
async def plain(_plain):
    """It watches no files, creates none, and cannot be told to show one."""
    yield _plain
    await _plain.reset()


@pytest.fixture
def open_query(code, tmp_path):
    code.add_folder(tmp_path)
    return lambda text: code.open(tmp_path / "books.sql", text)
