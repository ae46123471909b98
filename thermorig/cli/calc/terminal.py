"""Quantities in and out of the calculators."""

import math
from collections.abc import Iterable
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help='Print {NAME: {"value", "unit"}}.')]

# In SI units, far beyond any rig. Within them no formula here overflows.
_SMALLEST, _LARGEST = 1e-12, 1e12


def read(text: str, unit: str, option: str, above: float = 0.0, at_most: float = _LARGEST) -> float:
    """The value of `option`, in `unit`. Raises `InputError`, naming the option."""
    from thermorig.common import units
    from thermorig.common.errors import InputError

    try:
        value = units.level(text, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from error
    if not value > above:
        raise InputError(f"{option} must be above {units.spell(above, unit)}, and is {text!r}.")
    if value > at_most:
        raise InputError(f"{option} must be at most {units.spell(at_most, unit)}, and is {text!r}.")
    if 0 < abs(value) < _SMALLEST:
        raise InputError(f"{option}: {text!r} is too small. Check its exponent and its unit.")
    return value


def read_celsius(text: str, option: str) -> float:
    return read(text, "degC", option, above=-273.15, at_most=20_000.0)


def read_amount(text: str, unit: str, option: str, at_most: float = _LARGEST) -> float:
    """As `read`, for something that may be zero."""
    from thermorig.common.errors import InputError

    value = read(text, unit, option, -math.inf, at_most)
    if value < 0:
        raise InputError(f"{option} cannot be negative, and is {text!r}.")
    return value


def show(rows: Iterable[tuple[str, float, str]], as_json: bool) -> None:
    """Prints each name, value and unit. In JSON a name's spaces are underscores."""
    import json

    from thermorig.cli.table import print_table
    from thermorig.common.errors import InputError

    results = list(rows)
    for name, value, _ in results:
        if not math.isfinite(value):
            raise InputError(f"These values give no finite {name}. Check them and their units.")
    if as_json:
        table = {n.replace(" ", "_"): {"value": value, "unit": unit} for n, value, unit in results}
        print(json.dumps(table, indent=2))
    else:
        cells = [(n, f"{value:.6g}", "" if unit == "1" else unit) for n, value, unit in results]
        print_table(("quantity", "value", "unit"), cells)
