"""Delimited text: which mark separates the cells, and the rows that it makes."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from thermorig.daq.tables.grid import ROWS_STUDIED, Grid, find_grid
from thermorig.daq.tables.header import Row, is_value
from thermorig.daq.tables.numbers import is_missing
from thermorig.daq.tables.table import SEPARATORS, Reading

_LONGEST_LINE = 100_000
_CHARACTERS_STUDIED = 200_000
_ROWS_SCORED = 60
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*\n', re.I)
# Between spaces, a date keeps its clock time and a name keeps its unit.
_WORD = re.compile(
    r'"([^"]*)"|((?:\d{1,4}[-./]\w{1,3}[-./]\d{1,4} +(?=\d+:\d))?\S+'
    r"(?: [AaPp][Mm]\b| ?\([^()]{0,40}\)| ?\[[^\[\]]{0,40}\]| °\w\b)?)"
)


def read_delimited(text: str, reading: Reading) -> tuple[Grid, str]:
    """The table in `text`, and its separator."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    separator = reading.options.separator or (declared[1] if declared else _detect(text, reading))
    names = {mark: f"{name}s" for name, mark in SEPARATORS.items()}
    reading.notes.append(f"Cells are separated by {names.get(separator, repr(separator))}.")
    rows = split_rows(lines_of(text, reading), separator, reading)
    if not text.endswith("\n"):
        rows = refuse_cut_row(rows, reading)
    grid = find_grid(rows, reading)
    if separator == " " and not grid.columns[-1].strip():
        raise reading.error(
            "the header has more words than the table has columns. "
            "Put quotation marks around names that hold spaces."
        )
    return grid, separator


def lines_of(text: str, reading: Reading) -> Iterator[str]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > _LONGEST_LINE:
            raise reading.error(
                f"it is over {_LONGEST_LINE:,} characters long. Check that the file is a table.",
                number,
            )
        yield match[0]


def split_rows(lines: Iterable[str], separator: str, reading: Reading) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(lines, 1):
            yield Row(number, _words(line))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, separator):
                raise csv.Error
            yield Row(number, list(map(str.strip, cells)))
            number = reader.line_num + 1
    except csv.Error:
        raise reading.error("a quotation mark is never closed. Remove it.", number) from None


def _words(line: str) -> list[str]:
    line = line.strip().lstrip("#% ")
    words = [in_quotes or bare for in_quotes, bare in _WORD.findall(line)]
    if any(map(is_value, words[:2])):
        return words
    if len(phrases := re.split(r"\s{2,}", line)) > 1 and '"' not in line:  # "Oven temp   Power"
        words = phrases
    is_split = [word.casefold() for word in words[:2]] == ["date", "time"]
    return [" ".join(words[:2]), *words[2:]] if is_split else words


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell that spans lines holds what are really rows of the table."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(separator in line and is_value(line.split(separator)[0]) for line in later_lines)


def refuse_cut_row(rows: Iterable[Row], reading: Reading) -> Iterator[Row]:
    """For a file with no final line end: its last row must be as long as those before it."""
    recent: list[Row] = []
    for row in rows:
        recent = [*recent[-3:], row]
        yield row
    *before, last = recent
    widths = [len(row.cells) for row in before if any(map(is_value, row.cells))]
    if widths and 0 < len(last.cells) < min(widths) and re.match(r"[-+]?\d", last.cells[0]):
        raise cut_short(reading, last.line)


def cut_short(reading: Reading, line: int) -> Exception:
    return reading.error(
        "the file is cut short in the middle of a row. Copy it again, or delete that line.", line
    )


def _detect(text: str, reading: Reading) -> str:
    """The first separator, from the least likely by accident, that makes rows of values."""
    head = text[: text.rfind("\n", 0, _CHARACTERS_STUDIED) + 1 or None]
    studied = islice(
        lines_of(head if len(text) > _CHARACTERS_STUDIED else text, reading), ROWS_STUDIED
    )
    lines = [line for line in studied if re.search(r"\d", line)][-_ROWS_SCORED:]
    scores = {mark: _score(lines, mark, reading) for mark in SEPARATORS.values()}
    if scores[" "][2] > scores[","][2] and not any(", " in line for line in lines[-3:]):
        del scores[","]  # "1,5 2,5"
    for level in (0, 1):
        best = max(score[level] for score in scores.values())
        if 4 * best > len(lines) or (best and level):
            return next(mark for mark, score in scores.items() if 2 * score[level] > best)
    return ";" if ";" in head else ","


def _score(lines: list[str], separator: str, reading: Reading) -> tuple[int, int, int]:
    """Counts the rows that have two values; a value beside another cell; and nothing but values."""
    two = one = pure = 0
    for line in lines:
        cells = next(split_rows([line], separator, reading)).cells[:50]
        values = sum(map(is_value, cells))
        two += values >= 2
        one += values >= 1 and len(cells) >= 2
        pure += values >= 2 and values + sum(map(is_missing, cells)) == len(cells)
    return two, one, pure
