"""How long `thermorig --help` takes."""

import subprocess
import sys

from benchmarks.harness import Row, best_of

TARGET_S = 0.3


def measure() -> list[Row]:
    command = [sys.executable, "-m", "thermorig", "--help"]
    took_s = best_of(lambda: subprocess.run(command, capture_output=True, check=True))
    ratio = took_s / TARGET_S
    return [Row("`thermorig --help`", "0.3 s", ratio, "under 1", ratio < 1, f"{took_s:.3f} s")]
