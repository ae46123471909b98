"""Writing something made from a run, with no risk to any run."""

from contextlib import AbstractContextManager
from pathlib import Path

from thermorig.common.errors import InputError
from thermorig.common.outputs import new_file
from thermorig.daq.runfile.reader import is_run_file


def new_result(path: Path, overwrite: bool) -> AbstractContextManager[Path]:
    """As `new_file`, for a command that has `--overwrite`. Even that never replaces a run."""
    if is_run_file(path):
        raise InputError(f"{path} is a run, and nothing overwrites a run. Choose another name.")
    if not overwrite and path.is_file():
        raise InputError(f"{path} already exists. Choose another name, or add --overwrite.")
    return new_file(path, overwrite)
