"""What a single-band pyrometer makes of a grey target: Planck's law over its band."""

from bisect import bisect_left
from functools import lru_cache
from typing import Annotated, Self

from pydantic import Field, model_validator

from thermorig.common.blackbody import band_fraction, emissive_power_w_m2
from thermorig.common.settings import SettingError, Settings, quantity
from thermorig.common.units import NO_UNIT, ZERO_CELSIUS_K

_COLDEST_K, _TABLE_STEP_K, _TABLE_ROWS = 100.0, 2.0, 1700

_Length = Annotated[float, quantity("m"), Field(gt=0, le=1000)]
_Wavelength = Annotated[float, quantity("um"), Field(ge=0.4, le=100)]


class Optics(Settings):
    """A pyrometer and the target that it faces. The defaults are an Optris CS, well aimed."""

    emissivity: Annotated[float, quantity(NO_UNIT), Field(gt=0, le=1)] = 0.95  # the target's
    target_size: _Length = 0.1  # m across
    distance: _Length = 0.3  # m
    ratio: Annotated[float, quantity(NO_UNIT), Field(ge=1, le=1000)] = 15.0  # distance to spot
    smallest_spot: _Length = 0.007  # m: close up, the spot is as wide as the lens
    band: tuple[_Wavelength, _Wavelength] = (8.0, 14.0)  # µm

    @model_validator(mode="after")
    def _band_has_width(self) -> Self:
        if self.band[1] - self.band[0] < 0.01:
            raise SettingError('Give the shorter wavelength first, like ["8 um", "14 um"].', "band")
        return self

    @property
    def spot_m(self) -> float:
        return max(self.distance / self.ratio, self.smallest_spot)

    @property
    def fill(self) -> float:
        """The share of the spot that lies on the target. The rest sees the room."""
        return min(1.0, self.target_size / self.spot_m) ** 2

    def apparent_c(self, true_c: float, room_c: float, emissivity_setting: float) -> float:
        """The reading. The target reflects the room, and the instrument allows for that."""
        powers = _band_powers(self.band)
        room = _power_at(powers, room_c)
        gain = self.fill * self.emissivity / emissivity_setting
        return _temperature_at(powers, room + gain * (_power_at(powers, true_c) - room))


@lru_cache(maxsize=16)
def _band_powers(band: tuple[float, float]) -> list[float]:
    """A black body's power within `band`, in W/m², at evenly spaced temperatures."""
    temperatures_k = (_COLDEST_K + _TABLE_STEP_K * row for row in range(_TABLE_ROWS))
    return [emissive_power_w_m2(t) * band_fraction(*band, t) for t in temperatures_k]


def _power_at(powers: list[float], temperature_c: float) -> float:
    place = max(0.0, (temperature_c + ZERO_CELSIUS_K - _COLDEST_K) / _TABLE_STEP_K)
    row = min(int(place), _TABLE_ROWS - 2)
    return powers[row] + (place - row) * (powers[row + 1] - powers[row])


def _temperature_at(powers: list[float], power: float) -> float:
    if power <= powers[0]:
        return _COLDEST_K - ZERO_CELSIUS_K
    row = min(bisect_left(powers, power), _TABLE_ROWS - 1) - 1
    place = row + (power - powers[row]) / (powers[row + 1] - powers[row])
    return _COLDEST_K + _TABLE_STEP_K * place - ZERO_CELSIUS_K
