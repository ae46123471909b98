"""Hot gases at atmospheric pressure. Temperatures are in kelvin, and all else in SI units."""

import math
from dataclasses import dataclass

from thermorig.common.arrhenius import GAS_CONSTANT_J_MOL_K
from thermorig.common.units import ATMOSPHERE_PA

PRANDTL = 0.7
OXYGEN_IN_AIR = 0.232  # by mass

# Taylor and Foster's three grey gases: weight at 0 K, its slope, and absorption in 1/(bar m).
_GREY_GASES = ((0.266, 7.19e-5, 0.69), (0.252, -7.41e-5, 7.4), (0.118, -4.52e-5, 80.0))
_HOTTEST_GREY_GAS_K = 2400.0


@dataclass(frozen=True)
class Gas:
    """An ideal gas whose heat capacity is `base + slope * T`."""

    molar_mass: float
    base: float
    slope: float

    def density(self, temperature_k: float) -> float:
        return ATMOSPHERE_PA * self.molar_mass / (GAS_CONSTANT_J_MOL_K * temperature_k)

    def heat_capacity(self, temperature_k: float) -> float:
        return self.base + self.slope * temperature_k

    def enthalpy(self, temperature_k: float, datum_k: float) -> float:
        return (temperature_k - datum_k) * (self.base + self.slope * (temperature_k + datum_k) / 2)

    def temperature(self, enthalpy: float, datum_k: float) -> float:
        """The inverse of `enthalpy`."""
        at_datum = self.base + self.slope * datum_k
        root = math.sqrt(max(at_datum * at_datum + 2 * self.slope * enthalpy, 0.0))
        return datum_k + 2 * enthalpy / (at_datum + root)

    def mixed(self, other: "Gas", share: float) -> "Gas":
        """A mixture with this `share` of the other by mass."""
        rest = 1 - share
        return Gas(
            1 / (rest / self.molar_mass + share / other.molar_mass),
            rest * self.base + share * other.base,
            rest * self.slope + share * other.slope,
        )


# Fitted to GRI-Mech 3.0's enthalpies, within 1.6 % from 300 to 2100 K.
AIR = Gas(0.02896, 964.2, 0.1618)
FLUE_GAS = Gas(0.02765, 1055.0, 0.2428)  # of natural gas, with no excess air


def air_viscosity(temperature_k: float) -> float:
    """Sutherland's law."""
    return 1.458e-6 * temperature_k * math.sqrt(temperature_k) / (temperature_k + 110.4)


def air_conductivity(temperature_k: float) -> float:
    """Szałatkiewicz et al., eq. 1."""
    t = temperature_k - 273.15
    return (((6e-10 * t - 2e-6) * t + 0.0069) * t + 2.3948) / 100


def flue_gas_viscosity(temperature_k: float) -> float:
    """Mao, eq. 5-9."""
    return 4.68e-5 * math.pow(temperature_k / 1173, 0.65)


def flue_gas_conductivity(temperature_k: float) -> float:
    """Mao, eq. 5-8."""
    return 7.816e-5 * temperature_k - 8.138e-4


def flue_gas_emissivity(temperature_k: float, carbon_dioxide_bar_m: float) -> float:
    """Of CO₂ and its water vapour, over a beam length: Mao, eq. 4-17."""
    temperature_k = min(temperature_k, _HOTTEST_GREY_GAS_K)
    emissivity = 0.0
    for weight, slope, absorption in _GREY_GASES:
        opacity = -math.expm1(-6 * absorption * carbon_dioxide_bar_m)
        emissivity += (weight + slope * temperature_k) * opacity
    return emissivity


def oxygen_diffusivity(temperature_k: float) -> float:
    return 1e-9 * math.pow(temperature_k, 1.75)
