"""Servers start whatever state the cache is in, and never outlive their owner."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from sqlassay.engines.postgres import server as postgres_server
from sqlassay.engines.protocol import EngineLostError
from sqlassay.engines.registry import Engines
from sqlassay.engines.servers import server as any_server
from sqlassay.engines.servers.process import ServerProcess
from sqlassay.engines.servers.run_folder import PREFIX, RunFolder
from sqlassay.errors import SqlassayError
from sqlassay.folders import CACHE_VARIABLE
from sqlassay.schema.catalog import Catalog
from tests.engines.support import MYSQL, answer, engine_of
from tests.faults.harness import kill
from tests.processes import is_gone, until

each_server = pytest.mark.parametrize("dialect", ["postgres", MYSQL])
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals or accounts")
OWNER = """
import sys
from sqlassay.engines.registry import Engines
from sqlassay.schema.catalog import Catalog
engine = Engines().engine_for(Catalog(sys.argv[1]))
print(engine.evaluate(["1 + 1"]), flush=True)
sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def temporary(open_folder, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(open_folder))
    monkeypatch.setattr(tempfile, "tempdir", str(open_folder))
    return open_folder


def start_owner(dialect):
    command = [sys.executable, "-c", OWNER, dialect]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def server_in(folder):
    """The processes of the server that this test started there, its supervisor first."""

    def names_folder(process):
        with contextlib.suppress(psutil.NoSuchProcess):  # a child of an earlier test may be ending
            return str(folder) in " ".join(process.cmdline())

    [supervisor] = filter(names_folder, psutil.Process().children())
    return [supervisor, *supervisor.children(recursive=True)]


def assert_works():
    with Engines() as engines:
        assert engines.engine_for(Catalog("postgres")).evaluate(["1 + 1"]) == [2]


@each_server
def test_a_server_ends_with_an_owner_that_is_killed(temporary, dialect):
    with start_owner(dialect) as owner:
        assert owner.stdout.readline() == "[2]\n"
        descendants = psutil.Process(owner.pid).children(recursive=True)
        owner.kill()
    assert descendants
    assert until(lambda: all(map(is_gone, descendants)))
    assert sys.platform == "win32" or not list(temporary.iterdir())


@posix_only
@each_server
def test_a_dead_server_is_reported_and_then_replaced(temporary, dialect):
    with Engines() as engines:
        engine = engine_of(engines, "CREATE TABLE t (a int)", dialect)
        assert answer(engine, "SELECT a FROM t") == []
        kill(reversed(server_in(temporary)[1:]))
        with pytest.raises(EngineLostError):
            engine.run("", ["SELECT a FROM t"])
        assert answer(engine, "SELECT a FROM t", "INSERT INTO t VALUES (1)") == [(1,)]
    assert not list(temporary.iterdir())


@posix_only
def test_a_frozen_server_is_ended(temporary, monkeypatch):
    with Engines() as engines:
        engine = engines.engine_for(Catalog("postgres"))
        engine.evaluate(["1"])
        processes = server_in(temporary)
        for process in processes[2:]:
            process.suspend()
        with monkeypatch.context() as patch:
            patch.setattr("sqlassay.engines.postgres.pipeline.BACKSTOP_SECONDS", 0.3)
            assert answer(engine, "SELECT 1") == "limit"
        assert until(lambda: all(map(is_gone, processes)))
        assert answer(engine, "SELECT 1") == [(1,)]


@posix_only
def test_a_server_is_stopped_even_without_its_supervisor(temporary):
    with Engines() as engines:
        engines.engine_for(Catalog("postgres")).evaluate(["1"])
        processes = server_in(temporary)
        processes[0].kill()
        assert until(lambda: is_gone(processes[0]))
    assert until(lambda: all(map(is_gone, processes)))


def test_a_server_may_end_just_after_it_was_seen_running(temporary, monkeypatch):
    process = ServerProcess([sys.executable, "-c", ""], temporary, "TERM")
    seen = iter([False])
    monkeypatch.setattr(process, "has_ended", lambda: next(seen, True))
    try:
        process.wait_until_ended()
    finally:
        process.stop(keep_folder=True)


def test_stale_folders_are_cleared_and_live_ones_kept(temporary):
    live = RunFolder()
    stale = temporary / f"{PREFIX}stale"
    stale.mkdir()
    (stale / "lock").touch()
    RunFolder().remove()
    assert list(temporary.iterdir()) == [live.path]
    live.remove()


def test_several_processes_start_at_once_on_an_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path))
    with start_owner("postgres") as first, start_owner("postgres") as second:
        assert first.stdout.readline() == second.stdout.readline() == "[2]\n"
    assert len(list((tmp_path / "engines").iterdir())) == 1


def test_a_cache_that_cannot_be_written_costs_no_result(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path / "file" / "cache"))
    assert_works()


def test_a_damaged_cache_is_made_again_and_then_used(private_cache, tmp_path, monkeypatch):
    assert_works()
    [template] = private_cache.glob("engines/postgresql-*")
    damaged = shutil.copytree(template, tmp_path / "engines" / template.name)
    (damaged / "data" / "global" / "pg_control").write_bytes(b"")
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path))
    assert_works()
    monkeypatch.setattr(postgres_server, "run_program", None)
    assert_works()


def test_a_cache_that_is_removed_while_it_is_copied_is_not_used(
    private_cache, tmp_path, monkeypatch
):
    assert_works()
    [original] = private_cache.glob("engines/postgresql-*")
    template = shutil.copytree(original, tmp_path / "engines" / original.name)
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path))
    copy_data = any_server._copy_data

    def copy_and_remove(source, target):
        copy_data(source, target)
        if Path(source) == template / "data":
            shutil.rmtree(template)

    monkeypatch.setattr(any_server, "_copy_data", copy_and_remove)
    assert_works()
    assert template.exists(), "the copy may lack files, so the data folder is made anew"


def test_the_users_own_client_settings_are_not_used(monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c no_such_setting=1")
    monkeypatch.setenv("PGTZ", "Asia/Tokyo")
    with Engines() as engines:
        engine = engines.engine_for(Catalog("postgres"))
        assert engine.evaluate(["current_setting('timezone')"]) == ["UTC"]
    assert os.environ["PGTZ"] == "Asia/Tokyo"


@posix_only
def test_binaries_that_the_account_cannot_read_are_brought_along(temporary, monkeypatch):
    monkeypatch.setattr(postgres_server, "can_reach", lambda path: False)
    with Engines() as engines:
        assert engines.engine_for(Catalog("postgres")).evaluate(["1 + 1"]) == [2]
        [folder] = temporary.iterdir()
        assert folder.stat().st_mode & 0o077 == 0
        server = server_in(temporary)[1]
        assert Path(server.cmdline()[0]).is_relative_to(folder)
        assert server.uids().real != 0


def test_a_server_that_cannot_start_says_why(temporary, monkeypatch):
    monkeypatch.setattr(postgres_server, "_INITDB", ("--no-such-option",))
    with pytest.raises(SqlassayError, match=r"PostgreSQL did not start: .*no-such-option"):
        assert_works()
    assert not list(temporary.iterdir())
