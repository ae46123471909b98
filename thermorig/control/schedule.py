"""A loop's gains and feed-forward, as they vary with its input."""

import math
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

from thermorig.control.loop_fields import ProcessModel, SchedulePoint
from thermorig.control.pid import Gains


class FeedForward(NamedTuple):
    """A model turned round: the output that makes the input follow a ramp."""

    to_hold: float  # output, for each unit that the input is higher
    to_move: float  # output, for each unit a second that it rises
    delay_s: float

    @classmethod
    def of(cls, model: ProcessModel, share: float) -> "FeedForward":
        return cls(share / model.gain, share * model.lag_s / model.gain, model.delay_s)

    def push(self, rate: float, distance: float) -> float:
        """The output that a ramp needs beyond holding its set-point, `distance` from its end.

        It acts one delay ahead, so it lets go before the end, and the input coasts in.
        """
        remaining_s = distance / rate
        if remaining_s <= self.delay_s:
            return rate * self.to_hold * max(remaining_s, 0.0)
        return rate * (self.to_move + self.to_hold * self.delay_s)


class GainSchedule:
    """Straight lines between the points, and level beyond the first and the last."""

    def __init__(self, points: Sequence[SchedulePoint], share: float) -> None:
        self._levels = [point.at for point in points]
        self._gains = [point.gains for point in points]
        self._feed_forwards = [FeedForward.of(each.model, share) for each in points if each.model]

    def gains(self, level: float) -> Gains:
        return Gains(*self._between(self._gains, level))

    def feed_forward(self, level: float) -> FeedForward | None:
        if not self._feed_forwards:
            return None
        return FeedForward(*self._between(self._feed_forwards, level))

    def _between(self, rows: Sequence[tuple[float, ...]], level: float) -> Sequence[float]:
        above = bisect(self._levels, level)
        if above == 0 or math.isnan(level):
            return rows[0]
        if above == len(rows):
            return rows[-1]
        share = (level - self._levels[above - 1]) / (self._levels[above] - self._levels[above - 1])
        pairs = zip(rows[above - 1], rows[above], strict=True)
        return [low + share * (high - low) for low, high in pairs]
