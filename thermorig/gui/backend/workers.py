"""The window's own threads."""

import threading
import time
from collections.abc import Callable

_LONGEST_WAIT_S = 5.0


class _Worker(threading.Thread):
    pass


def start_worker(
    name: str, work: Callable[[], object], *, must_finish: bool = False
) -> threading.Thread:
    """Work that `must_finish`, so as to leave nothing behind, keeps the process alive meanwhile."""
    worker = _Worker(target=work, name=name, daemon=not must_finish)
    worker.start()
    return worker


def wait_for_workers() -> None:
    """Python may abort if it exits while one of them is inside a compiled library."""
    deadline_s = time.monotonic() + _LONGEST_WAIT_S
    for thread in threading.enumerate():
        if isinstance(thread, _Worker):
            thread.join(max(deadline_s - time.monotonic(), 0))
