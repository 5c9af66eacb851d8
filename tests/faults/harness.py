"""The real command, and the processes under it."""

import contextlib
import json
import subprocess
import sys
import threading

import psutil

from tests.processes import is_gone, until

SCHEMA = "CREATE TABLE pet (id integer PRIMARY KEY, name text NOT NULL, age integer NOT NULL);\n"
SOUND = "SELECT name FROM pet WHERE age > 3"


def queries(count):
    return "".join(f"SELECT name FROM pet WHERE age > {number};\n" for number in range(count))


def launch(folder, verb, text, *options, **process_options):
    if not (folder / "schema.sql").exists():
        (folder / "schema.sql").write_text(SCHEMA)
    (folder / "q.sql").write_text(text)
    return subprocess.Popen(
        [sys.executable, "-m", "sqlassay", verb, "q.sql", "--format=json", *options],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **process_options,
    )


def output_of(command):
    """Its JSON. Two minutes tell a hang from a slow machine."""
    try:
        out, err = command.communicate(timeout=120)
    finally:
        command.kill()
    assert "Traceback" not in err
    assert command.returncode in (0, 1), err
    return json.loads(out)


def statuses(command):
    return [query["status"] for query in output_of(command)["queries"]]


def family(pid):
    return psutil.Process(pid).children(recursive=True)


def servers(pid):
    """The PostgreSQL processes under a process, once one of them serves a worker."""

    def found():
        with contextlib.suppress(psutil.Error):
            every = [child for child in family(pid) if child.name().startswith("postgres")]
            return any("replay" in " ".join(one.cmdline()) for one in every) and every

    return until(found)


def workers(pid):
    return [child for child in family(pid) if _is_worker(child)]


def _is_worker(process):
    with contextlib.suppress(psutil.Error):
        return "sqlassay.workspace.worker" in " ".join(process.cmdline())


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def await_end(processes):
    until(lambda: all(map(is_gone, processes)))


class MemoryWatch(threading.Thread):
    """The size of the largest process in a command's family."""

    def __init__(self, command):
        super().__init__(daemon=True)
        self._command = psutil.Process(command.pid)
        self.peak = 0
        self.start()

    def run(self):
        while not is_gone(self._command):
            with contextlib.suppress(psutil.Error):
                every = [self._command, *self._command.children(recursive=True)]
                self.peak = max(self.peak, *(one.memory_info().rss for one in every))
            threading.Event().wait(0.2)
