"""A Windows job object: its processes end when our handle closes, however we end."""

import ctypes
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

_EXTENDED_LIMITS = 9
_ACCOUNTING = 1
_KILL_ON_CLOSE = 0x2000
_LIMIT_PROCESS_MEMORY = 0x100
_SUSPENDED = 0x4
_ALL_ACCESS = 0x1FFFFF


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set", ctypes.c_size_t * 2),
        ("process_count", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("scheduling", ctypes.c_uint32 * 2),
        ("io_counters", ctypes.c_uint64 * 6),
        ("process_memory", ctypes.c_size_t),
        ("other_memory", ctypes.c_size_t * 3),
    )


class _Accounting(ctypes.Structure):
    """JOBOBJECT_BASIC_ACCOUNTING_INFORMATION."""

    _fields_ = (
        ("times", ctypes.c_int64 * 4),
        ("totals", ctypes.c_uint32 * 2),
        ("active", ctypes.c_uint32),
        ("terminated", ctypes.c_uint32),
    )


if sys.platform == "win32":
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = ctypes.c_void_p

    class Job:
        def __init__(self, memory: int | None) -> None:
            self._handle = ctypes.c_void_p(_kernel.CreateJobObjectW(None, None))
            flags = _KILL_ON_CLOSE | (_LIMIT_PROCESS_MEMORY if memory else 0)
            limits = _Limits(flags=flags, process_memory=memory or 0)
            if not _kernel.SetInformationJobObject(
                self._handle, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            ):
                raise ctypes.WinError(ctypes.get_last_error())

        def start(
            self, command: Sequence[str], folder: Path, env: Mapping[str, str], log: IO[bytes]
        ) -> subprocess.Popen[bytes]:
            """The process stays suspended until it is in the job, so that no child escapes."""
            apart = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=folder,
                env=env,
                creationflags=apart | _SUSPENDED,
            )
            handle = ctypes.c_void_p(_kernel.OpenProcess(_ALL_ACCESS, False, process.pid))
            try:
                if not _kernel.AssignProcessToJobObject(self._handle, handle):
                    error = ctypes.WinError(ctypes.get_last_error())
                    process.kill()
                    raise error
                ctypes.WinDLL("ntdll").NtResumeProcess(handle)
            finally:
                _kernel.CloseHandle(handle)
            return process

        def is_empty(self) -> bool:
            counts = _Accounting()
            _kernel.QueryInformationJobObject(
                self._handle, _ACCOUNTING, ctypes.byref(counts), ctypes.sizeof(counts), None
            )
            return not counts.active

        def close(self) -> None:
            """Waits briefly, because files that are still open cannot be removed."""
            _kernel.TerminateJobObject(self._handle, 1)
            deadline = time.monotonic() + 5
            while not self.is_empty() and time.monotonic() < deadline:
                time.sleep(0.01)
            _kernel.CloseHandle(self._handle)
