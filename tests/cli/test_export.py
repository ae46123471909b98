import csv
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.daq.runfile.examples import COLUMNS, HEADER, add_counting_rows, contents, make_run
from thermorig.daq.export import export_run
from thermorig.daq.records import Event, Outcome
from thermorig.daq.runfile import RunWriter, open_run
from thermorig.daq.tables import read_table

FORMULA = '=HYPERLINK("x");@SUM(1)\x07'


def exported(cli, *options):
    assert cli("export", "a.run", "a.csv", "--overwrite", *options).status == 0
    return Path("a.csv").read_text(encoding="utf-8").splitlines()


def test_the_csv_of_a_live_run(cli):
    writer = RunWriter.create("a.run", HEADER)
    writer.add_row(0.0, [20.25, 0, 1 / 3], [0.8], [0])
    writer.add_row(0.5, [-math.inf, 100, math.nan], [0.001], [5])
    writer.flush()
    assert exported(cli) == [
        "time [s],chamber [degC],heater [%],chamber.setpoint [degC]",
        "0.0,20.25,0.0,0.3333333333333333",
        "0.5,,100.0,",
    ]
    assert exported(cli, "--channel", "CHAMBER", "--raw")[::2] == [
        "time [s],chamber [degC],chamber.raw [mV],chamber.quality [1]",
        "0.5,,0.001,5.0",
    ]
    writer.close(Outcome.COMPLETED)


def test_a_copy_of_a_live_run_without_its_log_gets_a_warning(cli):
    writer = RunWriter.create("live.run", HEADER)
    writer.add_row(0.0, [20.25, 0, 0], [0.8], [0])
    writer.flush()
    shutil.copy("live.run", "a.run")
    assert cli("show", "live.run").err == ""
    writer.close(Outcome.COMPLETED)
    assert cli("show", "live.run").err == ""
    assert "Copy a.run-wal" in cli("export", "a.run", "a.csv").err


def test_range_and_interval_hold_across_chunks(cli):
    make_run("a.run", rows=60_000)
    lines = exported(cli, "--from", "1h", "--to", "8h", "--every", "20min", "--channel", "chamber")
    assert lines[1:] == [f"{t}.0,{2 * t}.0" for t in range(3600, 8 * 3600 + 1, 1200)]


def test_bursts_are_joined_on_their_times(cli):
    writer = RunWriter.create("a.run", HEADER)
    writer.add_burst("chamber", 0, 0.1, [1, 2, 3])
    writer.add_burst("chamber", 0.3, 0.1, [4, 5])
    writer.add_burst("heater", 0.1, 0.2, [6, 7, 8])
    writer.close(Outcome.COMPLETED)
    rows = ["0.0,1.0,", "0.1,2.0,6.0", "0.2,3.0,", "0.3,4.0,7.0", "0.4,5.0,", "0.5,,8.0"]
    assert exported(cli, "--bursts") == ["time [s],chamber [degC],heater [%]", *rows]
    assert exported(cli, "--bursts", "--from", "0.2s", "--to", "0.3s")[1:] == rows[2:4]


def test_text_never_becomes_a_formula(cli):
    from openpyxl import load_workbook

    header = replace(HEADER, columns=[replace(COLUMNS[0], name="=1+1"), *COLUMNS[1:]])
    make_run("a.run", events=[Event(1.0, "note", FORMULA)], header=header)
    assert exported(cli)[0].startswith("time [s],'=1+1 [degC],")
    assert read_table("a.csv").columns[0].name == "=1+1"
    _, event = csv.reader(exported(cli, "--events"))
    assert event == ["1.0", "note", "'=HYPERLINK(\"x\");'@SUM(1) "]
    cli("export", "a.run", "a.xlsx")
    book = load_workbook("a.xlsx")
    cells = book["samples"]["B1"], book["events"]["C2"]
    assert [(c.data_type, c.value) for c in cells] == [
        ("s", "=1+1 [degC]"),
        ("s", FORMULA[:-1] + " "),
    ]


