import logging
from concurrent.futures import wait

import psutil
import pytest

from sqlassay.errors import SqlassayError
from sqlassay.schema.load import catalog_from_text
from sqlassay.workspace.jobs import CheckJob
from sqlassay.workspace.launch import launch
from sqlassay.workspace.pool import WorkerPool
from tests.processes import PATIENCE, is_gone, until
from tests.workspace import actions
from tests.workspace.probes import ask, submit

SCHEMA = "CREATE TABLE pet (id int PRIMARY KEY, name text, age int CHECK (age > 0)) STRICT;"


@pytest.fixture(scope="module")
def pool():
    with WorkerPool(1) as pool:
        yield pool


def test_the_most_urgent_job_goes_first(pool, tmp_path):
    ranks = {"lowered": 0, "late": 5, "first": 1, "dropped": 1, "second": 1, "raised": 7}
    blocker = submit(pool, actions.wait_for, tmp_path / "go")
    until(blocker.running)
    futures = {name: submit(pool, actions.tick, priority=rank) for name, rank in ranks.items()}
    pool.prioritise(futures["raised"], -1)
    pool.prioritise(futures["lowered"], 9)
    futures.pop("dropped").cancel()
    assert not any(future.running() for future in futures.values())
    (tmp_path / "go").touch()
    ticks = {name: future.result(PATIENCE) for name, future in futures.items()}
    assert sorted(ticks, key=ticks.get) == ["raised", "first", "second", "late", "lowered"]
    assert max(ticks.values()) - min(ticks.values()) == 4


def test_a_cancelled_job_costs_no_restart(pool, tmp_path):
    before = ask(pool, actions.pid)
    future = submit(pool, actions.analyse_forever, tmp_path / "mark")
    until((tmp_path / "mark").exists)
    future.cancel()
    assert wait([future], PATIENCE).done == {future}
    assert future.cancelled()
    assert ask(pool, actions.pid) == before


def test_a_job_that_ignores_its_cancellation_is_killed(pool, tmp_path):
    before = psutil.Process(ask(pool, actions.pid))
    future = submit(pool, actions.hang, tmp_path / "mark")
    until((tmp_path / "mark").exists)
    future.cancel()
    assert ask(pool, actions.pid) != before.pid
    until(lambda: is_gone(before))


def test_an_exception_becomes_an_answer_and_a_traceback_in_the_log(caplog):
    caplog.set_level(logging.INFO, "sqlassay")
    with WorkerPool(1) as pool:
        setback = ask(pool, actions.throw, KeyError("odd"))
    assert setback.status == "unsupported"
    assert "internal error" in setback.reason
    assert "KeyError: 'odd'" in setback.reason
    assert "Traceback" in caplog.text


def test_a_result_that_cannot_be_sent_is_an_internal_error(pool):
    assert ask(pool, actions.unpicklable).status == "unsupported"


def test_an_error_for_the_user_reaches_the_caller(pool):
    with pytest.raises(SqlassayError, match="no engine"):
        ask(pool, actions.throw, SqlassayError("no engine"))


def test_workers_keep_off_standard_output(capfd):
    with WorkerPool(1) as pool:
        assert ask(pool, actions.chatter) == ""
    out, err = capfd.readouterr()
    assert out == ""
    assert "chatter" in err


def test_workers_give_way_only_when_asked(pool):
    assert psutil.Process(ask(pool, actions.pid)).nice() == psutil.Process().nice()
    with WorkerPool(1, low_priority=True) as humble:
        niceness = psutil.Process(ask(humble, actions.pid)).nice()
    lowered = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None)
    assert niceness == (lowered or min(psutil.Process().nice() + 10, 19))


def test_the_collector_cannot_change_a_result(pool):
    assert ask(pool, actions.collects_garbage) is False


def test_a_catalog_is_sent_once_and_only_a_few_are_kept(pool):
    catalogs = [catalog_from_text(f"CREATE TABLE t{n} (a int)", "sqlite") for n in range(20)]
    for number in [*range(20), 19, 12, 0]:
        assert ask(pool, actions.visit, catalog=catalogs[number])[0] == f"t{number}"
    assert ask(pool, actions.visit, catalog=catalogs[19]) == ("t19", 3)
    assert ask(pool, actions.visit, catalog=catalogs[1]) == ("t1", 1)


def test_findings_point_at_where_the_schema_stands_now(pool):
    for line in (1, 3):
        catalog = catalog_from_text("\n" * (line - 1) + SCHEMA, "sqlite")
        job = CheckJob("SELECT id FROM pet WHERE age < 0")
        [finding] = pool.submit(job, catalog, PATIENCE).result().findings
        assert finding.related[0].place.line == line


def test_workers_start_only_when_needed_and_end_with_the_pool(tmp_path):
    with WorkerPool(4, launch()) as pool:
        pool.warm("sqlite")
        pids = {ask(pool, actions.pid) for _ in range(20)}
        worker = psutil.Process(pids.pop())
        assert not pids
        running = submit(pool, actions.analyse_forever, tmp_path / "mark")
        until((tmp_path / "mark").exists)
    assert running.cancelled()
    assert is_gone(worker)
    with pytest.raises(RuntimeError, match="closed"):
        submit(pool, actions.pid)


def test_a_worker_that_has_grown_is_replaced(pool):
    before = ask(pool, actions.pid)
    ask(pool, actions.hoard, 300)
    until(lambda: ask(pool, actions.pid) != before)
    assert not psutil.pid_exists(before)


def test_code_in_the_current_folder_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "sqlglot.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    with WorkerPool(1) as pool:
        assert isinstance(ask(pool, actions.pid), int)
