"""Jobs that do as a test says, in a real worker."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import psutil

from sqlassay.schema.catalog import Catalog
from sqlassay.workspace.jobs import Job

NO_TABLES = Catalog("sqlite")
PATIENCE = 60


@dataclass(frozen=True)
class Probe(Job):
    """Calls a function with the Analyser. Giving up yields the Setback itself."""

    function: Callable
    arguments: tuple

    def run(self, analyser):
        return self.function(analyser, *self.arguments)

    def give_up(self, setback):
        return setback


def submit(pool, function, *arguments, catalog=NO_TABLES, timeout=PATIENCE, priority=0):
    return pool.submit(Probe(function, arguments), catalog, timeout, priority)


def ask(pool, function, *arguments, **options):
    return submit(pool, function, *arguments, **options).result(PATIENCE)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
