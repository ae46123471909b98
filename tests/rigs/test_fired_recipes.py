"""The sand reclaimer and the plasma reactor, closed loop."""

import copy
from dataclasses import replace
from statistics import fmean

import pytest

from tests.support import messages, recipe_text
from thermorig.control.recipefile import load_recipe, parse_recipe
from thermorig.control.rigfile import load_rig
from thermorig.sim.closed_loop import ClosedLoop
from thermorig.sim.plant_table import plant_setup


def closed_loop(name, *steps, **parameters):
    setup = plant_setup(rig := load_rig(name))
    recipe = parse_recipe(rig, recipe_text(*steps)) if steps else load_recipe(rig)
    changed = replace(setup, parameters=setup.parameters.model_copy(update=parameters))
    return ClosedLoop(rig, recipe, setup=changed)


def troubles(loop):
    return [event.message for event in loop.events if event.kind in ("trip", "alarm", "warning")]


def history(loop, seconds, name):
    """The plant's truth under `name`, at each scan."""
    seen, end_s = [], loop.state.time_s + seconds
    while loop.state.time_s < end_s:
        loop.scan()
        seen.append(loop.world.plant.observe()[name])
    return seen


@pytest.fixture(scope="module")
def reclaiming():
    """The default recipe, a quarter of an hour into its soak, and its richest mixture so far."""
    loop, aerations = closed_loop("sand-reclaimer"), []

    def is_soaking(loop):
        aerations.append(loop.world.plant.observe()["aeration"])
        return loop.state.values["exit_gas.setpoint"] == 775

    loop.run(is_soaking)
    return loop, min(aerations + history(loop, 900, "aeration"))


def test_the_sand_recipe_completes_and_stops_feeder_then_gas_with_the_air_on(reclaiming):
    loop = copy.deepcopy(reclaiming[0])
    assert loop.world.truth["conversion"] > 99
    loop.run(lambda loop: loop.state.values["feeder"] == 0)
    assert loop.state.values["burner.lit"] == 1
    assert (loop.run(), troubles(loop)) == ("completed", [])
    truth = loop.world.truth
    assert (truth["gas"], truth["air"]) == (0, pytest.approx(130))
    assert truth["exit_wall"] < 150
    assert loop.state.values["sand_fed"] == pytest.approx(82 * 55 / 60, rel=0.01)


def test_the_exit_gas_recovers_from_a_feed_step_and_the_mixture_is_never_rich(reclaiming):
    loop, richest = copy.deepcopy(reclaiming)
    loop.state.values["feeder"] = 100.0
    exit_c = history(copy.deepcopy(loop), 900, "exit_gas")
    assert min(exit_c) < 775 - 5
    assert all(abs(each - 775) < 10 for each in exit_c[2 * 60 :])  # the target is 10 min
    assert exit_c[-1] == pytest.approx(775, abs=2)
    assert min(richest, *history(loop, 600, "aeration")) > 1.4
    assert (loop.world.truth["feeder"], troubles(loop)) == (pytest.approx(100), [])


def test_a_flame_out_shuts_the_gas_within_4_s(reclaiming):
    loop = copy.deepcopy(reclaiming[0])
    loop.world.set_fault("plant:flame-out")
    assert history(loop, 4, "gas")[-1] == 0
    assert (loop.outcome, loop.state.tripped.source) == ("tripped", "burner")
    assert loop.world.truth["feeder"] == 0


def test_a_resumed_run_purges_again_and_then_carries_on_with_the_sand(reclaiming):
    loop = closed_loop("sand-reclaimer", initial_c=900.0)
    loop.controller.resume(load_recipe(loop.controller.rig), reclaiming[0].controller.save(), 0.0)
    assert set(history(loop, 60, "gas")) == {0}
    assert loop.world.truth["feeder"] == 0
    assert history(loop, 240, "feeder")[-1] == pytest.approx(82)
    assert loop.world.truth["exit_gas"] == pytest.approx(775, abs=50)
    assert (loop.outcome, loop.controller.panel.loops["exit_gas"].mode) == ("running", "auto")


