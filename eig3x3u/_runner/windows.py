"""Running a program as a child, since Windows cannot replace one process by another."""

import ctypes
import signal
import subprocess
from typing import Any

# From the Windows API's winnt.h.
_KILL_ON_JOB_CLOSE, _SILENT_BREAKAWAY_OK = 0x2000, 0x1000
_EXTENDED_LIMIT_INFORMATION = 9
_PROCESS_SET_QUOTA, _PROCESS_TERMINATE = 0x100, 0x1


class _BasicLimits(ctypes.Structure):
    """JOBOBJECT_BASIC_LIMIT_INFORMATION."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set_sizes", ctypes.c_size_t * 2),
        ("active_process_limit", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("classes", ctypes.c_uint32 * 2),
    )


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("basic", _BasicLimits),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory_limits", ctypes.c_size_t * 4),
    )


def _end_with_this_process(kernel32: Any, pid: int) -> None:
    """Put a process in a job object, which Windows ends when our handle to it closes.

    The process's own children stay outside the job, as they would outlive it without us. If
    Windows refuses a step, the program runs all the same.
    """
    kernel32.CreateJobObjectW.restype = kernel32.OpenProcess.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel32.CreateJobObjectW(None, None))
    limits = _Limits(_BasicLimits(flags=_KILL_ON_JOB_CLOSE | _SILENT_BREAKAWAY_OK))
    kernel32.SetInformationJobObject(
        job, _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
    )
    process = ctypes.c_void_p(kernel32.OpenProcess(_PROCESS_SET_QUOTA | _PROCESS_TERMINATE, 0, pid))
    kernel32.AssignProcessToJobObject(job, process)
    kernel32.CloseHandle(process)


def run(command: list[str]) -> int:
    """Return the command's exit status, as the signed number that ``sys.exit`` takes."""
    for name in ("SIGINT", "SIGBREAK"):  # the console sends these to the child too
        signal.signal(getattr(signal, name), lambda *_: None)
    with subprocess.Popen(command) as child:
        _end_with_this_process(vars(ctypes)["WinDLL"]("kernel32"), child.pid)
        status = child.wait()
    return status - (status >> 31 << 32)
