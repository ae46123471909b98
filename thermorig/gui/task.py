"""Slow work on a thread of its own, with the result brought back to the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from PyQt6.QtCore import QObject, QTimer

from thermorig.common.errors import InputError
from thermorig.gui.backend.workers import start_worker

T = TypeVar("T")

_POLL_MS = 20


def in_background(
    owner: QObject,
    work: Callable[[], T],
    done: Callable[[T], object],
    failed: Callable[[str], object],
    *,
    must_finish: bool = False,
) -> None:
    """Calls `done` with the result or `failed` with a message; neither once `owner` is gone."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    def poll() -> None:
        if not future.done():
            return
        timer.stop()
        timer.deleteLater()
        error = future.exception()
        if error is None:
            done(future.result())
        elif isinstance(error, InputError | OSError):
            failed(str(error))
        else:
            failed(f"{type(error).__name__}: {error}")
            raise error

    start_worker("window task", run, must_finish=must_finish)
    timer = QTimer(owner)
    timer.timeout.connect(poll)
    timer.start(_POLL_MS)
