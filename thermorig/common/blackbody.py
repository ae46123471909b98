"""Planck's law for a black body, which both derived channels and the simulation need."""

import math

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m² K⁴)
WIEN_UM_K = 2897.771955
SECOND_RADIATION_UM_K = 14387.76877

# The integral of x³/(eˣ - 1) from zero, as (power, coefficient). It converges fast below x = 1.
_LONG_WAVE_SERIES = ((3, 1 / 3), (4, -1 / 8), (5, 1 / 60), (7, -1 / 5040), (9, 1 / 272160))
_WHOLE_SPECTRUM = math.pi**4 / 15
_NO_EMISSION_ABOVE = 700.0


def emissive_power_w_m2(temperature_k: float) -> float:
    """Stefan-Boltzmann: σT⁴."""
    return STEFAN_BOLTZMANN * temperature_k**4


def peak_wavelength_um(temperature_k: float) -> float:
    """Wien's displacement law."""
    return WIEN_UM_K / temperature_k


def band_fraction(shortest_um: float, longest_um: float, temperature_k: float) -> float:
    """The share of a black body's power between two wavelengths, 0 to 1."""
    return _share_below(longest_um * temperature_k) - _share_below(shortest_um * temperature_k)


def _share_below(wavelength_times_temperature_um_k: float) -> float:
    """Planck's law integrated from zero to a wavelength, good to 1e-8."""
    if wavelength_times_temperature_um_k * _NO_EMISSION_ABOVE <= SECOND_RADIATION_UM_K:
        return 0.0
    x = SECOND_RADIATION_UM_K / wavelength_times_temperature_um_k
    if not x >= 1:  # NaN comes this way too, and stays NaN
        return 1 - sum(factor * x**power for power, factor in _LONG_WAVE_SERIES) / _WHOLE_SPECTRUM
    decay, weight, total = math.exp(-x), 1.0, 0.0
    for n in range(1, 2 + int(18 / x)):
        weight *= decay
        total += weight / n * (x**3 + (3 * x * x + (6 * x + 6 / n) / n) / n)
    return total / _WHOLE_SPECTRUM
