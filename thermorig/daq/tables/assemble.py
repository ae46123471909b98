"""From a grid of cells to a table against time."""

import re

import numpy as np
from numpy.typing import NDArray

from thermorig.daq.tables.grid import Grid, describe_row
from thermorig.daq.tables.table import Reading, Table, counted, quoted
from thermorig.daq.tables.time_column import stamp_columns
from thermorig.daq.tables.times import read_times
from thermorig.daq.tables.values import as_series, read_columns
from thermorig.daq.timebase import Floats

_COMMENTS = re.compile(r"(?i)comm?ent|komment|note|notiz|remar|bemerk|event|message|observ")


def assemble(grid: Grid, separator: str, reading: Reading) -> Table:
    stamped = stamp_columns(grid)
    others = [index for index in range(len(grid.columns)) if index not in stamped]
    numbers = read_columns(grid, others, separator, reading)
    times = read_times(grid, stamped, numbers, reading)
    kept = ~np.isnan(times.time_s)
    _account_for_skipped(grid, kept, reading)
    columns = [
        as_series(grid, index, each, kept, reading)
        for index, each in numbers.items()
        if index not in times.columns and not _is_blank_comment(grid, index)
    ]
    table = reading.table(times.time_s[kept], columns, times.started)
    for index in (index for index in others if index not in numbers):
        if _COMMENTS.search(grid.names[index]):
            table.comments += changes(times.time_s, grid.cells(index))
        else:
            name = grid.names[index] or f"column {index + 1}"
            reading.warnings.append(f"Left out {quoted(name)}, which holds text, not numbers.")
    return table


def _is_blank_comment(grid: Grid, index: int) -> bool:
    return bool(_COMMENTS.match(grid.names[index])) and not grid.columns[index].strip()


def changes(time_s: Floats, cells: list[str]) -> list[tuple[float, str]]:
    """A column of comments, without those that repeat the row above."""
    return [
        (float(at_s), cell)
        for at_s, cell, above in zip(time_s, cells, ["", *cells], strict=False)
        if cell and cell != above and not np.isnan(at_s)
    ]


def _account_for_skipped(grid: Grid, kept: NDArray[np.bool_], reading: Reading) -> None:
    skipped = np.flatnonzero(~kept).tolist()
    if not skipped:
        return
    first = describe_row(grid, skipped[0])
    if 2 * len(skipped) > len(kept):
        raise reading.error(f"most rows have no readable time ({first}). Check --time.")
    _refuse_second_table(grid, skipped, reading)
    reading.warnings.append(f"Skipped {counted(len(skipped), 'row')} with no time ({first}).")


def _refuse_second_table(grid: Grid, skipped: list[int], reading: Reading) -> None:
    """A header may be repeated, but rows under a different one would land in the wrong columns."""
    by_column = [
        [cells[row] for row in skipped] for cells in map(grid.cells, range(len(grid.columns)))
    ]
    for row, *cells in zip(skipped, *by_column, strict=True):
        if cells != grid.headings and set(filter(None, cells)) & set(grid.headings):
            raise reading.error(
                "a second table begins, with other columns. Save each table as its own file.",
                grid.lines[row],
            )
