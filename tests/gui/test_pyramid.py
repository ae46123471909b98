import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermorig.gui.backend.pyramid import History


def history_of(values, pieces=1, **options):
    history = History(["a"], capacity=4, **options)
    for index in np.array_split(np.arange(len(values)), pieces):
        history.extend(index.astype(float), np.asarray(values)[None, index])
    return history.samples


@given(st.integers(1, 60_000), st.integers(1, 9), st.integers(2, 400), st.data())
def test_one_sample_shows_at_its_place_at_any_zoom(count, pieces, slices, data):
    spike = data.draw(st.integers(0, count - 1))
    start_s = data.draw(st.floats(-100, spike))
    end_s = data.draw(st.floats(spike + 0.01, count + 100))
    values = np.zeros(count)
    values[spike] = 7
    high = history_of(values, pieces).envelope(["a"], start_s, end_s, slices).high[0]
    assert np.nanmax(high) == 7
    assert abs(np.nanargmax(high) - (spike - start_s) / (end_s - start_s) * slices) <= 2


@given(st.integers(1, 5000), st.integers(2, 30))
def test_the_way_the_rows_arrive_changes_nothing(count, pieces):
    values = np.random.default_rng(count).normal(size=count)
    whole, pieced = (history_of(values, n).envelope(["a"], 0, count, 7) for n in (1, pieces))
    np.testing.assert_array_equal(whole, pieced)
    assert np.nanmin(whole.low) == np.float32(values.min())
    assert np.nanmax(whole.high) == np.float32(values.max())


def test_sparse_samples_are_joined_by_a_line():
    low = history_of([0.0, 100.0]).envelope(["a"], 0, 1, 10).low[0]
    assert low[1:-1] == pytest.approx(np.arange(15, 90, 10))


@pytest.mark.parametrize("bad", [np.nan, -np.inf, 1e300])
def test_a_bad_reading_is_a_hole(bad):
    samples = history_of([1.0, 1.0, bad, 1.0, 1.0])
    assert np.isnan(samples.envelope(["a"], 1.1, 2.9, 9).low).all()
    assert np.isnan(samples.at(2.5)["a"])


def test_no_line_crosses_the_gap_before_a_resume():
    history = History(["a"], gap_s=5)
    history.extend(np.array([0.0, 1, 100, 101]), np.ones((1, 4)))
    assert np.isnan(history.samples.envelope(["a"], 2, 99, 20).low).all()
    assert history.samples.at(50) == {}
    assert history.samples.at(100.5) == {"a": 1}


def test_a_snapshot_does_not_grow():
    history = History(["a"], capacity=2)
    history.extend(np.array([0.0]), np.array([[1.0]]))
    before = history.samples
    history.extend(np.arange(1.0, 99), np.full((1, 98), 2.0))
    assert (before.end_s, history.samples.end_s) == (0, 98)
    assert before.at(0) == history.samples.at(0) == {"a": 1}
