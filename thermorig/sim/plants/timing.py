"""For a plant that keeps its own beat, so that its results do not depend on the caller's step."""

import math
from collections.abc import Iterator

_SLACK_S = 1e-9


class Metronome:
    def __init__(self, tick_s: float) -> None:
        self._tick_s = self._until_tick_s = tick_s

    def split(self, dt_s: float) -> Iterator[tuple[float, bool]]:
        """Cuts a step at the ticks. Gives each piece's length, and whether it ends on a tick."""
        while dt_s >= self._until_tick_s - _SLACK_S:
            piece_s, self._until_tick_s = self._until_tick_s, self._tick_s
            dt_s -= piece_s
            yield piece_s, True
        if dt_s > _SLACK_S:
            self._until_tick_s -= dt_s
            yield dt_s, False


class Actuator:
    """Follows what is asked of it with a first-order lag, and adds up what it delivers."""

    def __init__(self, lag_s: float, most: float, *, coasts: bool = False) -> None:
        """Unless it `coasts`, as a fan does, it stops at once when switched off."""
        self._lag_s, self._most, self._coasts = lag_s, most, coasts
        self._delivered = 0.0
        self.value = 0.0

    def follow(self, asked: float, dt_s: float) -> None:
        target = min(asked, self._most) if asked > 0 else 0.0
        if target == 0 and not self._coasts:
            self.value = 0.0
            return
        closed = (target - self.value) * -math.expm1(-dt_s / self._lag_s)
        self._delivered += target * dt_s - closed * self._lag_s
        self.value += closed

    def take_mean(self, period_s: float) -> float:
        """The mean value since the last call, `period_s` ago."""
        delivered, self._delivered = self._delivered, 0.0
        return max(delivered, 0.0) / period_s
