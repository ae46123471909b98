"""CSV: one header row, exact numbers, and an empty cell for a bad reading."""

import csv
import re
from pathlib import Path

from thermorig.common.text import one_line
from thermorig.daq.export.selection import EVENT_HEADINGS, Extract

# A spreadsheet set for decimal commas starts a new cell at each semicolon.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[-+=@])""")
_CELLS_AT_ONCE = 20_000


def write_csv(extract: Extract, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if extract.selection.events:
            writer.writerow(EVENT_HEADINGS)
            writer.writerows(
                (e.time_s, _inert(e.kind), _inert(e.message)) for e in extract.events()
            )
            return
        writer.writerow(_inert(column.heading) for column in extract.columns)
        step = max(1, _CELLS_AT_ONCE // len(extract.columns))
        line = ",".join(["%r"] * len(extract.columns)) + "\n"
        for block in extract.blocks():
            for start in range(0, len(block), step):
                rows = block[start : start + step]
                file.write((line * len(rows) % tuple(rows.ravel().tolist())).replace("nan", ""))


def _inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    return _FORMULA_START.sub(r"\1'", one_line(text))
