"""Heun's method with step control, on plain floats: a scan's step is too short for numpy to pay."""

from collections.abc import Callable, Sequence
from operator import mul, sub

Rates = Callable[[Sequence[float]], Sequence[float]]

_SAFETY = 0.8
_MOST_GROWTH, _MOST_SHRINKAGE = 4.0, 0.1


class Integrator:
    """Advances a state, in as many steps as its tolerances need.

    Whatever the rates conserve, it conserves to rounding. So a plant that carries its totals
    of heat in and out as states, with an infinite tolerance, can check its own balance.
    """

    def __init__(self, tolerances: Sequence[float]) -> None:
        """A tolerance bounds one step's first-order error; the step taken is far better."""
        self._weights = [0.5 / tolerance for tolerance in tolerances]
        self._step_s = 1.0

    def advance(self, rates: Rates, state: Sequence[float], duration_s: float) -> list[float]:
        now, remaining_s = list(state), duration_s
        while remaining_s > 0:
            first = rates(now)
            while True:
                step_s = min(self._step_s, remaining_s)
                second = rates([y + step_s * slope for y, slope in zip(now, first, strict=True)])
                error = step_s * max(map(abs, map(mul, map(sub, second, first), self._weights)))
                if self._accepts(step_s, error):
                    break
            half_s = step_s / 2
            now = [y + half_s * (a + b) for y, a, b in zip(now, first, second, strict=True)]
            remaining_s -= step_s
        return now

    def _accepts(self, step_s: float, error: float) -> bool:
        """Judges a step by its error, as a share of the tolerance, and sizes the next."""
        if error != error:
            raise FloatingPointError("a rate of change is not a number")
        factor = min(_SAFETY / error**0.5, _MOST_GROWTH) if error else _MOST_GROWTH
        if factor < 1 or step_s == self._step_s:
            self._step_s = step_s * max(factor, _MOST_SHRINKAGE)
        return error <= 1
