"""Refusing tables that are not one column a channel against one time, and would be misread."""

import re

import numpy as np
from numpy.typing import NDArray

from thermorig.daq.tables.grid import Grid
from thermorig.daq.tables.headings import known_unit, spell_unit
from thermorig.daq.tables.numbers import Numbers
from thermorig.daq.tables.table import Reading
from thermorig.daq.tables.time_column import elapsed_rank

SUMMARY = re.compile(
    r"(?i)(min(imum)?|max(imum)?|mean|average|avg|median|mittelwert|sum|total|std\.? ?dev)\W*"
)


def refuse_second_table(grid: Grid, kept: NDArray[np.bool_], reading: Reading) -> None:
    """A header may be repeated, but rows under a different one would land in the wrong columns."""
    skipped = np.flatnonzero(~kept).tolist()
    last_kept = np.flatnonzero(kept).max(initial=-1)
    by_column = [
        [cells[row] for row in skipped] for cells in map(grid.cells, range(len(grid.columns)))
    ]
    for row, *cells in zip(skipped, *by_column, strict=True):
        has_other_names = cells != grid.headings and set(filter(None, cells)) & set(grid.headings)
        has_other_units = any(
            known_unit(cell) and unit and spell_unit(cell) != unit and cell != heading
            for cell, unit, heading in zip(cells, grid.units, grid.headings, strict=True)
        )
        heads_summary = cells != grid.headings and any(map(SUMMARY.fullmatch, cells[1:]))
        if has_other_names or (row < last_kept and (has_other_units or heads_summary)):
            raise reading.error(
                "a second table begins, with other columns. Save each table as its own file.",
                grid.lines[row],
            )


def refuse_own_times(grid: Grid, numbers: dict[int, Numbers], time: int, reading: Reading) -> None:
    """In `Time 1, T1, Time 2, T2`, the second pair may have been sampled at other times."""
    stem, times = re.sub(r"[\d\W_]", "", grid.names[time]), numbers[time].values
    steps = np.abs(np.diff(times[~np.isnan(times)]))
    for index, each in numbers.items():
        is_twin = stem and re.sub(r"[\d\W_]", "", grid.names[index]) == stem
        if not (is_twin and len(steps) and grid.units[index] == grid.units[time]):
            continue
        is_time = elapsed_rank(grid.names[index], grid.units[index], each.values) is not None
        if is_time and np.any(np.abs(each.values - times) > np.median(steps)):
            raise reading.error(
                f"columns {time + 1} and {index + 1} hold different times. Save each with its own "
                f"channels as a file, or put all on one of them with --time {time + 1}."
            )
