"""Thermocouples B, E, J, K, N, R, S and T: millivolts to degC and back, on ITS-90.

thermocouple-its90 gives the NIST reference functions, one value at a time. They are tabulated
here once, finely enough that a conversion is within 0.002 K of them.
"""

import math
from functools import cache, cached_property

import numpy as np
import thermocouple_its90
from numpy.typing import ArrayLike, NDArray

from thermorig.common.errors import InputError
from thermorig.drivers.base import Quality, Sample

LETTERS = ("B", "E", "J", "K", "N", "R", "S", "T")

_TYPE_B_FLOOR_C = 250.0
# A cold type B gives -0.003 mV at the least. The rest allows for an input's offset and noise.
_TYPE_B_COLDEST_MV = -0.05
_ROUNDING_MV = 0.0005  # of the printed tables, whose first and last entries must convert
_CELLS = 8192
_REFERENCE_POINTS = 4096
_CHUNK = 16384  # values converted at once, so that the temporaries stay in the cache

_OUT_OF_RANGE = Sample.bad(Quality.OUT_OF_RANGE)
_TOO_COLD = Sample.bad(Quality.TOO_COLD)


class Thermocouple:
    """One letter type. It is defined from `low_c` to `high_c`, and readable from `floor_c` up."""

    def __init__(self, letter: str) -> None:
        self.letter = letter
        self._reference = thermocouple_its90.get(letter)
        self.low_c, self.high_c = self._reference.range
        self.floor_c = _TYPE_B_FLOOR_C if letter == "B" else self.low_c
        self._floor_mv = self.emf_mv(self.floor_c)
        self._span_mv = self.emf_mv(self.high_c) - self._floor_mv
        # The inverse is tabulated evenly in the square root of the EMF above the floor. That
        # needs no search, and crowds the cells near absolute zero, where the EMF flattens out.
        self._cells_per_root = _CELLS / math.sqrt(self._span_mv)
        crowded = np.linspace(0, 1, _REFERENCE_POINTS) ** 2
        celsius = self.floor_c + (self.high_c - self.floor_c) * crowded
        edges_mv = self._floor_mv + (np.arange(_CELLS + 1) / self._cells_per_root) ** 2
        self._starts_c = np.interp(edges_mv, self._tabulate(celsius), celsius)
        self._rises_c = np.diff(self._starts_c, append=self.high_c)
        self._cells = list(zip(self._starts_c.tolist(), self._rises_c.tolist(), strict=True))

    def __deepcopy__(self, memo: object) -> "Thermocouple":
        return self  # it never changes

    def emf_mv(self, celsius: float) -> float:
        """The EMF against 0 degC, of a temperature clamped to the type's range. Never raises."""
        if math.isnan(celsius):
            return math.nan
        return float(self._reference.emf(min(max(celsius, self.low_c), self.high_c)))

    def read(self, millivolts: float, cold_junction_c: float = 0.0) -> Sample:
        """One reading in degC, or the reason that there is none. Never raises."""
        if cold_junction_c:
            if not self.low_c <= cold_junction_c <= self.high_c:
                return _OUT_OF_RANGE
            millivolts += self._reference.emf(cold_junction_c)
        above_mv = millivolts - self._floor_mv
        if not 0 <= above_mv <= self._span_mv:
            if not -_ROUNDING_MV <= above_mv <= self._span_mv + _ROUNDING_MV:
                is_cold = self.floor_c > self.low_c and above_mv < 0
                return _TOO_COLD if is_cold and millivolts >= _TYPE_B_COLDEST_MV else _OUT_OF_RANGE
            above_mv = min(max(above_mv, 0.0), self._span_mv)
        position = math.sqrt(above_mv) * self._cells_per_root
        cell = int(position)
        start_c, rise_c = self._cells[cell]
        return Sample(start_c + rise_c * (position - cell))

    def to_celsius(
        self, millivolts: ArrayLike, cold_junction_c: ArrayLike = 0.0
    ) -> NDArray[np.float64]:
        """The hot junction's temperatures. Any value out of range is an `InputError`."""
        measured_mv = np.asarray(millivolts, dtype=np.float64)
        offset_mv = self._forward(cold_junction_c, "A cold junction at ") - self._floor_mv
        result = np.array(measured_mv + offset_mv, order="C", copy=None)
        flat = result.reshape(-1)
        for start in range(0, flat.size, _CHUNK):
            chunk = flat[start : start + _CHUNK]
            if not (chunk.min() >= -_ROUNDING_MV and chunk.max() <= self._span_mv + _ROUNDING_MV):
                raise self._refusal(measured_mv, offset_mv)
            self._invert_in_place(chunk)
        return result

    def to_millivolts(
        self, celsius: ArrayLike, cold_junction_c: ArrayLike = 0.0
    ) -> NDArray[np.float64]:
        """What a voltmeter reads. Any value out of range is an `InputError`."""
        cold_mv = self._forward(cold_junction_c, "A cold junction at ")
        return np.asarray(self._forward(celsius, "") - cold_mv)

    def _invert_in_place(self, values: NDArray[np.float64]) -> None:
        """Turns millivolts above the floor into degC."""
        np.clip(values, 0.0, self._span_mv, out=values)
        np.sqrt(values, out=values)
        values *= self._cells_per_root
        cells = values.astype(np.intp)
        values -= cells
        values *= self._rises_c.take(cells, mode="clip")
        values += self._starts_c.take(cells, mode="clip")

    def _forward(self, celsius: ArrayLike, subject: str) -> NDArray[np.float64]:
        values = np.asarray(celsius, dtype=np.float64)
        outside = values[~((values >= self.low_c) & (values <= self.high_c))]
        if outside.size:
            raise InputError(
                f"{subject}{outside[0]:g} degC is outside the range of a type {self.letter} "
                f"thermocouple, {self.low_c:g} to {self.high_c:g} degC. Check the type and unit."
            )
        if values.size <= _REFERENCE_POINTS:
            return self._tabulate(values)
        return np.interp(values, *self._forward_table)

    @cached_property
    def _forward_table(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        celsius = np.linspace(self.low_c, self.high_c, 4 * _REFERENCE_POINTS)
        return celsius, self._tabulate(celsius)

    def _tabulate(self, celsius: NDArray[np.float64]) -> NDArray[np.float64]:
        emfs_mv = [self._reference.emf(each) for each in celsius.ravel().tolist()]
        return np.array(emfs_mv, dtype=np.float64).reshape(celsius.shape)

    def _refusal(self, measured_mv: NDArray[np.float64], offset_mv: ArrayLike) -> InputError:
        """Names the first value that cannot be converted."""
        measured, offsets = (each.ravel() for each in np.broadcast_arrays(measured_mv, offset_mv))
        above_mv = measured + offsets
        first = np.argmin((above_mv >= -_ROUNDING_MV) & (above_mv <= self._span_mv + _ROUNDING_MV))
        if self.read(above_mv[first] + self._floor_mv) is _TOO_COLD:
            return InputError(
                f"{measured[first]:g} mV is too cold for a type B thermocouple to read: it needs "
                f"{-offsets[first]:.3f} mV ({self.floor_c:g} degC) or more."
            )
        return InputError(
            f"{measured[first]:g} mV is outside the range of a type {self.letter} thermocouple, "
            f"{-offsets[first]:.3f} to {self._span_mv - offsets[first]:.3f} mV. Check the type, "
            "the polarity, and that the value is in millivolts."
        )


def thermocouple(letter: str) -> Thermocouple:
    """The thermocouple of one type, named by its letter in either case."""
    upper = letter.strip().upper()
    if upper not in LETTERS:
        raise InputError(
            f"There is no thermocouple type {letter!r}. Choose from: {', '.join(LETTERS)}."
        )
    return _build(upper)


_build = cache(Thermocouple)
