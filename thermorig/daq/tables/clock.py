"""A column of dates or clock times, as seconds since its first row."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from thermorig.daq.tables.stamps import Stamp, possible_days, read_stamp
from thermorig.daq.tables.table import DATE_ORDERS, Reading, quoted
from thermorig.daq.timebase import Floats

HOUR_S, DAY_S = 3600.0, 86400.0
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def elapsed(
    stamps: Sequence[Stamp], heading: str, reading: Reading
) -> tuple[Floats, datetime | None]:
    """The seconds from the earliest stamp, and that moment if there are dates."""
    clock_s = np.array([stamp.clock_s or 0.0 for stamp in stamps])
    _refuse_half_day(stamps, clock_s / HOUR_S, heading, reading)
    if not any(stamp.date for stamp in stamps):
        time_s = _undated(stamps, clock_s, heading, reading)
        return (time_s - time_s.min()).round(9), None
    midnight_s = (_days(stamps, clock_s, reading) + _unwritten_days(stamps, clock_s)) * DAY_S
    offset_s = _offsets(stamps, midnight_s + clock_s, reading)
    # Whole days first, since a float holds seconds from 1970 only to about a microsecond.
    time_s = (midnight_s - midnight_s.min()) + clock_s - np.nan_to_num(offset_s)
    first = int(time_s.argmin())
    wall = EPOCH + timedelta(seconds=midnight_s[first] + clock_s[first])
    zone = None if np.isnan(offset_s[first]) else timezone(timedelta(seconds=offset_s[first]))
    return (time_s - time_s[first]).round(9), on_wall(wall, zone)


def moment(text: str, reading: Reading) -> datetime | None:
    """A single date and time, if the text is one."""
    stamp = read_stamp(text)
    return elapsed([stamp], "", reading)[1] if stamp and stamp.date else None


def on_wall(wall: datetime, zone: tzinfo | None = None) -> datetime:
    """A wall clock's reading, in this computer's zone if the file names none."""
    try:
        return wall.replace(tzinfo=zone) if zone else wall.replace(tzinfo=None).astimezone()
    except (OSError, OverflowError):  # Windows knows no local time before 1970
        return wall.replace(tzinfo=UTC)


def _refuse_half_day(
    stamps: Sequence[Stamp], hours: Floats, heading: str, reading: Reading
) -> None:
    """Sorting would put the afternoon before the morning."""
    falls = np.flatnonzero((hours[:-1] >= 12) & (hours[1:] < 2)).tolist()
    is_within_day = any(stamps[row].date == stamps[row + 1].date for row in falls)
    if is_within_day and hours.min() >= 1 and hours.max() < 13 and np.median(np.diff(hours)) >= 0:
        raise reading.error(
            f"the clock in {quoted(heading)} goes from 12 back to 1, with no AM or PM. "
            "Save it as a 24-hour clock, or ignore its times with --interval."
        )


def _unwritten_days(stamps: Sequence[Stamp], clock_s: Floats) -> Floats:
    """The midnights that have passed since the last row that has a date."""
    is_dated = np.array([bool(stamp.date) for stamp in stamps])
    midnights = np.cumsum(np.diff(clock_s, prepend=clock_s[0]) < -DAY_S / 2, dtype=float)
    return np.asarray(midnights - np.maximum.accumulate(np.where(is_dated, midnights, 0)))


def _undated(stamps: Sequence[Stamp], clock_s: Floats, heading: str, reading: Reading) -> Floats:
    is_short = np.array([stamp.is_short for stamp in stamps])
    # A stopwatch goes from "59:59" to "1:00:00".
    if is_short.any() and (not is_short.all() or _counts_minutes(heading, reading)):
        clock_s = np.where(is_short, clock_s / 60, clock_s)
    steps_s = np.diff(clock_s, prepend=clock_s[0])
    turn_s = HOUR_S if 0.9 * HOUR_S < clock_s.max() < HOUR_S else DAY_S
    if clock_s.max() > DAY_S:
        return clock_s
    if np.count_nonzero(steps_s < 0) > max(1, int(np.count_nonzero(steps_s > 0))):  # newest first
        turns = np.cumsum(np.where(steps_s > turn_s / 2, -1, 0))
    else:
        turns = np.cumsum(np.where(steps_s < -turn_s / 2, 1, 0))
    if turns[-1]:
        reading.notes.append("The clock starts again from zero; the times count on.")
    return np.asarray(clock_s + turns * turn_s)


def _counts_minutes(heading: str, reading: Reading) -> bool:
    unit = reading.options.time_unit
    if unit in ("h", "min"):
        return unit == "min"
    if form := re.search(r"(?i)\b(h+:m+|h:min|m+:s+|min:s(ec)?)\b", heading):
        return form[0][0] in "mM"
    raise reading.error(
        f"times like 10:30 in {quoted(heading)} may be hours or minutes. "
        "Add --time-unit h for hh:mm, or --time-unit min for mm:ss."
    )


def _days(stamps: Sequence[Stamp], clock_s: Floats, reading: Reading) -> Floats:
    dates, latest = [], next(stamp.date for stamp in stamps if stamp.date)
    for stamp in stamps:  # a date may be written only where it changes
        dates.append(latest := stamp.date or latest)
    orders = _possible_orders(list(dict.fromkeys(dates)), reading)
    days = {o: np.array([possible_days(date)[o] for date in dates], float) for o in orders}
    if all(np.array_equal(each, days[orders[0]]) for each in days.values()):
        if len(orders) < len(DATE_ORDERS):
            reading.notes.append(f"Dates are {_ORDER_WORDS[orders[0]]}.")
        return days[orders[0]]
    unbroken = [
        order
        for order in orders
        if np.ptp(days[order]) == 0 or np.diff(np.sort(days[order] * DAY_S + clock_s)).max() < DAY_S
    ]
    if not unbroken:
        raise reading.error(
            f"the date {quoted(dates[0])} may be {' or '.join(_ORDER_WORDS[o] for o in orders)}. "
            f"Add --date-order {' or '.join(orders)}."
        )
    if len(unbroken) == 1:
        reading.notes.append(f"Dates are {_ORDER_WORDS[unbroken[0]]}, or else the log would leap.")
    else:
        reading.warnings.append(
            f"The date {quoted(dates[0])} was read {_ORDER_WORDS[unbroken[0]]}. That affects only "
            "the label of the start; --date-order changes it."
        )
    return days[unbroken[0]]


def _possible_orders(dates: list[str], reading: Reading) -> list[str]:
    asked = reading.options.date_order
    orders = [asked] if asked else list(DATE_ORDERS)
    for date in dates:
        orders = [order for order in orders if order in possible_days(date)]
        if not orders:
            cause = f"--date-order {asked}" if asked else "the order of the dates above it"
            raise reading.error(f"the date {quoted(date)} does not fit {cause}. Correct either.")
    return orders


def _offsets(stamps: Sequence[Stamp], wall_s: Floats, reading: Reading) -> Floats:
    """Each row's offset from UTC, or NaN throughout if that is unknown and does not matter."""
    written_s = np.array([stamp.offset_s for stamp in stamps], dtype=float)
    unknown = np.isnan(written_s)
    if not unknown.any():
        return written_s
    if name := reading.options.time_zone:
        return np.where(unknown, _zone_offsets(wall_s, _zone(name, reading)), written_s)
    if not unknown.all():
        raise reading.error("only some times name their zone. Give the others' with --time-zone.")
    _refuse_clock_change(wall_s, reading)
    return written_s


