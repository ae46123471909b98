import io
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import unavailable
from thermorig.cli import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public reference files, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        unavailable("the reference data is not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def _own_runtime_folder(tmp_path_factory, monkeypatch):
    """Keeps each test's live runs and rig locks apart from the others' and from the user's."""
    monkeypatch.setenv("THERMORIG_RUNTIME_DIR", str(tmp_path_factory.mktemp("rt")))


@dataclass
class Result:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder: `cli("check", "ir-heater")`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Result(exit_.value.code or 0, *capsys.readouterr())

    return run
