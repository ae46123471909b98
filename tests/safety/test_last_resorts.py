"""That the safe state really stops the heat."""

import pytest

from benchmarks.fault_matrix import PHASES, branch, inject


@pytest.mark.parametrize("phase", PHASES)
def test_a_lost_flame_shuts_the_gas_within_four_seconds(phase):
    loop = branch("sand-reclaimer", phase)
    loop.world.set_fault("plant:flame-out")
    loop.run(until=loop.state.time_s + 3.5)
    loop.scan()
    truth = loop.world.truth
    assert (truth["gas_shutoff"], truth["gas"]) == (0, 0)
    assert truth["air"] > 50


@pytest.mark.parametrize("name", ["generic", "ir-heater", "ir-gasifier", "pyrolysis"])
def test_a_welded_relay_is_named_and_the_contactor_cuts_it_off(name):
    trial = inject(name, "hold", "heater:stuck-on")
    assert "heat with no command" in trial.first("trip")[1]
    assert trial.loop.world.truth["heater"] == 0
