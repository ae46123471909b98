"""Excel workbooks, through openpyxl. A sheet's cells are spelled out and read as text is."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from thermorig.common.errors import InputError
from thermorig.daq.tables.grid import ROWS_STUDIED, Grid, find_grid
from thermorig.daq.tables.header import Row, is_value
from thermorig.daq.tables.table import Reading

SIGNATURE = b"PK\x03\x04"
MOST_UNPACKED_BYTES = 1_000_000_000


def read_xlsx(path: Path, reading: Reading) -> Grid:
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            _check_archive(file, reading)
            with closing(load_workbook(file, read_only=True, data_only=True)) as book:
                sheets = {sheet.title: sheet for sheet in book.worksheets}
                default = next(filter(lambda name: _has_table(sheets[name]), sheets), None)
                name = reading.choose_sheet(list(sheets), default or next(iter(sheets)), "sheet")
                return find_grid(_rows(sheets[name]), reading)
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each raise their own
        raise reading.error("this workbook is cut short or damaged. Save it again.") from error


def _check_archive(file: Any, reading: Reading) -> None:
    with zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise reading.error("this archive is not an xlsx workbook. Save it as xlsx or CSV.")
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise reading.error(
                f"it is too large: it unpacks to over {MOST_UNPACKED_BYTES:,} bytes. Split it."
            )


def _has_table(sheet: Any) -> bool:
    rows = (row for row in islice(_rows(sheet), ROWS_STUDIED) if sum(map(is_value, row.cells)) > 1)
    return len(list(islice(rows, 2))) == 2


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_spelled(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield Row(number, cells)


def _spelled(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in cell.number_format and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
            return f"{value * 100:.14e} %"
        text = repr(value)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # never thousands
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    return "" if value is None else str(value).strip()
