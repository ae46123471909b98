"""Which columns of a grid give the time, and what they say in seconds."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from thermorig.daq.tables import clock
from thermorig.daq.tables.grid import Grid
from thermorig.daq.tables.headings import SECONDS_IN, find_column, known_unit, names_time
from thermorig.daq.tables.numbers import Numbers
from thermorig.daq.tables.stamps import Stamp, read_stamp
from thermorig.daq.tables.table import Reading, quoted
from thermorig.daq.timebase import Floats

_CELLS_SAMPLED = 25
_UNIX_S = (6e8, 4e9)  # 1989 to 2096
_SPREADSHEET_DAYS = (30_000, 70_000)  # 1982 to 2091
_SPREADSHEET_EPOCH = clock.EPOCH - timedelta(days=25569)


@dataclass
class Times:
    time_s: Floats  # NaN in a row that has none
    started: datetime | None = None
    columns: list[int] = field(default_factory=list)


def stamp_columns(grid: Grid) -> dict[int, Stamp]:
    """The columns of dates or clock times, each with an example."""
    found = {}
    for index, joined in enumerate(grid.columns):
        cells = [cell for cell in joined.split("\n", _CELLS_SAMPLED)[:_CELLS_SAMPLED] if cell]
        stamps = [stamp for stamp in map(read_stamp, cells) if stamp]
        if 2 * len(stamps) > len(cells):
            found[index] = max(stamps, key=lambda stamp: stamp.clock_s is not None)
    return found


def read_times(
    grid: Grid, stamped: dict[int, Stamp], numbers: dict[int, Numbers], reading: Reading
) -> Times:
    if interval_s := reading.options.interval_s:
        return evenly(len(grid.lines), interval_s, reading)
    index = _choose(grid, stamped, numbers, reading)
    if index in stamped:
        return _from_stamps(grid, index, stamped, reading)
    unit = grid.units[index] or next(iter(numbers[index].units), "")
    times = from_numbers(numbers[index].values, _label(grid, index), unit, reading)
    times.columns = [index]
    times.started = times.started or _first_moment(grid, stamped, reading)
    return times


def evenly(rows: int, interval_s: float, reading: Reading) -> Times:
    reading.notes.append(f"Rows are taken to be {interval_s:g} s apart.")
    return Times((np.arange(rows, dtype=float) * interval_s).round(9))


def is_elapsed(name: str, unit: str, values: Floats) -> bool:
    """Whether a column is headed like a time, and runs one way like a time."""
    is_named = names_time(name) or name.casefold() == "t" or known_unit(name) in SECONDS_IN
    if not (unit in SECONDS_IN or (is_named and unit in ("", "1"))):
        return False
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.any(steps) or (not len(steps) and np.isfinite(values).any()))


def _choose(
    grid: Grid, stamped: dict[int, Stamp], numbers: dict[int, Numbers], reading: Reading
) -> int:
    if (asked := reading.options.time) is not None:
        usable = {i + 1: (grid.names[i], grid.headings[i]) for i in sorted({*stamped, *numbers})}
        return find_column(asked, usable, reading.source) - 1
    units = {i: grid.units[i] or next(iter(each.units), "") for i, each in numbers.items()}
    elapsed = [i for i, each in numbers.items() if is_elapsed(grid.names[i], units[i], each.values)]
    rising = [i for i in elapsed if _rises(numbers[i].values)]
    # A bare "T" is as likely a temperature, unless it comes first and rises.
    named = [i for i in elapsed if grid.names[i] != "T" or units[i] or (i == 0 and i in rising)]
    ranked = [
        *(i for i in rising if units[i] and names_time(grid.names[i])),  # no clock can upset it
        *sorted(stamped, key=lambda i: stamped[i].clock_s is None),
        *(i for i in rising if names_time(grid.names[i])),
        *(i for i in named if i in rising),
        *(i for i in named if names_time(grid.names[i]) or i == 0),
    ]
    if ranked:
        return ranked[0]
    if 0 in numbers and len(numbers) > 1 and not any(grid.names) and _rises(numbers[0].values):
        return 0
    if len(grid.lines) == 1:
        raise reading.error("there are no rows of numbers, or only one. Check the file.")
    raise reading.error(
        "no column is plainly the time. Name it with --time COLUMN, "
        "or give the time between rows with --interval."
    )


def _rises(values: Floats) -> bool:
    finite = values[np.isfinite(values)]
    return len(finite) > 0 and bool(np.all(np.diff(finite) > 0))


def _first_moment(grid: Grid, stamped: dict[int, Stamp], reading: Reading) -> datetime | None:
    """The date and time of the first row, where they only label the start."""
    cells = [grid.columns[index].partition("\n")[0] for index in stamped]
    return clock.moment(" ".join(cells[:2]), reading) or clock.moment("".join(cells[:1]), reading)


def _label(grid: Grid, index: int) -> str:
    return grid.names[index] or f"column {index + 1}"


def _from_stamps(grid: Grid, index: int, stamped: dict[int, Stamp], reading: Reading) -> Times:
    """Reads a column of stamps, with its partner if the date and the clock stand apart."""
    dates = [i for i, stamp in stamped.items() if stamp.clock_s is None]
    clocks = [i for i, stamp in stamped.items() if not stamp.date]
    columns, cells = [index], grid.cells(index)
    if dates and clocks and index in dates + clocks:
        columns = [index if index in dates else dates[0], index if index in clocks else clocks[0]]
        pairs = zip(grid.cells(columns[0]), grid.cells(columns[1]), strict=True)
        cells = [f"{date} {time}" if time else "" for date, time in pairs]
    stamps = [read_stamp(cell) for cell in cells]
    times = Times(np.full(len(cells), np.nan), None, columns)
    labels = " and ".join(quoted(_label(grid, index)) for index in columns)
    reading.notes.append(f"The time is the clock in {labels}, counted from the earliest row.")
    if readable := [stamp for stamp in stamps if stamp]:
        heading = f"{grid.headings[columns[-1]]} {grid.units[columns[-1]]}".strip()
        time_s, times.started = clock.elapsed(readable, heading, reading)
        times.time_s[[stamp is not None for stamp in stamps]] = time_s
    return times


def from_numbers(values: Floats, name: str, unit: str, reading: Reading) -> Times:
    """Elapsed time stays as it is; Unix time and spreadsheet days count from the earliest row."""
    values = np.where(np.abs(values) < 1e20, values, np.nan)
    if np.isnan(values).all():
        return Times(values)
    unit = reading.options.time_unit or unit.strip("1") or known_unit(name) or ""
    earliest = float(np.nanmin(values))
    for per_second in [1 / SECONDS_IN[unit]] if unit in SECONDS_IN else [1, 1e3, 1e6, 1e9]:
        if _UNIX_S[0] < earliest / per_second < _UNIX_S[1]:
            reading.notes.append(f"The time is {quoted(name)}, counted from 1970 as Unix does.")
            started = clock.EPOCH + timedelta(seconds=earliest / per_second)
            return Times(((values - earliest) / per_second).round(6), started)
    if unit in ("", "d") and _are_spreadsheet_days(values, name, unit, reading):
        reading.notes.append(f"The time is {quoted(name)}, in a spreadsheet's days.")
        started = clock.on_wall(_SPREADSHEET_EPOCH + timedelta(days=earliest))
        return Times(((values - earliest) * clock.DAY_S).round(3), started)
    if unit and unit not in SECONDS_IN:
        raise reading.error(f"{quoted(name)} is in {unit}, not a unit of time. Add --time-unit.")
    if unit:
        reading.notes.append(f"The time is {quoted(name)}, in {unit}.")
    else:
        reading.warnings.append(
            f"The time is {quoted(name)}, which has no unit and was taken as seconds. "
            "--time-unit changes that."
        )
    return Times(values if unit in ("", "s") else (values * SECONDS_IN[unit]).round(9))


def _are_spreadsheet_days(values: Floats, name: str, unit: str, reading: Reading) -> bool:
    earliest, latest = np.nanmin(values), np.nanmax(values)
    if not _SPREADSHEET_DAYS[0] < earliest <= latest < _SPREADSHEET_DAYS[1]:
        return False
    if unit or re.search(r"(?i)dat[eu]|stamp", name):
        return True
    if (latest - earliest) / len(values) < 0.05:
        raise reading.error(
            f"{earliest:g} in {quoted(name)} may be seconds or a spreadsheet's date. "
            "Add --time-unit s or --time-unit d."
        )
    return False
