"""Durable logging of 64 channels, a row at a time, beside PyMeasure and QCoDeS.

Each logger forces its rows to the disk four times a second and at the end, and is then read back.
Thermorig also stores a raw value and a quality for each channel; the peers store only the values.
"""

import io
import os
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Row
from thermorig.daq.records import Column, Outcome, Role
from thermorig.daq.runfile import RunHeader, RunWriter, open_run
from thermorig.daq.runfile.writer import COMMIT_PERIOD_S

NAMES = [f"channel_{number}" for number in range(64)]
SCANS = np.random.default_rng(0).uniform(20, 1400, (500, len(NAMES))).round(2).tolist()
LOGGING_S = 2.0
TARGET = 2.0


def _feed(add: Callable[[float, list[float]], object]) -> int:
    """Offers rows for `LOGGING_S`, and counts them."""
    rows, deadline_s = 0, time.perf_counter() + LOGGING_S
    while time.perf_counter() < deadline_s:
        for values in SCANS:
            add(rows * 0.01, values)
            rows += 1
    return rows


def _thermorig(folder: Path) -> float:
    header = RunHeader("bench", [Column(name, "degC", Role.CHANNEL, "mV") for name in NAMES])
    writer = RunWriter.create(folder / "a.run", header, lossless=True)
    qualities = [0] * len(NAMES)
    start_s = time.perf_counter()
    rows = _feed(lambda time_s, values: writer.add_row(time_s, values, values, qualities))
    writer.close(Outcome.COMPLETED)
    taken_s = time.perf_counter() - start_s
    assert len(open_run(writer.path).time_s) == rows
    return rows / taken_s


def _pymeasure(folder: Path) -> float:
    """Straight to a buffered file, which is faster than through its Worker and Recorder."""
    from pymeasure.experiment import Procedure, Results

    class Logging(Procedure):
        DATA_COLUMNS = ["time_s", *NAMES]

    results = Results(Logging(), str(folder / "a.csv"))
    due_s = start_s = time.perf_counter()
    with (folder / "a.csv").open("a") as file:

        def add(time_s: float, values: list[float]) -> None:
            nonlocal due_s
            row = dict(zip(Logging.DATA_COLUMNS, (time_s, *values), strict=True))
            file.write(results.format(row) + "\n")
            if time.perf_counter() > due_s:
                file.flush()
                os.fsync(file.fileno())
                due_s = time.perf_counter() + COMMIT_PERIOD_S

        rows = _feed(add)
        file.flush()
        os.fsync(file.fileno())
    taken_s = time.perf_counter() - start_s
    assert len(results.data) == rows
    return rows / taken_s


def _qcodes(folder: Path) -> float:
    """A scan as one array, which is over 100 times faster than a parameter for each channel."""
    from qcodes import dataset

    dataset.initialise_or_create_database_at(folder / "a.db", journal_mode="WAL")
    experiment = dataset.new_experiment("bench", "none")
    experiment.conn.execute("PRAGMA synchronous = FULL")
    measurement = dataset.Measurement(experiment)
    measurement.register_custom_parameter("time_s")
    measurement.register_custom_parameter("scan", setpoints=["time_s"], paramtype="array")
    measurement.write_period = COMMIT_PERIOD_S
    with redirect_stdout(io.StringIO()), measurement.run(in_memory_cache=False) as saver:
        start_s = time.perf_counter()
        rows = _feed(
            lambda time_s, values: saver.add_result(("time_s", time_s), ("scan", np.array(values)))
        )
        saver.flush_data_to_database(block=True)
        taken_s = time.perf_counter() - start_s
    assert saver.dataset.number_of_results == rows
    experiment.conn.close()
    return rows / taken_s


def measure() -> list[Row]:
    sys.path.append(str(Path(sys.prefix) / "peers"))  # where `make bench` puts them
    loggers = {"Thermorig": _thermorig, "PyMeasure": _pymeasure, "QCoDeS": _qcodes}
    rates = dict.fromkeys(loggers, 0.0)
    for _ in range(3):
        for name, log in loggers.items():
            with TemporaryDirectory() as folder:
                rates[name] = max(rates[name], log(Path(folder)))
    ratio = rates["Thermorig"] / max(rates["PyMeasure"], rates["QCoDeS"])
    return [
        Row(
            "Durable logging of 64 channels, rows a second",
            "the faster of PyMeasure's Results and QCoDeS's DataSaver",
            ratio,
            f"at least {TARGET:g}",
            ratio >= TARGET,
            ", ".join(f"{name} {rate:,.0f}" for name, rate in rates.items()),
        )
    ]
