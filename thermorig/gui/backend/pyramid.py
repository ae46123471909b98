"""Samples with their minima and maxima over ever longer spans.

A view of a week then costs as much as a view of an hour, and loses no extreme.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

_FIRST_SPAN = 16  # samples; finer levels would cost more memory than they save time
_FAN_OUT = 4
_LEVELS = 9
_SPANS = [1, *(_FIRST_SPAN * _FAN_OUT**level for level in range(_LEVELS))]


class Envelope(NamedTuple):
    """The extremes of each signal (row) in each slice of time (column). NaN where unknown."""

    low: Floats
    high: Floats


@dataclass(frozen=True)
class Samples:
    """A history at one moment. One thread may read it while another appends."""

    rows: dict[str, int]
    time_s: Floats
    levels: Sequence[Envelope]  # one for each of `_SPANS`
    gap_s: float

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1]) if len(self.time_s) else 0.0

    def at(self, time_s: float) -> dict[str, float]:
        """The latest row at `time_s`, or nothing outside the run and in its gaps."""
        index = int(np.searchsorted(self.time_s, time_s, side="right")) - 1
        if index < 0 or time_s > self.end_s or time_s - self.time_s[index] > self.gap_s:
            return {}
        return dict(zip(self.rows, self.levels[0].low[:, index].tolist(), strict=True))

    def envelope(self, names: Sequence[str], start_s: float, end_s: float, slices: int) -> Envelope:
        """Reads a bounded number of values a slice, however many samples the slice holds."""
        edges_s = np.linspace(start_s, end_s, slices + 1)
        edges = np.searchsorted(self.time_s, edges_s)
        edges[-1] = np.searchsorted(self.time_s, end_s, side="right")
        filled = edges[1:] > edges[:-1]
        rows = [self.rows[name] for name in names]
        result = Envelope(*np.full((2, len(rows), slices), np.nan, np.float32))
        if filled.any():
            self._reduce(rows, edges, filled, result)
        between = ~filled & (edges[1:] > 0) & (edges[1:] < len(self.time_s))
        if between.any():
            middles_s = (edges_s[1:] + edges_s[:-1])[between] / 2
            line = self._interpolate(rows, edges[1:][between], middles_s)
            result.low[:, between] = result.high[:, between] = line
        return result

    def _reduce(
        self, rows: list[int], edges: NDArray[np.intp], filled: NDArray[np.bool_], into: Envelope
    ) -> None:
        per_slice = (edges[-1] - edges[0]) / filled.sum()
        level = max(index for index, span in enumerate(_SPANS) if span <= per_slice)
        span, (low, high) = _SPANS[level], self.levels[level]
        starts = edges[:-1][filled] // span
        first, last = starts[0], -(-edges[-1] // span)
        into.low[:, filled] = np.fmin.reduceat(low[rows, first:last], starts - first, axis=1)
        into.high[:, filled] = np.fmax.reduceat(high[rows, first:last], starts - first, axis=1)

    def _interpolate(self, rows: list[int], after: NDArray[np.intp], time_s: Floats) -> Floats:
        values, lines = self.levels[0].low, np.array(rows, np.intp)[:, None]
        step_s = self.time_s[after] - self.time_s[after - 1]
        share = (time_s - self.time_s[after - 1]) / np.where(step_s > self.gap_s, np.nan, step_s)
        line: Floats = values[lines, after - 1] * (1 - share)
        return line + values[lines, after] * share


class History:
    """Grows at its end. Samples further apart than `gap_s` are not joined by a line."""

    def __init__(self, names: Sequence[str], gap_s: float = math.inf, capacity: int = 1024) -> None:
        self._rows = {name: row for row, name in enumerate(names)}
        self._gap_s = gap_s
        self._count = 0
        self._time_s, self._levels = self._allocate(max(capacity, 1))
        self.samples = self._view()

    def extend(self, time_s: Floats, values: Floats) -> None:
        """Adds later samples: `values` has a row for each name."""
        start, end = self._count, self._count + len(time_s)
        if end == start:
            return
        if end > len(self._time_s):
            self._grow(2 * end)
        self._time_s[start:end] = time_s
        added = self._levels[0].low[:, start:end]
        with np.errstate(over="ignore"):
            added[:] = values
        added[np.isinf(added)] = np.nan
        for level in range(1, len(_SPANS)):
            self._summarise(level, start, end)
        self._count = end
        self.samples = self._view()

    def _summarise(self, level: int, start: int, end: int) -> None:
        span, finer_span = _SPANS[level], _SPANS[level - 1]
        first, ratio = start // span, span // finer_span
        source = slice(first * ratio, math.ceil(end / finer_span))
        starts = np.arange(0, source.stop - source.start, ratio)
        target = slice(first, first + len(starts))
        for extreme, coarse, fine in zip(
            (np.fmin, np.fmax), self._levels[level], self._levels[level - 1], strict=True
        ):
            coarse[:, target] = extreme.reduceat(fine[:, source], starts, axis=1)

    def _allocate(self, capacity: int) -> tuple[Floats, list[Envelope]]:
        def block(span: int) -> Floats:
            return np.empty((len(self._rows), math.ceil(capacity / span)), np.float32)

        values = block(1)
        coarse = [Envelope(block(span), block(span)) for span in _SPANS[1:]]
        return np.empty(capacity), [Envelope(values, values), *coarse]

    def _grow(self, capacity: int) -> None:
        self._time_s, self._levels = self._allocate(capacity)
        self._time_s[: self._count] = self.samples.time_s
        for new, old in zip(self._levels, self.samples.levels, strict=True):
            used = old.low.shape[1]
            new.low[:, :used], new.high[:, :used] = old

    def _view(self) -> Samples:
        used = (slice(math.ceil(self._count / span)) for span in _SPANS)
        levels = [
            Envelope(low[:, part], high[:, part])
            for (low, high), part in zip(self._levels, used, strict=True)
        ]
        return Samples(self._rows, self._time_s[: self._count], levels, self._gap_s)