def test_the_true_mixture_stays_lean_from_end_to_end_of_both_ranges():
    steps = ['{ set = { burner = "on" } }', '{ wait = "burner.lit is on", timeout = "3 min" }']
    for kilowatts, aeration, seconds in [(70, 1.2, 20), (40, 1.2, 1), (70, 1.2, 9), (40, 2, 9)] * 2:
        demands = f'"burner.firing" = "{kilowatts} kW", "burner.aeration" = {aeration}'
        steps += [f"{{ set = {{ {demands} }} }}", f'{{ pause = "{seconds} s" }}']
    loop = closed_loop("sand-reclaimer", *steps)
    assert 1.15 < min(history(loop, 180, "aeration")) < 1.21
    assert loop.outcome == "completed"


@pytest.mark.parametrize("factor", [0.8, 1.2])
def test_the_sand_loop_reaches_its_band_on_a_plant_that_is_a_fifth_off(factor):
    nominal = closed_loop("sand-reclaimer").world.setup.parameters
    keys = ("refractory_conductivity", "shell_coefficient", "sand_heat_capacity", "air_lag_s")
    changes = {key: factor * getattr(nominal, key) for key in keys}
    loop = closed_loop("sand-reclaimer", initial_c=850.0, **changes)
    loop.run(lambda loop: loop.state.values["exit_gas.setpoint"] == 775)
    assert history(loop, 600, "exit_gas")[-1] == pytest.approx(775, abs=50)
    assert (loop.outcome, troubles(loop)) == ("running", [])


def cycle_means(loop, action):
    """The chamber's true mean between each portion and the next, and how long they span."""
    cycles, values = [], loop.state.values
    while loop.outcome == "running":
        loop.scan()
        if values["waste.portions"] > len(cycles):
            cycles.append([])
            if len(cycles) == 40:
                loop.world.act(action)
        if cycles and values["plasmatrons"]:
            assert values["plasmatrons"] == 50
            cycles[-1].append(loop.world.plant.observe()["chamber"])
    return [fmean(cycle) for cycle in cycles[:-1]], sum(map(len, cycles[:-1]))


@pytest.fixture(scope="module")
def heated():
    """The default recipe from cold, just before it starts to feed."""
    loop = closed_loop("plasma-reactor")
    loop.run(lambda loop: loop.state.values["chamber"] > 1395)
    return loop


def test_feed_timing_alone_holds_1400_for_2_h_through_a_change_of_waste(heated):
    fed_kg = {}
    for action in ("load-lean-waste", "load-rich-waste"):
        loop = copy.deepcopy(heated)
        means_c, held_s = cycle_means(loop, action)
        assert held_s > 7200
        assert all(abs(mean_c - 1400) < 15 for mean_c in means_c)
        assert (loop.outcome, troubles(loop)) == ("completed", [])
        fed_kg[action] = loop.world.truth["waste_fed"]
        assert fed_kg[action] == pytest.approx(0.15 * loop.state.values["waste.portions"])
    assert fed_kg["load-lean-waste"] > 1.3 * fed_kg["load-rich-waste"]


@pytest.mark.parametrize("factor", [0.8, 1.2])
def test_the_plasma_loop_holds_a_plant_that_is_a_fifth_off(factor):
    changes = {"portion": 0.15 * factor, "heating_value": 12e6 * factor, "power": 37.5e3 / factor}
    loop = closed_loop("plasma-reactor", initial_c=1280.0, **changes)
    assert fmean(history(loop, 2400, "chamber")[-600:]) == pytest.approx(1400, abs=10)
    assert (loop.outcome, troubles(loop)) == ("running", [])


def test_a_jam_trips_at_the_first_portion_that_does_not_pass(heated):
    loop = copy.deepcopy(heated)
    loop.run(
        lambda loop: loop.state.values["waste.portions"] == 3 and not loop.state.values["feed"]
    )
    loop.world.set_fault("plant:feeder-jam")
    assert loop.run() == "tripped"
    assert messages(loop.events, "trip")[0].startswith("waste has jammed: portion 4 ")
