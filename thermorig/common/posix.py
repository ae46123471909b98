"""Every call that differs between POSIX and Windows."""

import ctypes
import os
import signal
import stat
import struct
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

_LONGEST_SOCKET_PATH = 100
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}  # Python has no wrapper for this system call
_SCHED_ATTR = struct.Struct("IIQiIQQQ")
_RESET_ON_FORK = 1
_SHORTEST_SLICE_NS = 100_000


def detached() -> dict[str, Any]:
    """Arguments of `Popen` for a process that outlives this one's terminal."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def stop_signals() -> list[signal.Signals]:
    """The signals that ask a program to end."""
    if sys.platform == "win32":
        return [signal.SIGINT, signal.SIGTERM, signal.SIGBREAK]
    return [signal.SIGINT, signal.SIGTERM, signal.SIGQUIT]


def outlive_terminal() -> None:
    """Neither closing the terminal nor Ctrl-Z stops this process from here on."""
    if sys.platform != "win32":
        for number in (signal.SIGHUP, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU):
            signal.signal(number, signal.SIG_IGN)


def wake_promptly() -> None:
    """Asks for short time slices, so that this thread wakes ahead of a busy process on its core.

    Linux 6.12 and later grant it to anyone, since the thread's share of the processor stays the
    same. Nothing inherits it, and a priority that the user has raised is left alone.
    """
    if sys.platform == "linux" and sys.maxsize > 2**32:
        call, nice = _SCHED_SETATTR.get(os.uname().machine), os.nice(0)
        if call is not None and nice >= 0 and os.sched_getscheduler(0) == os.SCHED_OTHER:
            fields = os.SCHED_OTHER, _RESET_ON_FORK, nice, 0, _SHORTEST_SLICE_NS, 0, 0
            ctypes.CDLL(None).syscall(call, 0, _SCHED_ATTR.pack(_SCHED_ATTR.size, *fields), 0)


def is_private(folder: Path) -> bool:
    """Whether only this user can enter it. On Windows, a user's own folders are."""
    if sys.platform == "win32":
        return True
    status = folder.stat()
    return status.st_uid == os.getuid() and not stat.S_IMODE(status.st_mode) & 0o077


def socket_address(path: Path) -> str | None:
    """`path` as a local socket's address, or None where `multiprocessing` must choose one."""
    if sys.platform == "win32":
        return None
    return str(path) if len(bytes(path)) <= _LONGEST_SOCKET_PATH else None


def time_since_boot() -> tuple[str, float] | None:
    """This boot's identity and its age in seconds, sleep included, where the system tells them."""
    if sys.platform == "linux":
        with suppress(OSError):
            boot = Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
            return boot, time.clock_gettime(time.CLOCK_BOOTTIME)
    return None
