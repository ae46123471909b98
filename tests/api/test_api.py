import numpy as np
import pytest

import thermorig
from tests.support import FURNACE, SWITCH_ON, write_files


def test_load_run_and_read_as_arrays(tmp_path):
    rig = thermorig.load_rig("generic")
    run = thermorig.run(rig, sim=True, duration="5 min", out=tmp_path / "a.run")
    assert run.outcome == "completed"
    assert isinstance(run["load"], np.ndarray)
    assert run["load"].shape == run.time_s.shape
    assert run["load"][-1] > 100
    assert thermorig.open_run(tmp_path / "a.run").header.rig_text == rig.text


def test_a_loaded_recipe_is_checked_again_against_the_rig_that_runs_it(tmp_path):
    hot = '{ soak = "load", at = "700 degC", for = "1 min" }'
    recipe = thermorig.load_recipe(thermorig.load_rig(write_files(tmp_path, SWITCH_ON, hot)))
    weaker = write_files(tmp_path, SWITCH_ON, rig=FURNACE.replace("800 degC", "500 degC"))
    with pytest.raises(thermorig.InputError, match="above the limit"):
        thermorig.run(weaker, recipe, sim=True, out=tmp_path / "a.run")


def test_every_public_name_resolves():
    assert all(callable(getattr(thermorig, name)) for name in dir(thermorig))
    assert not hasattr(thermorig, "nonsense")
