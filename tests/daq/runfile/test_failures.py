"""A killed writer, and a disk that is full or hangs."""

import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.daq.runfile.examples import HEADER, add_counting_rows, contents
from tests.support import eventually
from thermorig.common.errors import InputError
from thermorig.daq.records import Event, Outcome
from thermorig.daq.runfile import RunWriter, backlog, open_run
from thermorig.daq.runfile.store import Store

ENDLESS_WRITER = """
import itertools, sys, time
from tests.daq.runfile.examples import *
writer = RunWriter.create(sys.argv[1], HEADER)
print("ready", flush=True)
for start in itertools.count(0, 50):
    add_counting_rows(writer, start, start + 50)
    time.sleep(0.005)
"""


@pytest.fixture(scope="module")
def remains(tmp_path_factory):
    """The folder of a writer killed in full flow, and how many rows a reader had seen by then."""
    path = tmp_path_factory.mktemp("killed") / "a.run"
    command = [sys.executable, "-c", ENDLESS_WRITER, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[3]) as child:
        try:
            assert child.stdout.readline().strip() == b"ready"
            eventually(lambda: open_run(path).samples > 7000)
            live = open_run(path)
        finally:
            child.kill()
    assert live.outcome is Outcome.RUNNING
    return path.parent, live.samples


@pytest.fixture
def killed(remains, tmp_path):
    return shutil.copytree(remains[0], tmp_path / "copy") / "a.run"


@pytest.mark.parametrize("lost", [(), ("shm", "lock")])
@pytest.mark.parametrize("mode", [0o755, 0o555])
def test_a_killed_run_reads_as_interrupted_and_is_left_untouched(killed, remains, lost, mode):
    for kind in lost:
        Path(f"{killed}-{kind}").unlink()
    before = contents(killed.parent)
    for path in (*killed.parent.iterdir(), killed.parent):
        path.chmod(mode)
    run = open_run(killed)
    assert run.outcome is Outcome.INTERRUPTED
    assert run.samples >= remains[1]
    assert_array_equal(run["chamber"], np.arange(run.samples))
    assert contents(killed.parent) == before
    killed.parent.chmod(0o755)


def test_a_killed_run_copied_without_its_log_still_opens(killed, tmp_path):
    run = open_run(shutil.copy(killed, tmp_path))
    assert (run.header, run.outcome) == (HEADER, Outcome.INTERRUPTED)
    assert_array_equal(run["chamber"], np.arange(run.samples))


def test_a_killed_run_goes_on_and_closes_as_one_file(killed):
    samples = open_run(killed).samples
    writer = RunWriter.reopen(killed)
    assert open_run(killed).outcome is Outcome.RUNNING
    add_counting_rows(writer, samples, samples + 9000)
    writer.close(Outcome.COMPLETED)
    assert_array_equal(open_run(killed)["chamber"], np.arange(samples + 9000))
    assert list(contents(killed.parent)) == ["a.run"]


def test_a_new_run_takes_nothing_from_a_deleted_one(killed):
    killed.unlink()
    RunWriter.create(killed, HEADER).close(Outcome.COMPLETED)
    assert open_run(killed).samples == 0


def limit_pages(writer, pages):
    """Makes SQLite report a full disk."""
    writer._store._database.execute(f"PRAGMA max_page_count = {pages}").fetchall()


def test_a_full_disk_is_a_problem_until_it_clears_and_the_gap_is_recorded(tmp_path, monkeypatch):
    monkeypatch.setitem(backlog.MOST_BYTES, "rows", 41 * 100)
    writer = RunWriter.create(tmp_path / "a.run", HEADER)
    limit_pages(writer, 1)
    add_counting_rows(writer, 0, 1000)
    eventually(lambda: writer.problem)
    assert "disk is full" in writer.problem
    for n in range(1000, 1500):
        writer.add_row(n / 2, [n, 0, 0], [0], [0])
    writer.add_event(Event(749, "trip", "kept, though rows are not"))
    with writer._attempted:
        writer._attempted.wait()  # the connection is idle from here
        limit_pages(writer, 100_000)
    eventually(lambda: not writer.problem)
    add_counting_rows(writer, 1500, 1510)
    writer.close(Outcome.TRIPPED)

    run = open_run(tmp_path / "a.run")
    assert run["chamber"].tolist() == [*range(1100), *range(1500, 1510)]
    trip, gap = run.events()
    assert (trip.kind, gap.kind, gap.data["gap_s"]) == ("trip", "warning", [550, 749.5])
    assert "400 rows" in gap.message


def test_a_lossless_writer_raises_for_a_full_disk(tmp_path):
    writer = RunWriter.create(tmp_path / "a.run", HEADER, lossless=True)
    limit_pages(writer, 1)
    add_counting_rows(writer, 0, 1000)
    with pytest.raises(InputError, match="disk is full"):
        writer.close(Outcome.COMPLETED)
    assert open_run(tmp_path / "a.run").outcome is Outcome.INTERRUPTED


def test_a_disk_that_hangs_holds_up_neither_the_caller_nor_the_close(tmp_path, monkeypatch):
    answers, commit = threading.Event(), Store.commit
    monkeypatch.setattr(Store, "commit", lambda *given: answers.wait() and commit(*given))
    monkeypatch.setattr("thermorig.daq.runfile.writer.STALL_S", 0.05)
    monkeypatch.setattr("thermorig.daq.runfile.writer.CLOSING_PATIENCE_S", 0.05)
    writer = RunWriter.create(tmp_path / "a.run", HEADER)
    add_counting_rows(writer, 0, 10)
    eventually(lambda: writer.problem)
    add_counting_rows(writer, 10, 100_000)
    writer.close(Outcome.COMPLETED)
    assert "stopped answering" in writer.problem
    answers.set()
    writer._thread.join()
    assert open_run(tmp_path / "a.run").samples == 100_000


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses to delete an open file")
def test_deleting_a_live_run_is_a_problem(tmp_path):
    writer = RunWriter.create(tmp_path / "a.run", HEADER)
    (tmp_path / "a.run").unlink()
    eventually(lambda: writer.problem)
    assert "moved or deleted" in writer.problem
    writer.close(Outcome.COMPLETED)
