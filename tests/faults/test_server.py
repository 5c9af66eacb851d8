"""Faults around the real language server, on the embedded PostgreSQL."""

import asyncio

import pytest

from sqlassay.folders import CACHE_VARIABLE
from tests.faults.harness import (
    SCHEMA,
    SOUND,
    await_end,
    family,
    kill,
    launch,
    queries,
    servers,
    statuses,
    workers,
)
from tests.lsp.editor import started

EDITOR = "visual-studio-code"


def open_queries(editor, folder, text):
    editor.add_folder(folder, {"schema.sql": SCHEMA})
    return editor.open(folder / "open.sql", text)


async def assert_covered(document, count):
    titles = await document.solved()
    assert [title.startswith("Mutation coverage") for title in titles] == [True] * count


@pytest.mark.parametrize("victims", [workers, servers])
async def test_the_server_outlives_its_worker_and_its_engine(tmp_path, victims):
    async with started(EDITOR) as editor:
        document = open_queries(editor, tmp_path, queries(20))
        await asyncio.to_thread(servers, editor.process.pid)
        kill(victims(editor.process.pid))
        await assert_covered(document, 20)
        document.replace("age > 7", "age > 700")
        await assert_covered(document, 20)
        assert "701" in await document.hover("SELECT name FROM pet WHERE age > 700")


async def test_nothing_outlives_a_killed_server(tmp_path):
    async with started(EDITOR) as editor:
        open_queries(editor, tmp_path, queries(500))
        await asyncio.to_thread(servers, editor.process.pid)
        processes = family(editor.process.pid)
        editor.process.kill()
        await editor.process.wait()
    await_end(processes)


async def test_two_editors_and_a_command_share_an_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path / ".cache"))
    async with started(EDITOR) as first, started(EDITOR) as second:
        documents = [open_queries(editor, tmp_path, SOUND) for editor in (first, second)]
        command = launch(tmp_path, "generate", SOUND)
        assert await asyncio.to_thread(statuses, command) == ["witnessed"]
        for document in documents:
            await assert_covered(document, 1)
