import math

import pytest
from scipy import constants, integrate

from thermorig.common.blackbody import band_fraction, emissive_power_w_m2, peak_wavelength_um


def planck_w_m2_um(wavelength_um, temperature_k):
    wavelength_m, (h, c, k) = wavelength_um * 1e-6, (constants.h, constants.c, constants.k)
    quanta = math.expm1(h * c / (wavelength_m * k * temperature_k))
    return 2e-6 * math.pi * h * c**2 / wavelength_m**5 / quanta


@pytest.mark.parametrize("temperature_k", [200, 300, 723, 1027, 1029, 1800, 11_000])
@pytest.mark.parametrize("band", [(8, 14), (3, 3.6), (0.7, 200)])
def test_a_band_holds_what_plancks_law_integrates_to(band, temperature_k):
    power, _ = integrate.quad(planck_w_m2_um, *band, args=(temperature_k,), limit=200)
    share = power / emissive_power_w_m2(temperature_k)
    assert band_fraction(*band, temperature_k) == pytest.approx(share, abs=3e-8)


def test_a_quarter_of_the_power_lies_below_the_peak():
    assert band_fraction(0, peak_wavelength_um(800), 800) == pytest.approx(0.25005, abs=1e-5)


def test_the_ends_of_the_spectrum():
    assert band_fraction(0, math.inf, 500) == 1
    assert band_fraction(8, 14, 0) == 0
    assert math.isnan(band_fraction(8, 14, math.nan))
