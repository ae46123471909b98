"""The wire, the plastics, the condenser, and the integrator that steps them."""

import math

import ht
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermorig.sim.physics import wire
from thermorig.sim.physics.condenser import Condenser, counterflow_w_k
from thermorig.sim.physics.integrator import Integrator
from thermorig.sim.physics.polymers import POLYMERS

CONDENSER = Condenser(8, 0.0191, 0.01746, 1.8, 0.125, 0.0375)


@pytest.mark.parametrize(
    ("temperature_c", "factor", "specific_heat"),
    [(-30, 1, 460), (20, 1, 460), (60, 1.005, 460), (250, 1.025, 490), (1100, 1.06, 700)],
)
def test_the_wire_follows_its_makers_tables(temperature_c, factor, specific_heat):
    assert wire.resistance_factor(temperature_c) == pytest.approx(factor)
    assert wire.specific_heat_j_kg_k(temperature_c) == pytest.approx(specific_heat)


@pytest.mark.parametrize("temperature_c", [-30, 50, 650, 1500])
def test_the_wires_enthalpy_rises_by_its_specific_heat(temperature_c):
    rise = wire.enthalpy_j_kg(temperature_c + 0.5) - wire.enthalpy_j_kg(temperature_c - 0.5)
    assert rise == pytest.approx(wire.specific_heat_j_kg_k(temperature_c))


@given(st.sampled_from(list(POLYMERS.values())), st.floats(-50, 900), st.floats(0, 40))
def test_a_plastics_temperature_comes_back_from_its_enthalpy(plastic, temperature_c, mass_kg):
    enthalpy_j = mass_kg * plastic.enthalpy_j_kg(temperature_c) + 5 * temperature_c
    assert plastic.temperature_c(enthalpy_j, mass_kg, 5) == pytest.approx(temperature_c, abs=1e-6)


def measured_half_loss_c(shared_data, kelvin_a_minute):
    path = shared_data / "tga" / f"PP_{kelvin_a_minute}_B3.csv"
    _, temperature_c, mass = np.loadtxt(path, skiprows=1, unpack=True)
    return temperature_c[np.argmax(mass < (mass[0] + mass[-1]) / 2)]


def test_polypropylenes_kinetics_are_near_an_independent_thermobalance(shared_data):
    slow, fast = (measured_half_loss_c(shared_data, rate) for rate in (10, 20))
    model_slow, model_fast = (POLYMERS["PP"].half_loss_c(rate / 60) for rate in (10, 20))
    assert slow == pytest.approx(428, abs=1)
    assert (model_slow, model_fast) == pytest.approx((slow, fast), abs=30)
    assert model_fast - model_slow == pytest.approx(fast - slow, abs=3)


@pytest.mark.parametrize("cold_w_k", [3.0, 10.0, 773.0])
@pytest.mark.parametrize("conductance_w_k", [1.0, 150.0])
def test_effectiveness_agrees_with_ht(conductance_w_k, cold_w_k):
    smaller, larger = sorted((10.0, cold_w_k))
    effectiveness = ht.effectiveness_from_NTU(conductance_w_k / smaller, smaller / larger)
    assert counterflow_w_k(conductance_w_k, 10, cold_w_k) == pytest.approx(effectiveness * smaller)


def test_a_bath_and_a_stopped_stream():
    assert counterflow_w_k(10, 10, math.inf) == pytest.approx(10 * (1 - 1 / math.e))
    assert counterflow_w_k(10, 0, 773) == 0


def test_the_films_are_those_of_the_published_design():
    assert CONDENSER.tube_side_w_m2_k(0.5) == pytest.approx(2889.2, rel=0.005)
    assert CONDENSER.shell_side_w_m2_k(0.01103, 5.5e-3) == pytest.approx(196.4, rel=0.025)
    films = [CONDENSER.tube_side_w_m2_k(velocity / 100) for velocity in range(60)]
    assert films == sorted(films)
    assert max(np.diff(films)) < 100


def test_the_integrator_follows_a_stiff_decay_through_one_long_step():
    def rates(state):
        return -100 * (state[0] - state[1]), -0.1 * state[1]

    fast, slow = Integrator([1e-4, 1e-4]).advance(rates, [0.0, 1.0], 10.0)
    assert slow == pytest.approx(1 / math.e, rel=1e-6)
    assert fast == pytest.approx(slow / 0.999, abs=2e-4)


def test_the_integrator_stops_at_a_rate_that_is_no_number():
    with pytest.raises(FloatingPointError):
        Integrator([1.0]).advance(lambda _: [math.nan], [0.0], 1.0)
