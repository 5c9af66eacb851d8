"""Who gets the workers, with a real pool and jobs that do as they are told."""

import gc
import weakref

import pytest

from sqlassay.errors import SqlassayError
from sqlassay.lsp.scheduler import REMEMBERED, Priority, Scheduler
from sqlassay.workspace.pool import WorkerPool
from tests.lsp.editor import eventually
from tests.processes import PATIENCE
from tests.workspace import actions
from tests.workspace.probes import NO_TABLES, Probe


@pytest.fixture(scope="module")
def pool():
    with WorkerPool(1) as pool:
        yield pool


@pytest.fixture
async def scheduler(pool):
    scheduler = Scheduler(pool, 1, lambda work: None)
    yield scheduler
    scheduler.require("file", {})


def work(scheduler, key, action, *arguments):
    return scheduler.work(key, Probe(action, arguments), "", NO_TABLES, PATIENCE)


async def test_an_edit_does_not_wait_for_a_kill_loop_which_then_starts_again(scheduler, tmp_path):
    mark = tmp_path / "running"
    loop = work(scheduler, "loop", actions.analyse_forever, mark)
    scheduler.require("file", {loop: Priority.KILL_LOOP})
    await eventually(mark.exists)
    mark.unlink()

    check = work(scheduler, "check", actions.pid)
    scheduler.require("file", {loop: Priority.KILL_LOOP, check: Priority.FOCUSED_CHECK})
    await eventually(lambda: check.result)
    await eventually(mark.exists)
    assert not loop.is_done


async def test_work_runs_in_order_of_priority(scheduler):
    needs = {work(scheduler, rank, actions.tick): rank for rank in reversed(Priority)}
    scheduler.require("file", needs)
    await eventually(lambda: all(each.is_done for each in needs))
    assert [needs[each] for each in sorted(needs, key=lambda each: each.result)] == list(Priority)


async def test_work_is_cancelled_once_nobody_needs_it(scheduler, tmp_path):
    loop = work(scheduler, "loop", actions.analyse_forever, tmp_path / "running")
    for owner in ("file", "other file"):
        scheduler.require(owner, {loop: Priority.KILL_LOOP})
    scheduler.require("other file", {})
    assert scheduler.is_submitted(loop)
    scheduler.require("file", {})
    assert not scheduler.is_submitted(loop)


async def test_results_out_of_use_are_forgotten_in_time(scheduler):
    works = [work(scheduler, number, actions.tick) for number in range(REMEMBERED + 10)]
    for each in works:
        await scheduler.hurry(each)
    in_use, references = works[0], list(map(weakref.ref, works))
    del works
    gc.collect()
    assert sum(reference() is not None for reference in references) == REMEMBERED + 1
    assert work(scheduler, 0, actions.tick) is in_use


async def test_a_job_that_could_not_run_is_tried_again(scheduler):
    failed = work(scheduler, "job", actions.throw, SqlassayError("No engine."))
    await scheduler.hurry(failed)
    assert failed.error == "No engine."
    assert not work(scheduler, "job", actions.pid).is_done
