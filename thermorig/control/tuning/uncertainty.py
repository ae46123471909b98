"""How well a least-squares fit has pinned each of its parameters down."""

import math

import numpy as np

from thermorig.control.tuning.response import Array


def standard_errors(effects: Array, residuals: Array) -> list[float]:
    """`effects` has a column for each parameter: how the fitted values change with it.

    A parameter is known only from the part of its effect that no other could imitate.
    """
    sigma = float(np.std(residuals)) * math.sqrt(_samples_per_independent_one(residuals))
    return [sigma / _distinct_part(effects, column) for column in range(effects.shape[1])]


def _distinct_part(effects: Array, column: int) -> float:
    others = np.delete(effects, column, axis=1)
    others /= np.linalg.norm(others, axis=0) + 1e-300
    imitation = others @ np.linalg.lstsq(others, effects[:, column])[0]
    return max(float(np.linalg.norm(effects[:, column] - imitation)), 1e-100)


def _samples_per_independent_one(residuals: Array) -> float:
    """The integrated autocorrelation: errors that drift together say less than their count."""
    spectrum = np.fft.rfft(residuals - residuals.mean(), 2 * len(residuals))
    sums = np.fft.irfft(np.abs(spectrum) ** 2)[: len(residuals)]
    if not sums[0]:
        return 1.0
    return 1 + 2 * float(np.sum(sums[1 : np.argmax(sums <= 0)]) / sums[0])
