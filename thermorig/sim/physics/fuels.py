"""Heating values of pyrolysis products, by the correlations that Meshesha (2020) uses."""


def char_heating_value_j_kg(fixed_carbon: float, volatile_matter: float) -> float:
    """From a proximate analysis, given as mass fractions (eq. 38)."""
    return 2326.0 * 100 * (147.6 * fixed_carbon + 144.0 * volatile_matter)


def oil_heating_value_j_kg(viscosity_mm2_s: float) -> float:
    """The higher heating value, from the kinematic viscosity at 40 °C (eq. 40)."""
    return 1e6 * (0.0137 * viscosity_mm2_s + 38.053)
