"""Faults around the real command, on the embedded PostgreSQL."""

import os
import signal
import sys

import psutil
import pytest

from sqlassay.folders import CACHE_VARIABLE
from tests.faults.harness import (
    SOUND,
    await_end,
    family,
    kill,
    launch,
    output_of,
    queries,
    servers,
    statuses,
    workers,
)
from tests.processes import until

ENDLESS = queries(2000)


@pytest.mark.parametrize("victims", [workers, servers])
def test_a_run_outlives_its_worker_and_its_engine(tmp_path, victims):
    command = launch(tmp_path, "generate", queries(40), "--jobs=1")
    servers(command.pid)
    kill(victims(command.pid))
    assert statuses(command) == ["witnessed"] * 40


def test_nothing_outlives_a_killed_command(tmp_path, engine_folders):
    with launch(tmp_path, "generate", ENDLESS, "--jobs=2") as command:
        servers(command.pid)
        processes = family(command.pid)
        command.kill()
    await_end(processes)
    assert statuses(launch(tmp_path, "generate", SOUND)) == ["witnessed"]
    until(lambda: not engine_folders())


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one console program")
@pytest.mark.parametrize("moment", [workers, servers])
def test_ctrl_c_leaves_nothing(tmp_path, engine_folders, moment):
    with launch(tmp_path, "generate", ENDLESS, "--jobs=2", preexec_fn=_as_in_a_terminal) as command:
        until(lambda: moment(command.pid))
        processes = family(command.pid)
        os.killpg(command.pid, signal.SIGINT)
        _, err = command.communicate()
    assert (command.returncode, err.strip()) == (130, "sqlassay: interrupted")
    await_end(processes)
    until(lambda: not engine_folders())


def _as_in_a_terminal():
    os.setpgrp()
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_the_folders_of_a_run_that_lost_power_are_cleared(tmp_path, engine_folders):
    with launch(tmp_path, "generate", ENDLESS, "--jobs=1") as command:
        servers(command.pid)
        processes = [psutil.Process(command.pid), *family(command.pid)]
        for process in processes:
            process.suspend()
        kill(processes)
    await_end(processes)
    assert engine_folders()
    assert statuses(launch(tmp_path, "generate", SOUND)) == ["witnessed"]
    assert not engine_folders()


def test_an_unusable_cache_folder_changes_no_result(tmp_path, monkeypatch):
    usual = output_of(launch(tmp_path, "generate", SOUND))
    # Unlike a folder's permissions, a file in the way stops root too.
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path / "schema.sql" / "cache"))
    assert output_of(launch(tmp_path, "generate", SOUND)) == usual
