import math

import pytest

from thermorig.sim.physics import gases, transfer
from thermorig.sim.physics.lining import Layer, Lining

CONCRETE, WOOL = Layer(0.3, 2.0, 2e6), Layer(0.1, 0.1, 1e5)


@pytest.mark.parametrize("seconds", [60, 3600])
def test_a_thick_wall_heats_as_the_root_of_time(seconds):
    lining = Lining([CONCRETE], 10.0, seconds / 10)
    for _ in range(10):
        lining.tick([2e4])
    expected_k = 2 * 2e4 * math.sqrt(seconds / (math.pi * 2.0 * 2e6))
    assert lining.rises_k[0, 0] == pytest.approx(expected_k, rel=0.015)


@pytest.mark.parametrize(
    ("layers", "radius_m", "resistance"),
    [
        ([CONCRETE, WOOL], math.inf, 0.15 + 1 + 0.1),
        ([CONCRETE], 0.1, 0.1 * math.log(4) / 2 + 0.1 / 4),
    ],
)
def test_the_steady_state_is_that_of_resistances_in_series(layers, radius_m, resistance):
    lining = Lining(layers, 10.0, 1e8, radius_m=radius_m)
    lining.tick([500.0])
    assert lining.rises_k[0, 0] == pytest.approx(500 * resistance, rel=0.002)
    assert lining.stored_j + lining.lost_j == pytest.approx(500 * 1e8)


def test_a_preheated_wall_is_the_one_that_the_flux_would_have_made():
    heated, preheated = (Lining([CONCRETE, WOOL], 10.0, 9000.0) for _ in range(2))
    heated.tick([2e4])
    preheated.preheat(heated.rises_k[0, 0], 2e4)
    assert preheated.rises_k == pytest.approx(heated.rises_k, abs=1e-3)
    assert preheated.stored_j == 0


@pytest.mark.parametrize(("gas", "kj_kg"), [(gases.AIR, 1337), (gases.FLUE_GAS, 1535)])
def test_enthalpies_match_gri_mech_at_1499_k(gas, kj_kg):
    assert gas.enthalpy(1499, 298.15) == pytest.approx(1000 * kj_kg, rel=0.01)
    assert gas.temperature(gas.enthalpy(1499, 298.15), 298.15) == pytest.approx(1499)


@pytest.mark.parametrize("diameter_m", [2e-5, 3e-4, 5e-3])
def test_a_grain_falls_as_fast_as_a_fuller_drag_law_says(diameter_m):
    from fluids.drag import v_terminal

    expected = v_terminal(diameter_m, 2650, 0.3, 4.7e-5)
    got = transfer.terminal_velocity(diameter_m, 2650, 0.3, 4.7e-5)
    assert got == pytest.approx(expected, rel=0.2)
