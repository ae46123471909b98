import math

import numpy as np
import pytest
import thermocouple_its90
from hypothesis import given
from hypothesis import strategies as st

from thermorig.common.errors import InputError
from thermorig.daq.thermocouples import LETTERS, thermocouple
from thermorig.drivers.base import Quality

ROUNDING_MV = 0.0005 + 1e-6
every_type = pytest.mark.parametrize("letter", LETTERS)


def nist_table(path):
    """Temperatures and millivolts. A row runs downwards under a heading of negative offsets."""
    entries, step = {}, 1
    for line in path.read_text(encoding="latin-1").split("****")[0].splitlines():
        words = line.split()
        if words and words[0].endswith("C"):
            step = int(words[2])
        elif words and words[0].lstrip("-").isdigit():
            entries |= {int(words[0]) + step * n: float(mv) for n, mv in enumerate(words[1:])}
    return np.array(sorted(entries.items())).T


@every_type
def test_every_entry_of_the_nist_table(shared_data, letter):
    sensor = thermocouple(letter)
    celsius, millivolts = nist_table(shared_data / "its90" / f"type_{letter.lower()}.tab")
    assert celsius.tolist() == list(range(int(sensor.low_c), int(sensor.high_c) + 1))
    assert np.abs(sensor.to_millivolts(celsius) - millivolts).max() <= ROUNDING_MV

    readable = celsius >= sensor.floor_c
    converted = sensor.to_celsius(millivolts[readable])
    error_mv = sensor.to_millivolts(converted) - sensor.to_millivolts(celsius[readable])
    assert np.abs(error_mv).max() <= ROUNDING_MV + 1e-5
    assert [sensor.read(mv).value for mv in millivolts[readable]] == pytest.approx(converted)


@every_type
def test_long_arrays_are_within_two_millikelvin_of_the_reference_function(letter):
    sensor, reference = thermocouple(letter), thermocouple_its90.get(letter)
    celsius = np.linspace(sensor.floor_c, sensor.high_c, 20_011)
    millivolts = np.array([reference.emf(each) for each in celsius.tolist()])
    assert np.abs(sensor.to_celsius(millivolts) - celsius).max() < 0.002
    assert np.abs(sensor.to_millivolts(celsius) - millivolts).max() < 1e-5


def test_arrays_keep_their_shape_and_are_left_alone():
    sensor = thermocouple("K")
    celsius = np.array([[100.0, 200, 300], [400, 500, 600]]).T
    cold_junction_c = np.array([20.0, 30.0])
    millivolts = np.asfortranarray(sensor.to_millivolts(celsius, cold_junction_c))
    before = millivolts.copy()
    assert sensor.to_celsius(millivolts, cold_junction_c) == pytest.approx(celsius, abs=0.002)
    assert (millivolts == before).all()
    assert sensor.to_celsius([]).shape == (0,)
    assert sensor.to_celsius(1.0).shape == ()


@every_type
def test_nothing_is_extrapolated(letter):
    sensor = thermocouple(letter)
    low_mv, high_mv = sensor.to_millivolts([sensor.floor_c, sensor.high_c])
    for millivolts in (low_mv - 0.001, high_mv + 0.001, math.nan, math.inf):
        with pytest.raises(InputError, match=f"{millivolts:g} mV"):
            sensor.to_celsius([1.0, millivolts])
        assert math.isnan(sensor.read(millivolts).value)
    for celsius in (sensor.low_c - 0.1, sensor.high_c + 0.1, math.nan):
        with pytest.raises(InputError, match="outside the range"):
            sensor.to_millivolts(celsius)
    assert sensor.emf_mv(5000) == high_mv


@pytest.mark.parametrize("celsius", [0, 21, 25, 42, 249])
def test_a_cold_type_b_is_too_cold_and_no_fault(celsius):
    sensor = thermocouple("B")
    assert sensor.read(float(sensor.to_millivolts(celsius, 35)), 35).quality is Quality.TOO_COLD


def test_a_hot_type_b_wired_backwards_is_a_fault():
    sensor = thermocouple("B")
    assert sensor.read(-sensor.emf_mv(300), 25).quality is Quality.OUT_OF_RANGE


@given(st.sampled_from(LETTERS), st.floats() | st.floats(-10, 80), st.floats() | st.floats(0, 50))
def test_a_reading_is_in_range_or_else_no_number(letter, millivolts, cold_junction_c):
    sensor = thermocouple(letter)
    value, quality, _ = sensor.read(millivolts, cold_junction_c)
    if quality is Quality.GOOD:
        assert sensor.floor_c <= value <= sensor.high_c
    else:
        assert math.isnan(value)
