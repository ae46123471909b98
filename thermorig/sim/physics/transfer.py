"""Correlations for heat and mass transfer, and for a falling grain. SI units and kelvin."""

import math

from thermorig.common.blackbody import STEFAN_BOLTZMANN

_GRAVITY = 9.81
_LAMINAR_PIPE_NUSSELT = 3.66


def terminal_velocity(
    diameter: float, density: float, gas_density: float, viscosity: float
) -> float:
    """Of a sphere whose drag coefficient is the largest of 24/Re, 18.5/Re^0.6 and 0.44."""
    weight = 4 * _GRAVITY * diameter * density / (3 * gas_density)  # Cd v²
    reynolds_per_velocity = gas_density * diameter / viscosity
    return min(
        weight * reynolds_per_velocity / 24,
        math.pow(weight * math.pow(reynolds_per_velocity, 0.6) / 18.5, 1 / 1.4),
        math.sqrt(weight / 0.44),
    )


def ranz_marshall(reynolds: float, prandtl: float) -> float:
    """A sphere's Nusselt number, or its Sherwood number if given the Schmidt number."""
    return 2 + 0.6 * math.sqrt(reynolds) * math.cbrt(prandtl)


def pipe_nusselt(reynolds: float, prandtl: float) -> float:
    """Mao's eq. 4-31 for turbulent flow, and never less than in laminar flow."""
    return max(0.026 * math.pow(reynolds, 0.8) * math.pow(prandtl, 0.4), _LAMINAR_PIPE_NUSSELT)


def plate_nusselt(reynolds: float, prandtl: float) -> float:
    """The mean over a flat plate in laminar flow."""
    return 0.664 * math.sqrt(reynolds) * math.cbrt(prandtl)


def radiative_coefficient(one_k: float, other_k: float) -> float:
    """σ(T₁⁴ − T₂⁴)/(T₁ − T₂), in W/(m² K)."""
    return STEFAN_BOLTZMANN * (one_k * one_k + other_k * other_k) * (one_k + other_k)
