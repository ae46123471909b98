"""Plain columns on standard output, the same on a terminal as in a pipe."""

from collections.abc import Sequence

from thermorig.common.text import one_line


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [[one_line(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for cells in lines:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())
