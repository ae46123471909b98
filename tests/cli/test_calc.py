import json
import shlex

import pytest

POLYETHYLENE = "--polymer ldpe --fusion-heat 121.34kJ/kg --decomposition-heat 1047.62kJ/kg"
WORKED_EXAMPLES = {
    "wire --diameter 0.5mm --length 14m": {"resistance": 77.72, "power": 622.8},
    "wire --diameter 0.3mm --power 779.6W --voltage 219.3V": {"length": 4.0},
    "radiation --temperature 1000K --emissivity 50% --area 2m2 --room 0degC --band 1nm 2.8978um": {
        "peak_wavelength": 2.8978,
        "emitted_power": 56704,
        "net_power": 56388,
        "band_share": 25.005,
    },
    "spot-size --distance 1.5m --ratio 15:1 --target-size 5cm": {
        "spot_size": 100,
        "smallest_target": 150,
        "spot_on_target": 25,
    },
    "spot-size --distance 2cm --temperature 300degC --emissivity 0.9 --setting 1": {
        "spot_size": 7,
        "reading": 280.65,
    },
    f"batch-heat --mass 10kg --time 3h {POLYETHYLENE}": {"total": 21464.6, "mean_power": 1.9875},
    "condenser --vapour-flow 0.01103kg/s --j-factor 5.5e-3 --water-velocity 0.5m/s": {
        "duty": 15.465,
        "water_flow": 0.1847,
        "log_mean_difference": 136.44,
        "overall_coefficient": 173.1,
        "area": 0.864,
    },
    "heating-value --fixed-carbon 67.096% --volatile-matter 13.01% --viscosity 2.7cSt": {
        "char": 27.39,
        "oil": 38.09,
    },
    "energy-return --fuel 2.5kg --char 3.0109kg --oil 350mL": {"products": 87.67, "fuel": 59},
    "energy-return --fuel 10kWh --oil 1kg --oil-value 18MJ/kg": {"energy_return": 0.5},
}


@pytest.mark.parametrize(("command", "expected"), WORKED_EXAMPLES.items())
def test_worked_examples(cli, command, expected):
    results = json.loads(cli("calc", *shlex.split(command), "--json").out)
    assert {name: results[name]["value"] for name in expected} == pytest.approx(expected, rel=5e-4)


def test_the_table_gives_each_value_its_unit(cli):
    lines = cli("calc", "wire", "--diameter", "0.5 mm", "--length", "14 m").out.splitlines()
    assert lines[3].split() == ["resistance", "77.7185", "ohm"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("wire --diameter 0.5 --length 14m", "--diameter: 0.5 needs a unit"),
        ("wire --diameter 0.5kg --length 14m", "--diameter: 'kg' is the wrong kind of unit"),
        ("wire --diameter -1mm --length 14m", "--diameter must be above 0 m"),
        ("wire --diameter 0.5mm", "one of --length and --power"),
        ("wire --diameter 0.5mm --length 14m --power 1kW", "one of --length and --power"),
        ("radiation --temperature -300degC", "--temperature must be above"),
        ("radiation --temperature 300degC --emissivity 90", "--emissivity must be at most 1"),
        ("radiation --temperature 300degC --band 14um 8um", "second wavelength"),
        ("spot-size --distance 1m --target-size 0mm", "--target-size"),
        ("spot-size --distance 1m --setting 0.9", "Give --temperature"),
        ("batch-heat --mass 1kg --polymer nylon", "not a known plastic"),
        ("batch-heat --mass 1kg --end 100degC", "melts at 135 degC"),
        ("condenser --vapour-flow 1kg/h --condensate-out 20degC", "--condensate-out must lie"),
        ("condenser --vapour-flow 1kg/h --tube-bore 2cm", "--tube-bore"),
        ("heating-value", "Give --fixed-carbon"),
        ("heating-value --fixed-carbon 70% --volatile-matter 40%", "more than 100 %"),
        ("energy-return --fuel 1kg --char -1kg", "--char cannot be negative"),
    ],
)
def test_bad_input_names_the_option(cli, command, words):
    result = cli("calc", *shlex.split(command))
    assert (result.status, result.out) == (2, "")
    assert words in result.err


@pytest.mark.parametrize("command", WORKED_EXAMPLES)
def test_no_size_of_number_gives_a_traceback_or_a_nan(cli, command):
    words = shlex.split(command)
    for place, word in enumerate(words):
        if word[0].isdigit():
            for number in ("0", "1e-300", "1e300"):
                changed = [*words[:place], number + word.lstrip("0123456789."), *words[place + 1 :]]
                result = cli("calc", *changed)
                assert result.status in (0, 2)
                assert "nan" not in result.out
