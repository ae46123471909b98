"""Data acquisition: conversions, bus workers, the run file, import and export."""
