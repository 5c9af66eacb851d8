"""Starts a worker process. It imports little, so that a command can call it first of all."""

import logging
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from sqlassay.errors import SqlassayError

# Not multiprocessing, which would run the caller's main script again. The pipes are moved off the
# standard streams before any import, so that no stray output or child process can touch them.
_PROGRAM = """\
import gc, os, sys
gc.disable()
if hasattr(os, "nice"):
    os.nice(int(sys.argv[2]))
requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[3:]
from sqlassay.workspace.worker import serve
serve(requests, replies, int(sys.argv[1]))
sys.stdout.flush()
os._exit(0)
"""
_LOW_PRIORITY = 10


def launch(low_priority: bool = False) -> subprocess.Popen[bytes]:
    # In a process group of its own, a worker is spared Ctrl-C and ends in order with its parent.
    apart: dict[str, Any]
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        priority = subprocess.BELOW_NORMAL_PRIORITY_CLASS if low_priority else 0
        apart = {"creationflags": flags | priority}
    else:
        apart = {"process_group": 0}
    log_level = logging.getLogger("sqlassay").getEffectiveLevel()
    niceness = _LOW_PRIORITY if low_priority else 0
    # The empty entry is the current folder, which may have become an untrusted workspace.
    import_path = [os.path.abspath(entry) for entry in sys.path if entry]
    import_path.append(str(Path(__file__).parents[2]))
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, str(log_level), str(niceness), *import_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # One order for sets, so that every worker gives the same answer.
            env=os.environ | {"PYTHONHASHSEED": "0"},
            **apart,
        )
    except OSError as error:
        raise SqlassayError(f"Cannot start a worker with {sys.executable}: {error}.") from None
