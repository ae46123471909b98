"""One device's newest samples, handed from its bus's thread to the scan and put on run time."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from thermorig.daq.hardware import Reading, TimedBurst
from thermorig.drivers.base import Burst, Quality, Sample

_MOST_BURSTS_WAITING = 10_000  # any more are lost, and show as a gap in their index
_LARGEST_CLOCK_ERROR_S = 1.0


class _Poll(NamedTuple):
    taken_at: float  # on the monotonic clock
    samples: Mapping[str, Sample]


class Readings:
    def __init__(self, names: Iterable[str], stale_after_s: float) -> None:
        self._stale_after_s = stale_after_s
        self._newest = _Poll(-math.inf, dict.fromkeys(names, Sample.bad(Quality.NO_REPLY)))
        self._shown: _Poll | None = None
        self._readings: dict[str, Reading] = {}
        self._bursts: deque[tuple[str, float, Burst]] = deque(maxlen=_MOST_BURSTS_WAITING)
        self._first_sample_at: dict[str, float] = {}

    def publish(self, samples: Mapping[str, Sample], now: float) -> None:
        self._newest = _Poll(now, samples)
        for name, sample in samples.items():
            if sample.burst is not None and len(sample.burst.values):
                self._bursts.append((name, now, sample.burst))

    def lose(self, now: float) -> None:
        self.publish(dict.fromkeys(self._newest.samples, Sample.bad(Quality.NO_REPLY)), now)

    def is_stale(self, now: float) -> bool:
        return now - self._newest.taken_at > self._stale_after_s

    def read(self, now: float, time_s: float) -> Mapping[str, Reading]:
        """A reading keeps its time for as long as it is the newest."""
        poll = self._newest
        if poll is not self._shown:
            taken_s = max(time_s - max(now - poll.taken_at, 0.0), 0.0)
            self._shown = poll
            self._readings = {name: _honest(each, taken_s) for name, each in poll.samples.items()}
        if now - poll.taken_at <= self._stale_after_s:
            return self._readings
        return {
            name: old if old.quality == Quality.NO_REPLY else _stale(old)
            for name, old in self._readings.items()
        }

    def take_bursts(self, run_started_at: float) -> list[TimedBurst]:
        """Sampling starts with the connection. What came before the run is left out."""
        timed = []
        for _ in range(len(self._bursts)):
            name, ended_at, burst = self._bursts.popleft()
            start_s = self._start_of(name, ended_at, burst) - run_started_at
            values, interval_s, first_index = burst
            if (early := max(math.ceil(-start_s / interval_s), 0)) < len(values):
                kept = Burst(values[early:], interval_s, first_index + early)
                timed.append(TimedBurst(name, max(start_s + early * interval_s, 0.0), kept))
        return timed

    def _start_of(self, name: str, ended_at: float, burst: Burst) -> float:
        """Counted on the instrument's clock, so that bursts abut, until that drifts too far."""
        seen = ended_at - (burst.first_index + len(burst.values) - 1) * burst.interval_s
        if abs(seen - self._first_sample_at.get(name, math.inf)) > _LARGEST_CLOCK_ERROR_S:
            self._first_sample_at[name] = seen
        return self._first_sample_at[name] + burst.first_index * burst.interval_s


def _honest(sample: Sample, time_s: float) -> Reading:
    """Whatever a driver says, a bad sample is no number and a good one is finite."""
    value, quality, _ = sample
    if quality or not math.isfinite(value):
        return Reading(math.nan, time_s, quality or Quality.OUT_OF_RANGE)
    return Reading(value, time_s, quality)


def _stale(reading: Reading) -> Reading:
    return Reading(math.nan, reading.time_s, Quality.STALE)
