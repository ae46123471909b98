"""`python -m benchmarks [NAME...]` prints a Markdown table, a row a target."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Row

ROWS_ONLY = "--rows"


def names() -> list[str]:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [file.stem for file in files if "\ndef measure(" in file.read_text(encoding="utf-8")]


def spell(row: Row) -> str:
    ratio = f"{row.ratio:,.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
    cells = [row.work, row.beside, ratio, row.target, "met" if row.met else "MISSED", row.detail]
    return f"| {' | '.join(cells)} |"


def main(arguments: list[str]) -> int:
    if arguments[:1] == [ROWS_ONLY]:
        for row in import_module(f"benchmarks.{arguments[1]}").measure():
            print(spell(row), flush=True)
        return 0
    if unknown := set(arguments) - set(names()):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. Choose from: {', '.join(names())}.")
    print("| Work | Beside | Ratio | Target | Result | Detail |\n" + "|---" * 6 + "|", flush=True)
    # A process each, so that one benchmark's imports and threads cannot slow the next.
    command = [sys.executable, "-m", "benchmarks", ROWS_ONLY]
    return max(abs(subprocess.call([*command, name])) for name in arguments or names())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
