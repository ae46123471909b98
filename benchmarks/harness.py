"""What every benchmark shares: a row of the table, and a fair way to time two things."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    work: str
    beside: str
    ratio: float
    target: str
    met: bool
    detail: str = ""


def best_of(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several timings in seconds, since noise only ever adds time."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)
