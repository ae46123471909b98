import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thermorig.report.envelope import SLICES, Envelope


def curve(time_s, values, pieces=1):
    envelope = Envelope(time_s[0], time_s[-1], 1)
    for rows in np.array_split(np.arange(len(time_s)), pieces):
        envelope.add(time_s[rows], values[rows, None])
    return envelope.curve(0)


@given(st.integers(0, 49_999), st.sampled_from([-50.0, 50.0]), st.integers(1, 7))
def test_one_sample_in_fifty_thousand_is_still_drawn_in_its_place(row, peak, pieces):
    values = np.sin(np.arange(50_000) / 1000)
    values[row] = peak
    time_s, drawn = curve(np.arange(50_000.0), values, pieces)
    assert len(drawn) <= 2 * SLICES
    assert abs(time_s[drawn == peak][0] - row) <= 50_000 / SLICES


def test_a_falling_curve_is_drawn_falling():
    assert np.all(np.diff(curve(np.arange(9000.0), -np.arange(9000.0))[1]) < 0)


def test_a_gap_in_the_log_breaks_the_line():
    time_s, drawn = curve(np.r_[0:1000, 3000:4000].astype(float), np.ones(2000))
    (gap,) = np.flatnonzero(np.isnan(drawn))
    assert (time_s[gap - 1], time_s[gap + 1]) == (999, 3000)
