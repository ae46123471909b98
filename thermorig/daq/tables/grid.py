"""Finding the table among a file's rows: below any preamble, under its header."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from thermorig.daq.tables.header import Row, find_header, is_value
from thermorig.daq.tables.headings import spell_unit, split_heading
from thermorig.daq.tables.numbers import is_missing, is_number
from thermorig.daq.tables.table import Reading, counted, quoted

ROWS_STUDIED = 1000
_CELLS_STUDIED = 50_000
_CELLS_AT_ONCE = 200_000
_LONGEST_PREAMBLE_TABLE = 30
_BEYOND = "Left out text beyond the last column"
_RULE = re.compile(r"[-=_*+|`~:]*(csv|tsv|text)?")


@dataclass
class Grid:
    """A table's cells. Each column is one string, a cell a line: a list is ten times the size."""

    headings: list[str]
    names: list[str]
    units: list[str]
    columns: list[str]
    lines: Sequence[int]

    def cells(self, column: int) -> list[str]:
        return self.columns[column].split("\n")


def find_grid(rows: Iterable[Row], reading: Reading) -> Grid:
    filled = (row for row in rows if any(row.cells))
    head = _study(filled, reading)
    body = _Body(head, reading)
    start = body.first_row()
    above = [row for row in head[:start] if not all(map(_RULE.fullmatch, row.cells))]
    header, units = find_header(above, body.valued)
    if header is None:
        reading.notes.append("There is no header, so the columns are numbered.")
    if skipped := sum(header is None or row.line < header.line for row in above):
        reading.notes.append(f"Skipped {counted(skipped, 'line')} above the table.")
    headings = header.cells if header else []
    width = max(len(headings), body.width if header is None else 0)
    return make_grid(headings, units, chain(head[start:], filled), width, reading)


def make_grid(
    headings: list[str], units: list[str], rows: Iterator[Row], width: int, reading: Reading
) -> Grid:
    """The grid of a table whose header is known."""
    headings, units = (cells + [""] * (width - len(cells)) for cells in (headings, units[:width]))
    pieces: list[list[str]] = [[] for _ in range(width)]
    lines = array("q")
    while some := list(islice(rows, _CELLS_AT_ONCE // width)):
        lines.extend(row.line for row in some)
        reading.check_size(len(lines), width)
        fitted = (r.cells if len(r.cells) == width else _fit(r, width, reading) for r in some)
        for piece, cells in zip(pieces, zip(*fitted, strict=True), strict=True):
            joined = "\n".join(cells)
            if joined.count("\n") >= len(cells):
                joined = "\n".join(cell.replace("\n", " ") for cell in cells)
            piece.append(joined)
    if not lines:
        raise reading.error("there are no rows under the header. Check that it is the right file.")
    split = [_name_and_unit(*each) for each in zip(headings, units, strict=True)]
    columns = ["\n".join(pieces.pop(0)) for _ in range(width)]
    return Grid(headings, [name for name, _ in split], [unit for _, unit in split], columns, lines)


def _name_and_unit(heading: str, unit_below: str) -> tuple[str, str]:
    name, unit = split_heading(heading)
    return name, spell_unit(unit_below) or unit


def _fit(row: Row, width: int, reading: Reading) -> list[str]:
    if any(map(is_number, row.cells[width:])) and any(map(is_value, row.cells[:width])):
        raise reading.error(
            f"there are {len(row.cells)} cells where the table has {counted(width, 'column')}. "
            "If commas both separate cells and mark decimals, save the file with semicolons. "
            "Otherwise mend the line, or give --separator.",
            row.line,
        )
    extra = next((cell for cell in row.cells[width:] if not is_missing(cell)), "")
    if extra and not any(warning.startswith(_BEYOND) for warning in reading.warnings):
        reading.warnings.append(f"{_BEYOND} (line {row.line}, {quoted(extra)}).")
    return (row.cells + [""] * width)[:width]


def _study(rows: Iterator[Row], reading: Reading) -> list[Row]:
    head, cells = [], 0
    for row in islice(rows, ROWS_STUDIED):
        reading.check_size(1, len(row.cells))
        head.append(row)
        if (cells := cells + len(row.cells)) > _CELLS_STUDIED and len(head) > 100:
            break
    return head


class _Body:
    """The shape that most rows of values have, by which the other rows stand out."""

    def __init__(self, head: list[Row], reading: Reading) -> None:
        self._head = head
        self._kinds = ["".join(map(_kind, row.cells)) for row in head]
        rich = [kinds for kinds in self._kinds if kinds.count("v") >= 2]
        poor = [kinds for kinds in self._kinds if "v" in kinds]
        if not poor:
            raise reading.error(
                f"no rows of numbers were found in the first {ROWS_STUDIED:,} lines. "
                "Check that it is the right file, and that it holds more than a header."
            )
        body = rich if 4 * len(rich) >= len(poor) else poor
        body = body[len(body) // 3 :]
        self._usual_width = Counter(map(len, body)).most_common(1)[0][0]
        self.width = max(map(len, body))
        by_column = list(zip_longest(*body))
        self.valued = [i for i, k in enumerate(by_column) if k.count("v") > k.count("t")] or [
            body[0].index("v")
        ]

    def _under_values(self, index: int) -> str:
        kinds = self._kinds[index].ljust(self.width, "-")
        return "".join(kinds[column] for column in self.valued)

    def _is_data(self, index: int) -> bool:
        kinds = self._under_values(index)
        is_wide = len(self._kinds[index]) >= min(2, self._usual_width)
        return is_wide and kinds[0] != "t" and kinds.count("v") >= max(1, kinds.count("t"))

    def _is_heading(self, index: int) -> bool:
        kinds = self._under_values(index)
        return kinds[0] == "t" and "-" not in kinds and 2 * kinds.count("t") > len(kinds)

    def first_row(self) -> int:
        """The first row of values that has no fresh header shortly below it."""
        data = [index for index in range(len(self._head)) if self._is_data(index)]
        start = data[0] if data else next(i for i, k in enumerate(self._kinds) if "v" in k)
        for index in range(start, len(self._head)):
            above, below = sum(start <= i < index for i in data), [i for i in data if i > index]
            if above > _LONGEST_PREAMBLE_TABLE or not below:
                break
            if self._is_heading(index) and self._starts_afresh(start, index):
                start = below[0]
        return start

    def _starts_afresh(self, start: int, index: int) -> bool:
        """Whether a line of words is the real header, rather than a remark among the rows."""
        if index <= start or any(
            row.cells == self._head[index].cells for row in self._head[:start]
        ):
            return False
        if start and self._is_heading(start - 1):  # a table of its own, unless shaped like the rest
            return "t" in self._under_values(start) or len(self._kinds[start]) != self._usual_width
        return len(self.valued) > 1


def _kind(cell: str) -> str:
    """ "v" for a value, "t" for text, "m" for a word that means no value and "-" for nothing."""
    return "-" if not cell else "m" if is_missing(cell) else "v" if is_value(cell) else "t"


def describe_row(grid: Grid, row: int) -> str:
    """Where a row is and how it begins, for a message."""
    cell = next(filter(None, (grid.cells(i)[row] for i in range(len(grid.columns)))), "")
    return f"line {grid.lines[row]}, {quoted(cell)}"
