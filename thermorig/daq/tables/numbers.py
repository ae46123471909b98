"""Numbers as people and loggers write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from thermorig.daq.tables.headings import known_unit
from thermorig.daq.timebase import Floats

_LONGEST = 60
_NUMBER = re.compile(
    r"([-+]?)\s*(\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?\s*(\D.*)?"
)
_ACCOUNTANTS_MINUS = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_GROUPED = {
    ",": re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_PLAIN_DECIMAL = {  # a mark that cannot be grouping thousands
    mark: re.compile(
        rf"\{mark}(?!\d{{3}}$)\d|\d{{4}}\{mark}|(?<!\d)0\d*\{mark}|^[-+]?\{mark}", re.M
    )
    for mark in ".,"
}
_MISSING = re.compile(
    r"(?i)|[-+]?(nan|inf|infinity|∞|ovld|over|overload|overflow|under|ol|ovf)|n\.?/?a\.?|null|none"
    r"|open|burnout|err|error|fault|[-+*?#.–—]+|#[\w/]+[!?]?|-?1\.#\w+"
)
_STATES = {"on": 1.0, "true": 1.0, "yes": 1.0, "off": 0.0, "false": 0.0, "no": 0.0}
OTHER_MARK = {".": ",", ",": "."}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return _split(cell) is not None or cell.lower() in _STATES


@dataclass
class Numbers:
    """A column in which "1,250" is so far 1.25. `marks` are the decimal marks that it proves."""

    values: Floats
    marks: set[str] = field(default_factory=set)
    doubtful: dict[str, list[int]] = field(default_factory=dict)  # rows, by their mark
    unreadable: list[int] = field(default_factory=list)
    units: Counter[str] = field(default_factory=Counter)  # written after the numbers

    def settle(self, decimal: str) -> None:
        rows = self.doubtful.get(OTHER_MARK[decimal], [])
        self.values[rows] = (self.values[rows] * 1000).round()


def read_numbers(joined: str) -> Numbers:
    """Reads a column, given with a cell on each line."""
    return _read_plain(joined) or _read_each(joined.split("\n"))


def _read_plain(joined: str) -> Numbers | None:
    """The quick way, for bare numbers and empty cells with one kind of mark."""
    marks = [mark for mark in ".," if mark in joined]
    if len(marks) > 1 or "_" in joined:
        return None
    if marks and not _PLAIN_DECIMAL[marks[0]].search(joined):
        return None
    try:
        values = [float(cell or "nan") for cell in joined.replace(",", ".").split("\n")]
    except ValueError:
        return None
    return Numbers(np.array(values), set(marks))


def _read_each(cells: Sequence[str]) -> Numbers:
    numbers = Numbers(np.full(len(cells), math.nan))
    for row, cell in enumerate(cells):
        if (parts := _split(cell)) is None:
            if cell.lower() in _STATES:
                numbers.values[row] = _STATES[cell.lower()]
            elif not is_missing(cell):
                numbers.unreadable.append(row)
            continue
        numbers.values[row], mark, is_doubtful, unit = parts
        if is_doubtful:
            numbers.doubtful.setdefault(mark, []).append(row)
        elif mark:
            numbers.marks.add(mark)
        if unit:
            numbers.units[unit] += 1
    return numbers


@lru_cache(maxsize=65536)  # a logger repeats the same few thousand readings
def _split(cell: str) -> tuple[float, str, bool, str] | None:
    """The value, the decimal mark, whether that might group thousands instead, and the unit."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°")).replace("−", "-")
    if negative := _ACCOUNTANTS_MINUS.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    match = _NUMBER.fullmatch(cell) if len(cell) <= _LONGEST else None
    if match is None:
        return None
    sign, digits, exponent, suffix = match.groups("")
    unit = known_unit(suffix) if suffix else ""
    mark, is_doubtful = _decimal_mark(digits)
    if unit is None or mark is None:
        return None
    bare = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
    return float(sign + bare + exponent), mark, is_doubtful and not exponent, unit


def _decimal_mark(digits: str) -> tuple[str | None, bool]:
    marks = [character for character in digits if character in ".,"]
    if not marks:
        return "", False
    is_grouped = bool(_GROUPED[marks[0]].fullmatch(digits))
    if len(marks) == 1:
        return marks[0], is_grouped
    return (OTHER_MARK[marks[0]] if is_grouped else None), False
