import json
from collections import Counter
from functools import cache

import pytest

from thermorig.sim import validation
from thermorig.sim.validation import bench, ir_gasifier

figures_of = cache(validation.figures_of)
ROLES = {
    "ir-heater": {"arithmetic": 50, "calibrated": 6, "predicted": 1},
    "ir-gasifier": {"calibrated": 6, "predicted": 8},
    "pyrolysis": {"arithmetic": 11, "calibrated": 4},
}


@pytest.fixture(autouse=True)
def _each_model_runs_once(monkeypatch):
    monkeypatch.setattr(validation, "figures_of", figures_of)


@pytest.mark.parametrize("rig", ROLES)
def test_every_figure_has_a_row_and_only_predictions_miss(rig):
    figures = figures_of(rig)
    assert Counter(figure.role for figure in figures) == ROLES[rig]
    assert len({figure.figure for figure in figures}) == len(figures)
    assert all(each.role == "predicted" and each.why_missed for each in figures if not each.ok)


def test_the_misses_are_those_that_the_docs_name():
    missed = [each.figure for rig in ROLES for each in figures_of(rig) if not each.ok]
    assert missed == [
        f"{sample} g: time to finish (95 %)"
        for sample in ("LDPE, 153.9", "HDPE, 190.5", "PET, 22.05")
    ]


def test_the_rows_follow_the_rig_files_parameters(monkeypatch):
    duller = bench.built_in_parameters("ir-gasifier").model_copy(update={"wall_emissivity": 0.1})
    monkeypatch.setattr(ir_gasifier, "built_in_parameters", lambda _: duller)
    monkeypatch.setattr(ir_gasifier, "_SAMPLES", {})
    assert not ir_gasifier.figures()[0].ok


def test_json_has_the_promised_keys(cli):
    result = cli("validate", "Pyrolysis", "--json")
    first = json.loads(result.out)[0]
    assert result.status == 0
    assert {key: first[key] for key in ("rig", "figure", "role", "expected", "got", "ok")} == {
        "rig": "pyrolysis",
        "figure": "Heat for 10 kg of PE: warming the solid",
        "role": "arithmetic",
        "expected": 2070,
        "got": pytest.approx(2070),
        "ok": True,
    }


def test_the_table_explains_a_miss_and_still_exits_0(cli):
    result = cli("validate", "ir-gasifier")
    assert result.status == 0
    assert "ir-gasifier: 11 of 14 figures met" in result.out
    assert "MISS LDPE, 153.9 g: time to finish (95 %). The model's sample takes" in result.out


@pytest.mark.parametrize(("rig", "cure"), [("gasifier", "ir-gasifier"), ("generic", "Choose from")])
def test_a_rig_without_figures_is_bad_input(cli, rig, cure):
    result = cli("validate", rig)
    assert (result.status, result.out) == (2, "")
    assert cure in result.err
