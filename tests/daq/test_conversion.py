import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermorig.common.errors import InputError
from thermorig.common.units import LinearMap
from thermorig.daq.conversion import (
    CalibrationTable,
    Conversion,
    Linear,
    ThermocoupleEmf,
    Transmitter,
)
from thermorig.drivers.base import Quality

LOOP = Conversion((Transmitter(4, 20), Linear(LinearMap.between((4, 20), (0, 500)))))
TABLE = Conversion((CalibrationTable([(20, 0), (0, 100), (5, 40)]),))
TYPE_B = Conversion((ThermocoupleEmf("B"),))


@pytest.mark.parametrize(
    ("conversion", "raw", "value", "quality"),
    [
        (LOOP, 12, 250, Quality.GOOD),
        (LOOP, 3.9, -3.125, Quality.GOOD),
        (LOOP, 3.7, math.nan, Quality.OUT_OF_RANGE),
        (LOOP, 0, math.nan, Quality.OPEN),
        (LOOP, 21, math.nan, Quality.OUT_OF_RANGE),
        (LOOP, math.inf, math.nan, Quality.OUT_OF_RANGE),
        (TABLE, 12.5, 20, Quality.GOOD),
        (TABLE, 20, 0, Quality.GOOD),
        (TABLE, 20.1, math.nan, Quality.OUT_OF_RANGE),
        (TYPE_B, 0.0, math.nan, Quality.TOO_COLD),
    ],
)
def test_a_bad_reading_is_never_a_number(conversion, raw, value, quality):
    assert conversion.read(raw, 25) == (pytest.approx(value, nan_ok=True), quality)


@given(st.sampled_from([LOOP, TABLE, TYPE_B]), st.floats(-5, 25))
def test_one_value_a_burst_and_the_way_back_agree(conversion, raw):
    value, quality = conversion.read(raw, 25)
    (in_burst,) = conversion.read_all(np.array([raw]), 25)
    assert in_burst == pytest.approx(value, abs=0.01, nan_ok=True)
    if quality == Quality.GOOD:
        assert conversion.raw(value, 25) == pytest.approx(raw, abs=0.101)


def test_a_table_that_turns_back_is_refused():
    with pytest.raises(InputError, match="between 1 and 2"):
        CalibrationTable([(0, 0), (1, 5), (2, 4), (3, 9)])
