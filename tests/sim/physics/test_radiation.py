import numpy as np
import pytest
from scipy.optimize import brentq

from thermorig.common import tomlfile
from thermorig.common.blackbody import band_fraction
from thermorig.common.errors import InputError
from thermorig.sim.physics import view_factors
from thermorig.sim.physics.enclosure import solve_enclosure
from thermorig.sim.physics.pyrometry import Optics

UNIT_SQUARE = ((0, 1), (0, 1))


def test_the_faces_of_a_cube_see_all_of_it():
    opposite = view_factors.parallel_m2(UNIT_SQUARE, UNIT_SQUARE, 1)
    adjacent = view_factors.perpendicular_m2(UNIT_SQUARE, UNIT_SQUARE)
    assert opposite == pytest.approx(0.19982, abs=1e-5)
    assert opposite + 4 * adjacent == pytest.approx(1)
    assert view_factors.bead_to_rectangle(1, 1, 0.5) == pytest.approx(1 / 6)


def test_offset_rectangles_match_the_double_integral():
    first, second = ((0.1, 0.18), (-0.04, 0.04)), ((0.0, 0.13), (-0.1, 0.12))
    middles = (np.arange(16) + 0.5) / 16
    spans = (*first, *second)
    x, y, z, other_y = np.meshgrid(*(low + (high - low) * middles for low, high in spans))
    size = np.prod([high - low for low, high in spans])
    across = size * np.mean(x * z / (x**2 + z**2 + (y - other_y) ** 2) ** 2) / np.pi
    facing = size * np.mean(0.04 / ((x - z) ** 2 + (y - other_y) ** 2 + 0.04) ** 2) / np.pi
    assert view_factors.perpendicular_m2(first, second) == pytest.approx(across, rel=2e-3)
    assert view_factors.parallel_m2(first, second, 0.2) == pytest.approx(facing, rel=2e-3)


def test_two_grey_surfaces_exchange_through_three_resistances():
    exchange, radiosity = solve_enclosure([1, 4], [[0, 1], [1, 0]], [0.9, 0.1])
    expected = 1 / ((1 - 0.9) / 0.9 + 1 + (1 - 0.1) / (0.1 * 4))
    assert (exchange[0][1], exchange[1][0]) == pytest.approx((expected, expected))
    assert [sum(row) for row in radiosity] == pytest.approx([1, 1])


def in_band(temperature_c):
    return (temperature_c + 273.15) ** 4 * band_fraction(8, 14, temperature_c + 273.15)


@pytest.mark.parametrize("true_c", [-40, 25, 234.9, 1030, 5000])
def test_a_pyrometer_that_is_set_right_reads_true(true_c):
    assert Optics().apparent_c(true_c, 25, 0.95) == pytest.approx(true_c, abs=1e-6)


@pytest.mark.parametrize(
    ("table", "setting", "seen"),
    [
        ({"emissivity": 0.9}, 1.0, 0.9),
        ({"emissivity": 0.9}, 0.5, 0.9),
        ({"emissivity": 1, "target_size": "5 cm", "distance": "1.5 m"}, 1.0, 0.25),
    ],
)
def test_a_pyrometer_misreads_as_plancks_law_says(table, setting, seen):
    signal = seen * in_band(300) + (1 - seen) * in_band(20)
    expected_c = brentq(
        lambda t: setting * in_band(t) + (1 - setting) * in_band(20) - signal, 0, 2000
    )
    reading_c = Optics.model_validate(table).apparent_c(300, 20, setting)
    assert reading_c == pytest.approx(expected_c, abs=0.01)
    assert abs(reading_c - 300) > 15


def test_a_signal_below_nothing_reads_as_far_below_any_range():
    assert Optics().apparent_c(-30, 25, 0.1) < -150


def test_a_band_must_rise():
    with pytest.raises(InputError, match="shorter wavelength first"):
        tomlfile.validate(Optics, {"band": ["14 um", "8 um"]})
