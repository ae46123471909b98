"""A run must not end as completed because a probe fell out, or with its cooling lost."""

import copy
from functools import cache

import pytest

from benchmarks.fault_matrix import branch
from thermorig.daq.records import Outcome


@cache
def _cooling(name):
    loop = branch(name, "hold")
    sequencer = loop.controller.sequencer
    sequencer.skip()
    last = len(sequencer.recipe.steps)
    loop.run(until=lambda run: run.events and run.events[-1].data.get("index") == last)
    assert loop.run(until=loop.state.time_s + 120) == Outcome.RUNNING
    return loop


def cooling(name):
    """Two minutes into the last step of the rig's own recipe."""
    return copy.deepcopy(_cooling(name))


@pytest.mark.parametrize(
    ("name", "fault", "cause"),
    [
        ("ir-heater", "surface:detached", "pyrometer"),
        ("pyrolysis", "plant:no-coolant", "coolant_flow"),
        ("plasma-reactor", "plant:no-coolant", "coolant_flow"),
        ("sand-reclaimer", "air:dead", "air_flow"),
        ("sand-reclaimer", "exit_gas:detached", "exit_gas"),
        ("sand-reclaimer", "exit_wall:detached", "exit_wall"),
    ],
)
def test_a_fault_in_the_cool_down_trips(name, fault, cause):
    loop = cooling(name)
    loop.world.set_fault(fault)
    assert loop.run(until=loop.state.time_s + 180) == Outcome.TRIPPED
    assert cause in loop.state.tripped.message


@pytest.mark.parametrize(
    ("name", "probe", "cool_c"),
    [("generic", "load", 200), ("ir-gasifier", "chamber", 100), ("pyrolysis", "reactor", 100)],
)
def test_a_probe_that_falls_out_late_does_not_pass_for_a_cool_rig(name, probe, cool_c):
    loop = cooling(name)
    loop.run(until=lambda run: run.world.truth[probe] < cool_c + 60)
    loop.world.set_fault(f"{probe}:detached")
    assert loop.run() == Outcome.TRIPPED or loop.world.truth[probe] < cool_c + 30


def test_the_waste_fed_is_that_of_the_portions_counted():
    values = cooling("plasma-reactor").state.values
    assert values["waste.portions"] > 10
    assert values["waste_fed"] == pytest.approx(0.15 * values["waste.portions"])