def _zone(name: str, reading: Reading) -> tzinfo:
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise reading.error(f"'{name}' is not a time zone. Write it like Europe/Berlin.") from None


def _zone_offsets(wall_s: Floats, zone: tzinfo) -> Floats:
    """An hour that the clock shows twice is the later one from where the times stop rising."""
    quarters, rows = np.unique(wall_s // 900, return_inverse=True)
    walls = [EPOCH.replace(tzinfo=zone) + timedelta(seconds=900 * each) for each in quarters]
    early_s, late_s = (
        np.array([(w.replace(fold=fold).utcoffset() or timedelta()).total_seconds() for w in walls])
        for fold in (0, 1)
    )
    offset_s, late_s = early_s[rows], late_s[rows]
    is_later = False
    for row in np.flatnonzero(offset_s > late_s):
        step_s = wall_s[row] - wall_s[row - 1] if row else DAY_S
        is_later = step_s < 0 or (is_later and step_s < HOUR_S)
        if is_later:
            offset_s[row] = late_s[row]
    return np.asarray(offset_s)


def _refuse_clock_change(wall_s: Floats, reading: Reading) -> None:
    """Looks for a jump of one hour on a Sunday night in spring or autumn."""
    steps_s = np.diff(wall_s)
    usual_s = float(np.median(steps_s)) if len(steps_s) else 0.0
    jumps = np.abs(np.abs(steps_s - usual_s) - HOUR_S) <= min(max(abs(usual_s), 1.0), 60.0)
    for row in np.flatnonzero(jumps):
        wall = EPOCH + timedelta(seconds=wall_s[row + 1])
        if wall.weekday() == 6 and wall.hour <= 4 and wall.month in (3, 4, 9, 10, 11):
            raise reading.error(
                f"the clock jumps an hour at {wall:%Y-%m-%d %H:%M}, as for daylight saving. Name "
                "its zone, like --time-zone Europe/Berlin, or keep the jump with --time-zone UTC."
            )
