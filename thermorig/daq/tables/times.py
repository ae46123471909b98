"""Which columns of a grid give the time, and what they say in seconds."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from thermorig.daq.tables import clock
from thermorig.daq.tables.grid import Grid
from thermorig.daq.tables.headings import SECONDS_IN, known_unit
from thermorig.daq.tables.numbers import Numbers
from thermorig.daq.tables.shapes import SUMMARY, refuse_own_times
from thermorig.daq.tables.stamps import Stamp, read_stamp
from thermorig.daq.tables.table import Reading, quoted
from thermorig.daq.tables.time_column import SPREADSHEET_DAYS, SPREADSHEET_EPOCH, choose_time
from thermorig.daq.timebase import Floats

_UNIX_S = (6e8, 4e9)  # 1989 to 2096
_LABVIEW_FROM_S = 3e9  # 1999 to LabVIEW, and 2065 to Unix
_LABVIEW_EPOCH = clock.EPOCH.replace(year=1904)


@dataclass
class Times:
    time_s: Floats  # NaN in a row that has none
    started: datetime | None = None
    columns: list[int] = field(default_factory=list)


def read_times(
    grid: Grid, stamped: dict[int, Stamp], numbers: dict[int, Numbers], reading: Reading
) -> Times:
    if interval_s := reading.options.interval_s:
        return _counted(grid, interval_s, reading)
    index = choose_time(grid, stamped, numbers, reading)
    if index in stamped:
        return _with_milliseconds(_from_stamps(grid, index, stamped, reading), grid, numbers)
    if reading.options.time is None:
        refuse_own_times(grid, numbers, index, reading)
    unit = grid.units[index] or next(iter(numbers[index].units), "")
    times = from_numbers(numbers[index].values, _label(grid, index), unit, reading)
    times.columns = [index]
    times.started = times.started or _first_moment(grid, stamped, reading)
    return times


def evenly(rows: int, interval_s: float, reading: Reading) -> Times:
    reading.notes.append(f"Rows are taken to be {interval_s:g} s apart.")
    return Times((np.arange(rows, dtype=float) * interval_s).round(9))


def _counted(grid: Grid, interval_s: float, reading: Reading) -> Times:
    """A repeated header, or a footer's mean, is not a sample."""
    heading = grid.headings[0] or None
    is_sample = [cell != heading and not SUMMARY.fullmatch(cell) for cell in grid.cells(0)]
    times = Times(np.full(len(is_sample), np.nan))
    times.time_s[is_sample] = evenly(sum(is_sample), interval_s, reading).time_s
    return times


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


def _with_milliseconds(times: Times, grid: Grid, numbers: dict[int, Numbers]) -> Times:
    """Some recorders follow the clock with a column of its milliseconds."""
    index = max(times.columns) + 1
    if index in numbers and known_unit(grid.names[index]) == "ms":
        values = numbers[index].values
        if not np.any((values < 0) | (values >= 1000)):
            time_s = times.time_s + values / 1000
            times.time_s = (time_s - np.fmin.reduce(time_s)).round(9)
            times.columns.append(index)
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
            is_labview = earliest / per_second > _LABVIEW_FROM_S
            epoch, system = (_LABVIEW_EPOCH, "LabVIEW") if is_labview else (clock.EPOCH, "Unix")
            reading.notes.append(
                f"The time is {quoted(name)}, counted from {epoch.year} as {system} does."
            )
            started = epoch + timedelta(seconds=earliest / per_second)
            return Times(((values - earliest) / per_second).round(6), started)
    if unit in ("", "d") and _are_spreadsheet_days(values, name, unit, reading):
        reading.notes.append(f"The time is {quoted(name)}, in a spreadsheet's days.")
        started = clock.on_wall(SPREADSHEET_EPOCH + timedelta(days=earliest))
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
    if not SPREADSHEET_DAYS[0] < earliest <= latest < SPREADSHEET_DAYS[1]:
        return False
    if unit or re.search(r"(?i)dat[eu]|stamp", name):
        return True
    if (latest - earliest) / len(values) < 0.05:
        raise reading.error(
            f"{earliest:g} in {quoted(name)} may be seconds or a spreadsheet's date. "
            "Add --time-unit s or --time-unit d."
        )
    return False
