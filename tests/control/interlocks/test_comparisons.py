import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.control.watched import interlock
from thermorig.common.errors import InputError
from thermorig.drivers.base import Quality

COOLANT = 'require = "water > 2 L/min", when = "heater > 0 %", delay = "5 s"'
PAIR = 'kind = "disagree", input = "oven", within = "20 K"'


def test_a_limit_trips_after_its_delay_with_the_users_words():
    rig = interlock('input = "wall", above = "60 degC", delay = "3 s", message = "Check the fan."')
    assert rig.run(3, wall=61).run(1, wall=59).run(3, wall=61).trip is None
    assert rig.scan().trip.message == (
        "Interlock x: wall is 61 degC, having gone above 60 degC. Check the fan."
    )


@pytest.mark.parametrize(("beyond", "near", "back"), [(41, 36, 34), (9, 14, 16)])
def test_an_alarm_clears_only_past_its_hysteresis(beyond, near, back):
    rig = interlock(
        'input = "wall", above = "40 degC", below = "10 degC", hysteresis = "5 K", action = "alarm"'
    )
    assert rig.run(5, wall=near).kinds == []
    assert rig.run(5, wall=beyond).run(5, wall=near).run(5, wall=beyond).kinds == ["alarm"]
    assert rig.scan(wall=back).kinds == ["alarm", "cleared"]


def test_one_reading_within_the_hysteresis_does_not_start_a_trip():
    rig = interlock('input = "wall", above = "40 degC", hysteresis = "5 K", delay = "3 s"')
    assert rig.scan(wall=41).run(10, wall=38).trip is None


def test_too_cold_is_below_every_limit():
    assert interlock('input = "flame", above = "600 degC"').run(5).trip is None
    assert "too cold" in interlock('input = "flame", below = "600 degC"').run(5).trip.message


def test_a_condition_is_required_only_when_it_is_in_force():
    rig = interlock(COOLANT).run(20).run(4, heater=50).run(20, water=5)
    assert rig.trip is None
    assert rig.run(6, water=1).trip.message == (
        'Interlock x: water is 1 L/min, but "water > 2 L/min" must hold while heater > 0 %.'
    )


def test_a_message_names_only_the_reason_that_holds():
    rig = interlock('require = "water > 2 L/min", when = "pump is on or heater > 0 %"')
    assert rig.run(3, pump=0, heater=50, water=1).trip.message.endswith("hold while heater > 0 %.")


def test_a_feeder_must_be_seen_to_move_once_in_each_delay():
    rig = interlock('require = "drop > 5 mbar", when = "pump is on", delay = "10 s"')
    for _ in range(5):
        rig.run(8, pump=1, drop=0).scan(drop=10)
    assert rig.trip is None
    assert rig.run(11, drop=0).trip is not None


@given(st.lists(st.sampled_from([0, Quality.NO_REPLY]), min_size=10, max_size=10))
def test_bad_readings_do_not_put_off_a_trip(readings):
    rig = interlock(COOLANT).scan(heater=50)
    for reading in readings:
        rig.scan(water=reading)
    assert rig.scan(water=0).trip is not None


def test_a_check_that_cannot_be_evaluated_trips_unless_it_is_an_alarm():
    assert interlock(COOLANT).run(3, water=Quality.OPEN).trip.source == "water"
    assert interlock(f'{COOLANT}, action = "alarm"').run(9, water=Quality.OPEN).kinds == ["alarm"]


def test_a_cause_that_persists_trips_at_once_after_a_reset():
    rig = interlock('input = "wall", above = "60 degC", delay = "30 s"').run(40, wall=70)
    rig.reset()
    assert rig.scan().trip.source == "interlocks.x"


@pytest.mark.parametrize("wall", [4, 46])
def test_two_sensors_disagree_either_way(wall):
    rig = interlock(f'{PAIR}, other = "wall"').run(5, wall=25 + 0.9 * (wall - 25))
    assert rig.trip is None
    assert f"oven is 25 degC but wall is {wall} degC" in rig.run(2, wall=wall).trip.message


def test_a_type_b_that_is_too_cold_disagrees_only_with_a_hot_sensor():
    rig = interlock(f'{PAIR.replace("oven", "wall")}, other = "flame"').run(5).run(5, wall=510)
    assert rig.trip is None
    assert "flame is too cold to read" in rig.run(2, wall=530).trip.message


def test_sensors_in_different_units_are_compared_in_one():
    rig = interlock('kind = "disagree", input = "gas", other = "air", within = "0.1 kg/h"')
    assert rig.run(5, gas=3.6, air=1).trip is None
    assert rig.run(5, air=1.1).trip is not None


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('kind = "run-away"', "Did you mean 'runaway'"),
        ('input = "oven"', "needs 'above', 'below' or both"),
        ('input = "ovn", above = "1 K"', "Did you mean 'oven'"),
        ('input = "oven", above = "5 L/min"', "x.above: .*wrong kind"),
        ('input = "pump", above = 1', "is a switch"),
        ('input = "flame", below = "100 degC"', "x.below: flame reads only from"),
        ('input = "oven", above = "10 degC", below = "20 degC"', "always act"),
        ('input = "oven", above = "20 degC", below = "10 degC", hysteresis = "6 K"', "never clear"),
        ('input = "oven", above = "20 degC", action = "warn"', "'trip' or 'alarm'"),
        (f'{PAIR}, other = "oven"', "agrees with itself"),
        (f'{PAIR}, other = "water"', "x.other: water is in L/min"),
        (f'{PAIR}, other = "wall", hysteresis = "20 K"', "never clear"),
    ],
)
def test_a_wrong_table_names_the_key_and_the_cure(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        interlock(keys)
