"""Making a run of another logger's table."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermorig.common import units
from thermorig.common.errors import InputError
from thermorig.common.outputs import new_file
from thermorig.daq.records import Column, Event, Outcome, Role
from thermorig.daq.runfile import RunHeader, RunWriter
from thermorig.daq.tables import Series, Table
from thermorig.daq.tables.table import counted
from thermorig.daq.thermocouples import thermocouple
from thermorig.daq.timebase import Floats
from thermorig.drivers.base import Quality

_CELLS_AT_ONCE = 100_000
_MILLIVOLTS_IN = {"V": 1000.0, "mV": 1.0, "uV": 0.001, units.NO_UNIT: 1.0}


class Raw(NamedTuple):
    """What a converted column held before."""

    millivolts: Floats
    qualities: NDArray[np.uint8]


def convert_thermocouples(
    table: Table, types: Mapping[str, str], cold_junction: float | str
) -> dict[str, Raw]:
    """Turns voltage columns into degC. `types` has a letter for each, or for "": all in mV.

    The cold junction is a temperature in degC, or the name of a column of them.
    """
    letters = {c.name: types[""] for c in table.columns if "" in types and c.unit == "mV"}
    letters |= {table.column(key).name: letter for key, letter in types.items() if key}
    if "" in types and not letters:
        raise InputError(
            f"{table.source} has no column in mV. Name one, like --thermocouple 2={types['']}."
        )
    cold_c, cold_text = _cold_junction(table, cold_junction)
    raws = {}
    for name, letter in letters.items():
        raws[name] = _convert(table, table.column(name), letter, cold_c)
        table.notes.append(
            f"{name!r} was read as millivolts of a type {letter.upper()} thermocouple, "
            f"with its cold junction at {cold_text}."
        )
    return raws


def _cold_junction(table: Table, given: float | str) -> tuple[Floats, str]:
    if not isinstance(given, str):
        return np.full(len(table.time_s), given), f"{given:g} degC"
    column = table.column(given)
    if column.unit not in ("degC", units.NO_UNIT):
        raise InputError(f"{column.name!r} is in {column.unit}. A cold junction is a temperature.")
    return column.values, repr(column.name)


def _convert(table: Table, column: Series, letter: str, cold_c: Floats) -> Raw:
    if column.unit not in _MILLIVOLTS_IN:
        raise InputError(f"{column.name!r} is in {column.unit}. A thermocouple gives V, mV or uV.")
    kind = thermocouple(letter)
    millivolts = column.values * _MILLIVOLTS_IN[column.unit]
    celsius = np.full(len(millivolts), np.nan)
    qualities = np.full(len(millivolts), Quality.NO_REPLY, np.uint8)
    rows = np.flatnonzero(np.isfinite(millivolts + cold_c))
    try:
        celsius[rows] = kind.to_celsius(millivolts[rows], cold_c[rows])
        qualities[rows] = Quality.GOOD
    except InputError as error:
        for row in rows:
            celsius[row], qualities[row], _ = kind.read(float(millivolts[row]), float(cold_c[row]))
        if np.isnan(celsius).all():
            raise InputError(f"{table.source}, column {column.name!r}: {error}") from error
        lost = counted(int(np.isnan(celsius[rows]).sum()), "reading")
        table.warnings.append(f"{column.name}: {lost} left missing. {error}")
    column.values, column.unit = celsius, "degC"
    return Raw(millivolts, qualities)


def save_as_run(table: Table, path: Path, raws: Mapping[str, Raw] | None = None) -> None:
    """Writes a new, completed run. `raws` is what `convert_thermocouples` returned."""
    raws = raws or {}
    source = Path(table.source)
    columns = [
        Column(c.name, c.unit, _role(c.name), "mV" if c.name in raws else None)
        for c in table.columns
    ]
    header = RunHeader(source.stem, columns, imported_from=source.name)
    with new_file(path) as temporary:
        writer = RunWriter.create(temporary, header, lossless=True, started=table.started)
        try:
            _write_rows(writer, table, [raws[column.name] for column in header.measured])
            for event in _events(table):
                writer.add_event(event)
            writer.close(Outcome.COMPLETED)
        finally:
            writer.discard()  # which a closed run ignores


def _role(name: str) -> Role:
    return Role.SETPOINT if name.endswith(".setpoint") else Role.CHANNEL


def _write_rows(writer: RunWriter, table: Table, raws: list[Raw]) -> None:
    step = max(1, _CELLS_AT_ONCE // len(table.columns))
    for start in range(0, len(table.time_s), step):
        rows = slice(start, start + step)
        writer.add_rows(
            table.time_s[rows],
            np.transpose([column.values[rows] for column in table.columns]),
            np.transpose([raw.millivolts[rows] for raw in raws]),
            np.transpose([raw.qualities[rows] for raw in raws]),
        )


def _events(table: Table) -> list[Event]:
    first_s, last_s = float(table.time_s[0]), float(table.time_s[-1])
    about = {"notes": table.notes, "dated": table.started is not None}
    return [
        Event(first_s, "start", f"Imported from {Path(table.source).name}.", about),
        *(Event(first_s, "warning", warning) for warning in table.warnings),
        *(Event(time_s, "note", comment) for time_s, comment in table.comments),
        Event(last_s, "end", "The file ends."),
    ]
