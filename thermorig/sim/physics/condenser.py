"""A one-pass, counter-flow shell-and-tube condenser: vapour in the shell, water in the tubes.

Film coefficients are by Kern's method. The fluids' properties are those at the design's mean
temperatures in Meshesha (2020), which takes the vapour to be ethylene.
"""

import math
from typing import NamedTuple

WATER_J_KG_K = 4187.0
WATER_KG_M3 = 995.0
_WATER_PA_S, _WATER_W_M_K = 0.7225e-3, 0.59
_VAPOUR_PA_S, _VAPOUR_W_M_K, _VAPOUR_PRANDTL = 0.01677e-3, 0.052826, 0.9524
_COPPER_W_M_K = 392.85
_SHELL_FOULING_M2_K_W, _TUBE_FOULING_M2_K_W = 0.00018, 0.00021
_PITCH_RATIO = 1.25
_LAMINAR_BELOW, _TURBULENT_ABOVE = 2100.0, 10_000.0
_LAMINAR_NUSSELT = 3.66


class Condenser(NamedTuple):
    """Copper tubes on a square pitch. Lengths are in m."""

    tubes: int
    tube_diameter: float
    tube_bore: float
    tube_length: float
    shell_diameter: float
    baffle_spacing: float

    @property
    def area_m2(self) -> float:
        """Of the tubes' outsides, to which the overall coefficient refers."""
        return self.tubes * math.pi * self.tube_diameter * self.tube_length

    @property
    def flow_area_m2(self) -> float:
        return self.tubes * math.pi * self.tube_bore**2 / 4

    @property
    def misfit(self) -> tuple[str, str] | None:
        """The field that makes the condenser impossible to build, and why."""
        if self.tube_bore >= self.tube_diameter:
            return "tube_bore", "A tube's bore must be less than its diameter."
        if self.tubes * self.tube_diameter**2 >= self.shell_diameter**2:
            return "shell_diameter", "The tubes do not fit in the shell. Make it wider."
        return None

    def water_velocity_m_s(self, water_kg_s: float) -> float:
        return water_kg_s / (WATER_KG_M3 * self.flow_area_m2)

    def tube_side_w_m2_k(self, velocity_m_s: float) -> float:
        """Sieder and Tate's laminar and turbulent laws, blended through the transition."""
        reynolds = WATER_KG_M3 * velocity_m_s * self.tube_bore / _WATER_PA_S
        prandtl = WATER_J_KG_K * _WATER_PA_S / _WATER_W_M_K
        graetz = min(reynolds, _LAMINAR_BELOW) * prandtl * self.tube_bore / self.tube_length
        laminar = max(_LAMINAR_NUSSELT, 1.86 * math.cbrt(graetz))
        turbulent = 0.027 * math.pow(max(reynolds, _TURBULENT_ABOVE), 0.8) * math.cbrt(prandtl)
        blend = min(max((reynolds - _LAMINAR_BELOW) / (_TURBULENT_ABOVE - _LAMINAR_BELOW), 0), 1)
        return (laminar + blend * (turbulent - laminar)) * _WATER_W_M_K / self.tube_bore

    def shell_side_w_m2_k(self, vapour_kg_s: float, j_factor: float | None = None) -> float:
        """Nu = j Re Pr^⅓. Without a `j_factor` read off a chart, it is Kern's 0.36 Re^-0.45."""
        crossflow_m2 = self.shell_diameter * self.baffle_spacing * (1 - 1 / _PITCH_RATIO)
        equivalent_m = self.tube_diameter * (4 * _PITCH_RATIO**2 / math.pi - 1)
        reynolds = vapour_kg_s / crossflow_m2 * equivalent_m / _VAPOUR_PA_S
        j_reynolds = 0.36 * math.pow(reynolds, 0.55) if j_factor is None else j_factor * reynolds
        return j_reynolds * math.cbrt(_VAPOUR_PRANDTL) * _VAPOUR_W_M_K / equivalent_m

    def overall_w_m2_k(self, shell_side_w_m2_k: float, tube_side_w_m2_k: float) -> float:
        """Both films, both fouling layers and the copper, in series."""
        ratio = self.tube_diameter / self.tube_bore
        copper = self.tube_diameter * math.log(ratio) / (2 * _COPPER_W_M_K)
        rest = (
            _SHELL_FOULING_M2_K_W + copper + ratio * (_TUBE_FOULING_M2_K_W + 1 / tube_side_w_m2_k)
        )
        return shell_side_w_m2_k / (1 + shell_side_w_m2_k * rest)


def counterflow_w_k(conductance_w_k: float, hot_w_k: float, cold_w_k: float) -> float:
    """Effectiveness-NTU: the heat passed for each kelvin between the two inlets.

    A bath is a stream whose capacity rate is infinite. A plant calls this at every step, so it
    is written out rather than taken from `ht`, against which it is tested.
    """
    smaller, larger = min(hot_w_k, cold_w_k), max(hot_w_k, cold_w_k)
    if smaller <= 0:
        return 0.0
    units, ratio = conductance_w_k / smaller, smaller / larger
    if ratio > 1 - 1e-9:
        return smaller * units / (1 + units)
    decay = math.exp(-units * (1 - ratio))
    return smaller * (1 - decay) / (1 - ratio * decay)


class Streams(NamedTuple):
    """The temperatures for which a condenser is designed, in °C."""

    vapour_in: float
    condensate_out: float
    water_in: float
    water_out: float

    def duty_w(self, vapour_kg_s: float, specific_heat: float, latent_j_kg: float) -> float:
        return vapour_kg_s * (specific_heat * (self.vapour_in - self.condensate_out) + latent_j_kg)

    def water_kg_s(self, duty_w: float) -> float:
        return duty_w / (WATER_J_KG_K * (self.water_out - self.water_in))

    @property
    def log_mean_k(self) -> float:
        """One pass in counter-flow needs no correction factor."""
        from ht import LMTD

        return float(LMTD(*self))
