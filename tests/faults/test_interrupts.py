"""Ctrl-C at the lines where Python itself mishandles it."""

import signal
import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It has other signals")

PROGRAM = """\
import signal, sys, time
from sqlassay.cli import main

def ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)

def work():
    while True:
        time.sleep(0.01)

class Lock:
    is_taken = False

    def __enter__(self):
        Lock.is_taken = True
        signal.raise_signal(signal.SIGINT)

    def __exit__(self, *_):
        Lock.is_taken = False

def work_under_lock():
    try:
        with Lock():
            work()
    finally:
        while Lock.is_taken:
            time.sleep(0.01)

def run(options):
{body}

signal.signal(signal.SIGINT, {handler})
main._run = run
sys.exit(main.main(["check"]))
"""

PLACES = {
    "in generated code": "exec('ctrl_c()')",
    "in a finaliser": "type('Doomed', (), {'__del__': ctrl_c})()\nwork()",
    "in making a class": "type('New', (), {'x': type('Field', (), {'__set_name__': ctrl_c})()})",
    "in taking a lock": "work_under_lock()",
    "twice": "try:\n    ctrl_c()\nfinally:\n    ctrl_c()",
    "where it is swallowed": "try:\n    ctrl_c()\nexcept BaseException:\n    return 0",
}


def ending(folder, body, handler="signal.default_int_handler"):
    program = PROGRAM.format(body=textwrap.indent(body, "    "), handler=handler)
    (folder / "program.py").write_text(program)
    done = subprocess.run(
        [sys.executable, "-m", "program"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    return done.returncode, done.stderr


@pytest.mark.parametrize("place", PLACES)
def test_ctrl_c_ends_the_command_wherever_it_strikes(tmp_path, place):
    assert ending(tmp_path, PLACES[place]) == (130, "sqlassay: interrupted\n")


def test_a_command_that_cannot_tidy_up_still_ends(tmp_path):
    assert ending(tmp_path, "try:\n    ctrl_c()\nfinally:\n    work()")[0] == 128 + signal.SIGINT


def test_a_background_job_goes_on_ignoring_ctrl_c(tmp_path):
    assert ending(tmp_path, "ctrl_c()\nreturn 0", handler="signal.SIG_IGN") == (0, "")
