"""Events as marks on the time axis. Where they crowd, the gravest is the one shown."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from thermorig.daq.records import Event
from thermorig.gui import theme

BADGE_PX = 15


class Style(NamedTuple):
    letter: str
    fill: str
    ink: str
    kinds: tuple[str, ...]


# From the least grave.
STYLES = (
    Style("S", theme.METAL, theme.INK, ("step", "prompt", "autotune")),
    Style("O", theme.FAINT, theme.WHITE, ("operator",)),
    Style("N", theme.SLATE, theme.WHITE, ("note",)),
    Style("F", theme.SIMULATED, theme.WHITE, ("fault",)),
    Style("!", theme.ALARM, theme.INK, ("alarm", "guardian", "resume")),
    Style("T", theme.TRIP, theme.WHITE, ("trip",)),
)


class Mark(NamedTuple):
    event: Event
    style: Style


class Marks:
    def __init__(self) -> None:
        self._events: dict[Style, list[Event]] = {style: [] for style in STYLES}
        self._times_s = {style: np.empty(0) for style in STYLES}

    def add(self, events: Iterable[Event]) -> None:
        for style in STYLES:
            if added := [event for event in events if event.kind in style.kinds]:
                self._events[style] += added
                times_s = [event.time_s for event in added]
                self._times_s[style] = np.append(self._times_s[style], times_s)

    def within(self, start_s: float, end_s: float, width_px: float) -> list[Mark]:
        """At most one mark for each badge's width, however many events there are."""
        edges_s = np.linspace(start_s, end_s, max(int(width_px / BADGE_PX), 1) + 1)
        room_s = (end_s - start_s) * BADGE_PX / max(width_px, 1)
        marks: list[Mark] = []
        for style in reversed(STYLES):
            edges = np.searchsorted(self._times_s[style], edges_s)
            for index in edges[:-1][np.diff(edges) > 0]:
                event = self._events[style][index]
                if all(abs(event.time_s - mark.event.time_s) >= room_s for mark in marks):
                    marks.append(Mark(event, style))
        return marks
