"""What the pool does when a worker or its engine dies, overruns or swells."""

import psutil
import pytest

from sqlassay import limits
from sqlassay.analysis.results import SavedDataset
from sqlassay.errors import SqlassayError
from sqlassay.schema.load import catalog_from_text
from sqlassay.workspace.jobs import CheckJob, CompareJob, GenerateJob, ReplayJob, Setback
from sqlassay.workspace.pool import WorkerPool
from tests.faults.harness import SCHEMA, SOUND, await_end, family, kill, servers
from tests.processes import PATIENCE, until
from tests.workspace import actions
from tests.workspace.probes import ask, submit

POSTGRES = catalog_from_text(SCHEMA, "postgres")


@pytest.fixture(scope="module")
def pool():
    with WorkerPool(1) as pool:
        yield pool


def test_a_killed_worker_is_tried_once_more(pool, tmp_path):
    assert ask(pool, actions.die, tmp_path / "tally", 1) == "survived"


def test_a_job_that_kills_every_worker_is_given_up(pool, tmp_path):
    setback = ask(pool, actions.die, tmp_path / "tally", 99)
    assert (setback.status, (tmp_path / "tally").read_text()) == ("unknown", "xx")
    assert "twice" in setback.reason


def test_a_worker_that_died_while_idle_costs_no_try(pool, tmp_path):
    worker = psutil.Process(ask(pool, actions.pid))
    worker.kill()
    await_end([worker])
    assert ask(pool, actions.die, tmp_path / "tally", 1) == "survived"


def test_an_engine_killed_mid_solve_is_started_again(pool, tmp_path):
    worker = ask(pool, actions.pid)
    future = submit(pool, actions.generate_later, tmp_path, SOUND, catalog=POSTGRES)
    until((tmp_path / "waiting").exists)
    kill(doomed := servers(worker))
    await_end(doomed)
    (tmp_path / "go").touch()
    assert future.result(PATIENCE) == pool.submit(GenerateJob(SOUND), POSTGRES, PATIENCE).result()
    assert future.result().killed
    assert ask(pool, actions.pid) == worker


def test_an_overrun_is_ended_with_its_engine(pool, tmp_path):
    worker = psutil.Process(ask(pool, actions.pid, catalog=POSTGRES))
    processes = [worker, *family(worker.pid)]
    setback = ask(pool, actions.hang, tmp_path / "mark", timeout=0.1)
    assert (setback.status, setback.timed_out) == ("unknown", True)
    await_end(processes)


def test_a_frozen_worker_is_ended(pool, tmp_path):
    worker = psutil.Process(ask(pool, actions.pid))
    future = submit(pool, actions.hang, tmp_path / "mark", timeout=0.1)
    until((tmp_path / "mark").exists)
    worker.suspend()
    assert future.result(PATIENCE).timed_out
    await_end([worker])


def test_memory_is_capped(pool, monkeypatch):
    monkeypatch.setattr(limits, "WORKER_MEMORY_BYTES", 200 << 20)
    setback = ask(pool, actions.hoard, 250, PATIENCE)
    assert setback.reason == "The analysis needed over 200 MB of memory and was ended."
    assert pool.submit(CheckJob(SOUND), POSTGRES, PATIENCE).result().report.status == "witnessed"


@pytest.mark.parametrize(
    ("status", "code", "verdict"),
    [("unknown", "no-witness", "undecided"), ("unsupported", "unsupported", "unsupported")],
)
def test_giving_up_claims_nothing(status, code, verdict):
    setback = Setback(status, "Why.")
    [finding] = CheckJob("SELECT 1\nFROM pet").give_up(setback).findings
    assert (finding.code, finding.severity, finding.span) == (code, "hint", (0, 8))
    assert GenerateJob(SOUND).give_up(setback).status == status
    assert CompareJob(SOUND, SOUND).give_up(setback).verdict == verdict
    [replay] = ReplayJob(SOUND, [SavedDataset("witness", "")]).give_up(setback).replays
    assert (replay.outcome, replay.message) == ("failed", "Why.")


@pytest.mark.parametrize(
    ("module", "cause"),
    [
        ("raise ImportError('damaged')", "ImportError: damaged"),
        ("import os; os._exit(7)", "status 7"),
    ],
)
def test_a_broken_installation_is_an_error(tmp_path, monkeypatch, capfd, module, cause):
    (tmp_path / "sqlglot.py").write_text(module)
    monkeypatch.syspath_prepend(tmp_path)
    with WorkerPool(1) as pool, pytest.raises(SqlassayError, match=f"cannot start.*{cause}"):
        ask(pool, actions.pid)
    assert capfd.readouterr() == ("", "")
