"""Reducing a sand reclaimer's measurements, after Mao (1991). SI units, with temperatures in °C."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

_WATER_HEAT_CAPACITY = 4184.0
_EVAPORATION_J_KG = 2.36e6  # at 60 °C
_NUDGE = 1e-3  # of an uncertainty, to find a slope


@dataclass(frozen=True)
class ProbeSample:
    """Hot sand and a little gas, sucked into a flask of water."""

    sand: float
    water: float
    water_before_c: float
    water_after_c: float
    evaporated: float
    gas: float  # its flow times the time
    gas_in_c: float
    gas_out_c: float
    sand_heat_capacity: float
    gas_heat_capacity: float

    @property
    def sand_c(self) -> float:
        """From eq. 5-3: what the water gains, less what the gas gives, came from the sand."""
        warming_j = self.water * _WATER_HEAT_CAPACITY * (self.water_after_c - self.water_before_c)
        gained_j = warming_j + self.evaporated * _EVAPORATION_J_KG
        from_gas_j = self.gas * self.gas_heat_capacity * (self.gas_in_c - self.gas_out_c)
        return self.water_after_c + (gained_j - from_gas_j) / (self.sand * self.sand_heat_capacity)

    def errors_k(self, uncertainties: Mapping[str, float]) -> dict[str, float]:
        """What the uncertainty of each named field does to `sand_c`, to first order."""
        errors_k = {}
        for field, uncertainty in uncertainties.items():
            nudged = replace(self, **{field: getattr(self, field) + _NUDGE * uncertainty})
            errors_k[field] = abs(nudged.sand_c - self.sand_c) / _NUDGE
        return errors_k


def resin_conversion(fed_share: float, left_share: float) -> float:
    """The share of the resin that has gone. Both losses on ignition are taken to a basis of
    bare sand, whose mass the furnace does not change."""
    return 1 - (left_share / (1 - left_share)) / (fed_share / (1 - fed_share))


def bore_for(gas_flow: float, gas_density: float, velocity: float) -> float:
    return math.sqrt(4 * gas_flow / (math.pi * gas_density * velocity))
