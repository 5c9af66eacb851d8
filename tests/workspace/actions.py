"""What a Probe can do inside a worker."""

import gc
import itertools
import os
import signal
import sys
import time
from collections import Counter

from tests.processes import until

_ticks = itertools.count()
_visits = Counter()
_hoard = []


def pid(_analyser):
    return os.getpid()


def tick(_analyser):
    return next(_ticks)


def wait_for(_analyser, path):
    until(path.exists)


def hang(_analyser, mark):
    mark.touch()
    time.sleep(600)


def analyse_forever(analyser, mark):
    mark.touch()
    while True:
        analyser.check("SELECT 1")


def throw(_analyser, error):
    raise error


def unpicklable(_analyser):
    return lambda: None


def chatter(_analyser):
    print("chatter", flush=True)
    os.write(1, b"chatter")
    return sys.stdin.read()


def visit(analyser):
    """The catalog's first table, and how often this very copy of the catalog has been used."""
    _visits[analyser._catalog] += 1
    return analyser._catalog.tables[0].name.name, _visits[analyser._catalog]


def hoard(_analyser, megabytes, seconds=0):
    _hoard.append(b"x" * (megabytes << 20))
    time.sleep(seconds)


def die(_analyser, tally, times):
    """Be killed on the first few tries."""
    with tally.open("a") as file:
        file.write("x")
    if len(tally.read_text()) <= times:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return "survived"


def generate_later(analyser, folder, sql):
    analyser.check(sql)
    (folder / "waiting").touch()
    until((folder / "go").exists)
    return analyser.generate(sql)


def collects_garbage(_analyser):
    return gc.isenabled()