def test_tdms_opens_in_nptdms(cli):
    from nptdms import TdmsFile

    make_run("a.run", rows=60_000, events=[Event(1.0, "note", "30 °C")])
    assert cli("export", "a.run", "a.TDMS").status == 0
    file = TdmsFile.read("a.TDMS")
    assert_array_equal(file["samples"]["time"][:], np.arange(60_000) / 2)
    assert_array_equal(file["samples"]["chamber"][:], np.arange(60_000))
    assert file["samples"]["chamber"].properties["unit_string"] == "degC"
    assert (list(file["events"]["message"]), file.properties["outcome"]) == (["30 °C"], "completed")


@pytest.mark.parametrize("name", ["a.csv", "a.tdms", "a.xlsx"])
def test_a_run_with_no_samples_exports(cli, name):
    make_run("a.run", rows=0)
    assert cli("export", "a.run", name).status == 0
    assert Path(name).stat().st_size > 0


@pytest.mark.parametrize(("suffix", "tolerance"), [("csv", 0), ("tdms", 0), ("xlsx", 1e-15)])
@settings(max_examples=15)
@given(values=st.lists(st.floats(-1e30, 1e30) | st.just(math.nan), min_size=1, max_size=8))
def test_an_export_imports_back_to_the_same_numbers(tmp_path_factory, suffix, tolerance, values):
    folder = tmp_path_factory.mktemp("round")
    header = replace(HEADER, columns=[*COLUMNS[:2], replace(COLUMNS[2], name="lift", unit="K")])
    writer = RunWriter.create(folder / "a.run", header, lossless=True)
    for n, value in enumerate(values):
        writer.add_row(7 + n * 0.1, [value, 1.125, 300], [0], [0])
    writer.close(Outcome.COMPLETED)
    run = open_run(folder / "a.run")
    export_run(run, folder / f"a.{suffix}")
    table = read_table(folder / f"a.{suffix}")
    assert_allclose(table.time_s, run.time_s, rtol=tolerance)
    for column in header.columns:
        assert table.column(column.name).unit == column.unit
        assert_allclose(table.column(column.name).values, run[column.name], rtol=tolerance)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.run a.json", ".csv, .tdms, .xlsx"),
        ("a.run old.csv", "--overwrite"),
        ("run.csv run.csv --overwrite", "nothing overwrites a run"),
        ("old.csv a.csv", "not a run file"),
        ("a.run a.csv --channel chambre", "Did you mean 'chamber'"),
        ("a.run a.csv --from 1h", "It ends at 4.5 s"),
        ("a.run a.csv --from 2s --to 1s", "later than"),
        ("a.run a.csv --every 0s", "more than zero"),
        ("a.run a.csv --every 5kg", "--every: "),
        ("a.run a.csv --bursts", "of no channel"),
        ("a.run a.xlsx", "A sheet holds 5 rows"),
    ],
)
def test_bad_input_touches_nothing(cli, monkeypatch, arguments, cause):
    monkeypatch.setattr("thermorig.daq.export.to_xlsx.MOST_ROWS", 5)
    make_run("a.run"), make_run("run.csv"), Path("old.csv").write_text("kept")
    before = contents(Path())
    result = cli("export", *arguments.split())
    assert result.status == 2
    assert cause in result.err
    assert contents(Path()) == before


@pytest.mark.parametrize("name", ["a.csv", "a.tdms"])
def test_damage_found_midway_leaves_no_partial_output(cli, name):
    writer = RunWriter.create("a.run", HEADER, lossless=True)
    add_counting_rows(writer, 0, 40_000)
    writer.close(Outcome.COMPLETED)
    whole = Path("a.run").read_bytes()
    Path("a.run").write_bytes(whole.replace(np.float64(39_000).tobytes(), bytes(8)))
    assert "checksum" in cli("export", "a.run", name).err
    assert list(contents(Path())) == ["a.run"]
