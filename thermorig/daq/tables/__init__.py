"""The one reader of other programs' tables, for import, tuning and calibration."""

from thermorig.daq.tables.read import read_pairs, read_table
from thermorig.daq.tables.table import Series, Table, TableOptions

__all__ = ["Series", "Table", "TableOptions", "read_pairs", "read_table"]
