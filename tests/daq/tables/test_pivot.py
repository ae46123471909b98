"""Logs with a row for each channel, as databases and scanners write them."""

from math import nan

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_equal

from thermorig.common.errors import InputError


def columns(table):
    return {f"{c.name} [{c.unit}]": c.values.tolist() for c in table.columns}


@pytest.mark.parametrize(
    ("text", "time_s", "expected"),
    [
        (
            "time,name,value / 0,T1,20 / 0,T2,30 / 1,T2,31 / 1,T1,21",
            [0, 1],
            {"T1 [1]": [20, 21], "T2 [1]": [30, 31]},
        ),
        (
            "time,where,value (C) / 0,top,20 / 1,floor,30 / 2,top,21 / 3,floor,31",
            [0, 1, 2, 3],
            {"top [degC]": [20, nan, 21, nan], "floor [degC]": [nan, 30, nan, 31]},
        ),
        (
            "time,Channel,value / 0,101,20 / 0,102,9.9E+37 / 2,101,21 / 2,102,31",
            [0, 2],
            {"Channel 101 [1]": [20, 21], "Channel 102 [1]": [nan, 31]},
        ),
        (
            "Time;Unit;Tag;Place;Value / 10:00:00;°F;oven;in;212 / 10:00:00;bar;gas;out;1,5"
            " / 10:00:05;°F;oven;in;230 / 10:00:05;bar;gas;out;1,6",
            [0, 5],
            {"oven [degC]": [100, 110], "gas [bar]": [1.5, 1.6]},
        ),
        (
            "t (s),tag,value / 0,oven (C),20 / 1,oven (C),21 / 0,heater [%],5 / 1,heater [%],6",
            [0, 1],
            {"oven [degC]": [20, 21], "heater [%]": [5, 6]},
        ),
        (
            "t (s),sensor,T (C),RH (%) / 0,a,20,50 / 0,b,30,60 / 1,a,21,51 / 1,b,31,61",
            [0, 1],
            {
                "a T [degC]": [20, 21],
                "b T [degC]": [30, 31],
                "a RH [%]": [50, 51],
                "b RH [%]": [60, 61],
            },
        ),
        (
            "t (s),name,value / 0,a,20 / 0,b,30 / 0,a,20 / 1,b,31 / 1,a,21 / 1,,99",
            [0, 1],
            {"a [1]": [20, 21], "b [1]": [30, 31]},
        ),
        (
            "t (s),name,value, / 0,é,20, / 0,b,30, / 1,e\u0301,21, / 1,b,31, / 2,é,22, / 2,b,32,",
            [0, 1, 2],
            {"é [1]": [20, 21, 22], "b [1]": [30, 31, 32]},
        ),
    ],
)
def test_each_name_becomes_a_column(read, text, time_s, expected):
    table = read(text)
    assert table.time_s.tolist() == time_s
    assert_equal(columns(table), expected)
    assert any("Each row holds one channel" in note for note in table.notes)
    assert table.column(2) is table.columns[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t (s),name,v / 0,a,1 / 0,b,2 / 0,a,3 / 1,b,4 / 1,a,5", "line 2: .*two values at one"),
        ("t (s),name,v,unit / 0,a,1,C / 0,b,2,C / 1,a,3,F / 1,b,4,C", "line 4: .*'C' and 'F'"),
        ("t (s),rig,name,v / 0,x,a,1 / 0,x,b,2 / 1,y,a,3 / 1,y,b,4", "'a' has both 'x' and 'y'"),
        ("t (s),mode,T,P / 0,heat,1,2 / 1,cool,3,4 / 2,heat,5,6 / 3,cool,7,8", "a state"),
        ("t (s),value,unit / 0,20,C / 1,2,bar / 2,21,C / 3,3,bar", "share a unit"),
    ],
)
def test_a_name_that_may_stand_for_two_channels_is_refused(read, text, cause):
    with pytest.raises(InputError, match=f"{cause}.*Pivot"):
        read(text)


def test_names_in_another_letter_case_stay_apart_with_a_warning(read):
    table = read("t (s),name,value / 0,P,1 / 0,p,2 / 1,P,3 / 1,p,4")
    assert columns(table) == {"P [1]": [1, 3], "p [1]": [2, 4]}
    assert "letter case stay apart: 'P', 'p'" in table.warnings[0]


def test_an_interval_cannot_space_rows_that_were_read_together(read):
    with pytest.raises(InputError, match="--interval cannot"):
        read("name,value / a,1 / b,2 / a,3 / b,4", interval_s=1.0)


@given(st.lists(st.tuples(*[st.integers(-500, 500)] * 3), min_size=3, max_size=12), st.randoms())
def test_it_reads_like_the_same_log_with_a_column_for_each(read, scans, random):
    names = ["oven (C)", "wall (C)", "heater (%)"]
    wide = [f"{t},{a},{b},{c}" for t, (a, b, c) in enumerate(scans)]
    long = [
        f"{t},{name},{value}"
        for t, scan in enumerate(scans)
        for name, value in random.sample(list(zip(names, scan, strict=True)), 3)
    ]
    expected = read(" / ".join([f"t (s),{','.join(names)}", *wide]))
    assert columns(read(" / ".join(["t (s),tag,value", *long]))) == columns(expected)
