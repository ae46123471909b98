"""Putting channels that were sampled at different times into one table."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Trace = tuple[Floats, Floats]  # times and values

_LATEST_IN_INTERVALS = 1.5  # a sample later than this has been missed


def join_on_time(traces: Sequence[Trace]) -> Floats:
    """A row for each time of any trace: the time, then each trace's value, or NaN for none."""
    first_s = traces[0][0]
    if all(np.array_equal(time_s, first_s) for time_s, _ in traces[1:]):
        return np.column_stack([first_s, *(values for _, values in traces)])
    # To the nanosecond, so that 3 * 0.1 s and 0.3 s share a row.
    rounded = [time_s.round(9) for time_s, _ in traces]
    every_s = np.unique(np.concatenate(rounded))
    table = np.full((len(every_s), 1 + len(traces)), np.nan)
    table[:, 0] = every_s
    for column, (time_s, (_, values)) in enumerate(zip(rounded, traces, strict=True), 1):
        table[np.searchsorted(every_s, time_s), column] = values
    return table


def join_streams(streams: Iterable[Iterable[Trace]]) -> Iterator[Floats]:
    """As `join_on_time`, a part at a time, for channels that each come in rising pieces."""
    sources = [(piece for piece in stream if len(piece[0])) for stream in streams]
    nothing = (np.empty(0), np.empty(0))
    held = [nothing] * len(sources)
    while True:
        held = [
            piece if len(piece[0]) else next(source, nothing)
            for piece, source in zip(held, sources, strict=True)
        ]
        ends_s = [time_s[-1] for time_s, _ in held if len(time_s)]
        if not ends_s:
            return
        cuts = [np.searchsorted(time_s, min(ends_s) + 1e-9, "right") for time_s, _ in held]
        yield join_on_time([(t[:cut], v[:cut]) for (t, v), cut in zip(held, cuts, strict=True)])
        held = [(t[cut:], v[cut:]) for (t, v), cut in zip(held, cuts, strict=True)]


def standing_rows(time_s: Floats, values: Floats) -> NDArray[np.intp]:
    """For each row, the row whose value stands in it.

    A channel that is read less often than the table has rows is blank between its samples, and the
    last one stands there. A sample that was due and is missing stays missing.
    """
    rows, known = np.arange(len(values)), np.flatnonzero(~np.isnan(values))
    if len(known) < 2 or np.median(np.diff(known)) < 2:
        return rows
    interval_s = np.median(np.diff(time_s[known]))
    latest = known[(np.searchsorted(known, rows, "right") - 1).clip(0)]
    is_fresh = np.abs(time_s - time_s[latest]) <= _LATEST_IN_INTERVALS * interval_s
    return np.where(is_fresh, latest, rows)


def held_between_samples(time_s: Floats, table: Floats) -> Floats:
    """Each column with the values of its `standing_rows`."""
    held = table.copy()
    for values in held.T:
        values[:] = values[standing_rows(time_s, values)]
    return held
