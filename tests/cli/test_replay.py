import json
from pathlib import Path

import pytest

from tests.support import FURNACE, SWITCH_ON, recipe_text

CHECKS = """
[derived.gap]
expression = "wall - load"
unit = "K"

[interlocks.gradient]
input = "gap"
above = "150 K"

[interlocks.runaway]
kind = "runaway"
input = "load"
output = "heater"
rate = "5 K/min"
lag = "20 s"
"""
TYPE_B = FURNACE.replace('point = 1\nthermocouple = "K"', 'point = 1\nthermocouple = "B"')


def simulate(cli, rig, *options):
    Path("rig.toml").write_text(rig)
    ramp = '{ ramp = "load", to = "400 degC", rate = "100 K/min" }'
    Path("recipe.toml").write_text(recipe_text(SWITCH_ON, ramp, '{ soak = "load", for = "2 min" }'))
    cli("run", "rig.toml", "recipe.toml", "--sim", "--out", "a.run", *options)
    return trips(cli("show", "a.run", "--json"))


def trips(result):
    events = json.loads(result.out)["events"]
    return [(event["time_s"], event["message"]) for event in events if event["kind"] == "trip"]


def write_log(heading, rows):
    Path("rig.toml").write_text(FURNACE + CHECKS)
    Path("log.csv").write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))


@pytest.mark.parametrize("rig", [FURNACE + CHECKS, TYPE_B], ids=["checks", "cold type B"])
def test_a_healthy_run_trips_nothing(cli, rig):
    assert simulate(cli, rig) == []
    result = cli("replay", "rig.toml", "a.run")
    assert (result.status, result.out, result.err) == (0, "furnace would not have tripped.\n", "")


@pytest.mark.parametrize("fault", ["load:open@1min", "heater:dead@1min", "load:detached@3min"])
def test_a_run_trips_again_at_the_same_scan_for_the_same_reason(cli, fault):
    (trip,) = simulate(cli, FURNACE + CHECKS, "--fault", fault)
    result = cli("replay", "rig.toml", "a.run", "--json")
    assert (result.status, trips(result)[0]) == (3, trip)


def test_a_new_limit_is_tried_on_an_old_run(cli):
    simulate(cli, FURNACE)
    Path("tighter.toml").write_text(FURNACE.replace("800 degC", "300 degC"))
    ((time_s, message),) = trips(cli("replay", "tighter.toml", "a.run", "--json"))
    assert 160 < time_s < 190
    assert "above its limit of 300 degC" in message
    assert cli("replay", "tighter.toml", "a.run", "--to", "2min").status == 0


def test_another_loggers_file_gives_every_episode_and_what_was_not_tried(cli):
    kelvin = [1080 if 100 <= t < 150 or 400 <= t < 420 else 1060 for t in range(0, 600, 10)]
    write_log("t [s],T1 [K]", zip(range(0, 600, 10), kelvin, strict=True))
    result = cli("replay", "rig.toml", "log.csv", "--column", "load=T1", "--json")
    assert [time_s for time_s, _ in trips(result)] == [100, 400]
    unchecked = {"the interlock gradient": ["gap"], "the interlock runaway": ["heater"]}
    assert json.loads(result.out)["unchecked"] == unchecked
    assert "runaway was not tried, as the log has no heater" in result.err


def test_derived_channels_are_calculated_afresh(cli):
    write_log("t [s],LOAD,Wall,gap", [(t, 100, 200 + t, 0) for t in range(100)])
    result = cli("replay", "rig.toml", "log.csv")
    assert result.out.endswith("furnace would have tripped at 52 s.\n")


@pytest.mark.parametrize("source", ["log.csv", "log.run"])
@pytest.mark.parametrize("sweep_s", [1, 90])
def test_channels_read_in_turn_are_no_dropouts(cli, source, sweep_s):
    sweeps = [((n * sweep_s, "load", 100), (n * sweep_s + 0.1, "wall", 200 + n)) for n in range(99)]
    write_log("t [s],tag,value", [row for sweep in sweeps for row in sweep])
    cli("import", "log.csv", "--out", "log.run")
    events = json.loads(cli("replay", "rig.toml", source, "--json").out)["events"]
    assert [(event["kind"], event["time_s"] // sweep_s) for event in events] == [("trip", 53)]


def test_a_slow_channel_that_stops_is_a_bad_reading(cli):
    rows = [(t, 100 if t % 10 == 0 and t <= 100 else "", 120) for t in range(200)]
    write_log("t [s],load,wall", rows)
    ((time_s, message),) = trips(cli("replay", "rig.toml", "log.csv", "--json"))
    assert 115 < time_s < 125
    assert "load" in message


def test_a_gap_in_the_log_is_not_a_furnace_that_failed_to_heat(cli):
    rows = [(t + 3600 * (t >= 100), 100 + t, 100) for t in range(200)]
    write_log("t [s],load,heater", rows)
    assert cli("replay", "rig.toml", "log.csv").status == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "--column load=COLUMN"),
        (("--column", "load"), "NAME=COLUMN"),
        (("--column", "lod=T1"), "Did you mean 'load'"),
        (("--column", "load=flow"), "wrong kind of unit"),
    ],
)
def test_columns_that_do_not_fit_are_refused(cli, arguments, words):
    write_log("t [s],T1 [degC],flow [kg/h]", [(0, 20, 1), (1, 20, 1)])
    result = cli("replay", "rig.toml", "log.csv", *arguments)
    assert (result.status, result.out) == (2, "")
    assert words in result.err
