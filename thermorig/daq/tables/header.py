"""Reading the rows above a table's values: names, groups of names, and units."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from thermorig.daq.tables.headings import known_unit, names_time, split_heading
from thermorig.daq.tables.numbers import is_number
from thermorig.daq.tables.stamps import read_stamp

_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|.*:mm.*|unit|units")


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_value(cell: str) -> bool:
    return is_number(cell) or read_stamp(cell) is not None


def find_header(above: list[Row], valued: Sequence[int]) -> tuple[Row | None, list[str]]:
    """The row of names, if there is one, and the cells of any row of units below it.

    `valued` are the columns that hold values.
    """
    wide = [row for row in above if sum(map(bool, row.cells)) >= min(2, len(valued))]
    # Campbell's loggers put one more row under the units, with a blank above the time.
    has_extra_row = bool(above) and not any(above[-1].cells[: valued[0] + 1])
    for rows in (above[:-1], above) if has_extra_row else (above,):
        if len(rows) > 1 and rows[-2] in wide and _is_units(rows[-1], rows[-2], valued):
            return _with_groups(rows[-2], above, valued), _uncommented(rows[-1]).cells
    if not wide or wide[-1].cells[0].endswith(":"):
        return None, []
    return _with_groups(wide[-1], above, valued), []


def _is_units(row: Row, names: Row, valued: Sequence[int]) -> bool:
    filled = {i: cell for i, cell in enumerate(_uncommented(row).cells) if cell and cell != "-"}
    if sum(map(bool, names.cells)) < len(filled):
        return False
    if is_value(names.cells[0]) or names.cells[0].endswith(":"):
        return False
    cells = [cell for index, cell in filled.items() if index in valued] or list(filled.values())
    units = sum(bool(known_unit(cell) or _UNIT_LIKE.fullmatch(cell)) for cell in cells)
    return 2 * units >= len(cells)


def _with_groups(names: Row, above: list[Row], valued: Sequence[int]) -> Row:
    """A spreadsheet's merged cells: "Zone 1" above both "PV" and "OP", or "Time" two rows tall."""
    upper = next((row for row in above if row.line == names.line - 1), None)
    names = _uncommented(names)
    if upper is None or not _are_groups(upper.cells, names.cells, valued):
        return names
    headings, group = [], ""
    for over, under in zip_longest(upper.cells, names.cells, fillvalue=""):
        group = (over or group) if under else ""
        headings.append(_joined(group, under) if under else over)
    return Row(upper.line, headings)


def _are_groups(upper: list[str], lower: list[str], valued: Sequence[int]) -> bool:
    """Only if the lower names are not enough, since a title or a preamble may look the same."""
    labels, names = list(filter(None, upper)), list(filter(None, lower))
    if len(labels) < 2 or any(is_value(label) or label.endswith(":") for label in labels):
        return False
    tall = [i for i in valued if any(upper[i : i + 1]) and not any(lower[i : i + 1])]
    if any(index > 0 or names_time(upper[index]) for index in tall):
        return True
    repeated = [i for i, name in enumerate(lower) if name and name in lower[:i]]
    return len(labels) < len(names) and any(any(upper[i : i + 1]) for i in repeated)


def _joined(group: str, heading: str) -> str:
    (group_name, group_unit), (name, unit) = split_heading(group), split_heading(heading)
    unit = unit or group_unit
    return f"{group_name} {name}{f' [{unit}]' if unit else ''}" if group else heading


def _uncommented(row: Row) -> Row:
    first = re.sub(r"^(#+|//|%(?=\s*\w))\s*", "", row.cells[0])
    return Row(row.line, [first, *row.cells[1:]])
