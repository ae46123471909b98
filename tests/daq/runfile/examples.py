"""A small run for tests to read."""

import numpy as np

from thermorig.daq.records import Column, Outcome, Role
from thermorig.daq.runfile import RunHeader, RunWriter

COLUMNS = [
    Column("chamber", "degC", Role.CHANNEL, raw_unit="mV"),
    Column("heater", "%", Role.OUTPUT),
    Column("chamber.setpoint", "degC", Role.SETPOINT),
]
HEADER = RunHeader("kiln", COLUMNS, 'name = "kiln"', "rig.toml", "[[steps]]", True, 7, {"t": "°"})


def add_counting_rows(writer, start, stop):
    """Row n is at n / 2 s, and its chamber reads n."""
    n = np.arange(start, stop, dtype=float)
    writer.add_rows(n / 2, np.column_stack([n, n % 100, n + 1]), n[:, None] / 25, 0)


def make_run(path, rows=10, events=(), outcome=Outcome.COMPLETED, header=HEADER):
    writer = RunWriter.create(path, header, lossless=True)
    add_counting_rows(writer, 0, rows)
    for event in events:
        writer.add_event(event)
    writer.close(outcome)
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
