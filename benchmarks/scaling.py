"""A run, its exports and its report at ten times the usual length: peak memory, and time.

Each is a whole command in a process of its own, start-up included. Time is processor time.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.harness import Row

USUAL_MIN = 90  # about as long as the gasifier's own recipe
MOST_MEMORY, MOST_TIME = 1.2, 11.0
RECIPE = """
steps = [
  { set = { contactor = "on" } },
  { ramp = "chamber", to = "400 degC", rate = "15 K/min" },
  { soak = "chamber", for = "24 h" },
]
"""
COMMANDS = {
    "run": "run ir-gasifier ../recipe.toml --sim --duration {minutes}min --out a.run",
    "CSV export": "export a.run a.csv",
    "TDMS export": "export a.run a.tdms",
    "xlsx export": "export a.run a.xlsx",
    "report": "report a.run a.html",
}


class Cost(NamedTuple):
    peak_mb: float
    processor_s: float


# A child's peak starts at its parent's size, so a small process stands between them.
_MEASURER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), usage.ru_utime + usage.ru_stime)
"""


def _cost(command: str, folder: Path) -> Cost:
    done = subprocess.run(
        [sys.executable, "-c", _MEASURER, sys.executable, "-m", "thermorig", *command.split()],
        cwd=folder,
        env=os.environ | {"THERMORIG_RUNTIME_DIR": str(folder)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"thermorig {command} failed:\n{done.stderr}")
    return Cost(*map(float, done.stdout.split()))


def _costs(minutes: int, parent: Path) -> list[Cost]:
    folder = parent / str(minutes)
    folder.mkdir()
    return [_cost(command.format(minutes=minutes), folder) for command in COMMANDS.values()]


def _row(work: str, usual: float, long: float, most: float, unit: str) -> Row:
    detail = f"{usual:.3g} {unit} at {USUAL_MIN} min, {long:.3g} {unit} at {10 * USUAL_MIN} min"
    ratio = long / usual
    return Row(work, "the usual length", ratio, f"at most {most:g}", ratio <= most, detail)


def measure() -> list[Row]:
    with TemporaryDirectory() as name:
        Path(name, "recipe.toml").write_text(RECIPE)
        usual, long = (_costs(minutes, Path(name)) for minutes in (USUAL_MIN, 10 * USUAL_MIN))
    rows = []
    for work, before, after in zip(COMMANDS, usual, long, strict=True):
        title = f"The {work}, 10 times as long"
        rows += [
            _row(f"{title}: memory", before.peak_mb, after.peak_mb, MOST_MEMORY, "MB"),
            _row(f"{title}: time", before.processor_s, after.processor_s, MOST_TIME, "s"),
        ]
    return rows
