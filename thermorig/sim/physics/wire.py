"""Nikrothal 80 heating wire, from its maker's data as quoted by Haruon (2013, appendix A)."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from thermorig.common.blackbody import STEFAN_BOLTZMANN
from thermorig.common.units import ZERO_CELSIUS_K
from thermorig.sim.physics.integrator import Integrator

RESISTIVITY_OHM_M = 1.09e-6  # at 20 °C
DENSITY_KG_M3 = 8300.0
EMISSIVITY = 0.88  # fully oxidised
HOTTEST_IN_USE_C = 1200.0

# Every 100 °C from 0 to 1200. The rows printed for 20 °C stand at 0 °C, and the ends are held.
_ROW_K = 100.0
_RESISTANCE_FACTORS = (1.0, 1.01, 1.02, 1.03, 1.04, 1.04, 1.04, 1.04, 1.04, 1.04, 1.05, 1.06, 1.07)
_SPECIFIC_HEATS = (460, 460, 480, 500, 520, 540, 560, 600, 630, 650, 670, 700, 700)
_COLD_C = 20.0


def resistance_factor(temperature_c: float) -> float:
    """Resistance over that at 20 °C."""
    if temperature_c < _ROW_K:  # the first interval starts at 20 °C, not at 0
        temperature_c = (temperature_c - _COLD_C) * _ROW_K / (_ROW_K - _COLD_C)
    return _look_up(_RESISTANCE_FACTORS, temperature_c)


def specific_heat_j_kg_k(temperature_c: float) -> float:
    return _look_up(_SPECIFIC_HEATS, temperature_c)


def enthalpy_j_kg(temperature_c: float) -> float:
    """Above 0 °C."""
    rows_c = [_ROW_K * row for row in range(len(_SPECIFIC_HEATS)) if _ROW_K * row < temperature_c]
    return sum(
        (high - low) * specific_heat_j_kg_k((low + high) / 2)
        for low, high in pairwise([0.0, *rows_c, temperature_c])
    )


def _look_up(table: Sequence[float], temperature_c: float) -> float:
    place = temperature_c / _ROW_K
    if not 0 < place < len(table) - 1:
        return table[0 if place <= 0 else -1]
    row = int(place)
    return table[row] + (place - row) * (table[row + 1] - table[row])


class Wire(NamedTuple):
    diameter_m: float
    length_m: float

    @property
    def section_m2(self) -> float:
        return math.pi * self.diameter_m**2 / 4

    @property
    def surface_m2(self) -> float:
        return math.pi * self.diameter_m * self.length_m

    @property
    def mass_kg(self) -> float:
        return DENSITY_KG_M3 * self.section_m2 * self.length_m

    def resistance_ohm(self, resistivity_ohm_m: float = RESISTIVITY_OHM_M) -> float:
        """R = ρL/A."""
        return resistivity_ohm_m * self.length_m / self.section_m2

    def bare_temperature_k(
        self, start_k: float, power_w: float, after_s: float, convection_w_m2_k: float
    ) -> float:
        """The wire alone in a room at 25 °C, with the properties that it has when cold."""
        room_k = 25 + ZERO_CELSIUS_K
        capacity_j_k = self.mass_kg * specific_heat_j_kg_k(_COLD_C)

        def rates(state: Sequence[float]) -> Sequence[float]:
            (wire_k,) = state
            radiated = EMISSIVITY * STEFAN_BOLTZMANN * (wire_k**4 - room_k**4)
            lost_w = self.surface_m2 * (radiated + convection_w_m2_k * (wire_k - room_k))
            return ((power_w - lost_w) / capacity_j_k,)

        return Integrator([0.01]).advance(rates, [start_k], after_s)[0]
