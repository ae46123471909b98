"""`thermorig convert`: a thermocouple's millivolts to degC, or back."""

import math
import re
import sys
from typing import Annotated

import typer

from thermorig.common.errors import InputError

_LARGEST_INPUT_BYTES = 100_000_000
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def convert(
    values: Annotated[
        list[str],
        typer.Argument(metavar="MV...", help="Millivolts. A lone - reads standard input."),
    ],
    letter: Annotated[
        str, typer.Option("--type", metavar="LETTER", help="B, E, J, K, N, R, S or T.")
    ],
    cold_junction: Annotated[
        str, typer.Option(metavar="DEGC", help="The temperature at the voltmeter's terminals.")
    ] = "0",
    to_millivolts: Annotated[
        bool, typer.Option("--to-millivolts", help="Convert from degC instead.")
    ] = False,
) -> None:
    """Convert a thermocouple's millivolts to degC, one number a line."""
    from thermorig.daq.thermocouples import thermocouple

    sensor, cold_junction_c = thermocouple(letter), _celsius(cold_junction)
    numbers: list[float] = []
    for value in values:
        numbers += _standard_input() if value == "-" else [_number(value, "")]
    if to_millivolts:
        results, decimals = sensor.to_millivolts(numbers, cold_junction_c), 4
    else:
        results, decimals = sensor.to_celsius(numbers, cold_junction_c), 3
    sys.stdout.writelines(f"{result:z.{decimals}f}\n" for result in results.tolist())


def _celsius(text: str) -> float:
    """A plain number, or a temperature with its unit."""
    from thermorig.common import units

    try:
        number, unit = units.split(text, "degC")
        return units.level(text, "degC") if unit else number
    except InputError as error:
        raise InputError(f"--cold-junction: {error}") from error


def _standard_input() -> list[float]:
    from thermorig.common.text import decode

    data = sys.stdin.buffer.read(_LARGEST_INPUT_BYTES + 1)
    if len(data) > _LARGEST_INPUT_BYTES:
        raise InputError("Standard input is larger than the limit of 100 MB. Convert it in parts.")
    lines = decode(data, "Standard input").text.split("\n")
    return [
        _number(word, f"Standard input, line {number}: ")
        for number, line in enumerate(lines, 1)
        for word in line.split()
    ]


def _number(word: str, place: str) -> float:
    spelled = word.strip().replace("−", "-")
    if _NUMBER.fullmatch(spelled) and math.isfinite(number := float(spelled)):
        return number
    if word.startswith("--") and not place:
        raise InputError(f"There is no option {word[:40]!r}. See `thermorig convert --help`.")
    cure = "Use a decimal point, and no commas." if "," in word else "Write it like 4.096."
    raise InputError(f"{place}{word[:40]!r} is not a number. {cure}")
