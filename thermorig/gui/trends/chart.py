"""A strip for each unit, all on one time axis, under one cursor."""

from collections.abc import Collection, Mapping

from PyQt6.QtWidgets import QWidget

from thermorig.daq.records import Event
from thermorig.gui.trends.legend import legend_width
from thermorig.gui.trends.marks import BADGE_PX
from thermorig.gui.trends.pens import Pen
from thermorig.gui.trends.strip import Content, Strip
from thermorig.gui.widgets import column, given, qt_signal

_FIRST_STRIP_SHARE = 3


class Chart(QWidget):
    moved = qt_signal()  # by hand
    pointed = qt_signal()
    restored = qt_signal()

    def __init__(self, pens: Mapping[str, Pen], content: Content) -> None:
        super().__init__()
        self.pens = pens
        self.content = content
        self.strips: list[Strip] = []
        self.times_s = (0.0, 60.0)
        self.cursor_s: float | None = None
        self._latest: Mapping[str, float | None] = {}
        self._column = column(gap=1)
        self.setLayout(self._column)

    def show_signals(self, names: Collection[str]) -> None:
        for strip in self.strips:
            self._column.removeWidget(strip)
            strip.hide()
            strip.deleteLater()
        shown = [pen for pen in self.pens.values() if pen.name in names]
        groups = list(dict.fromkeys(pen.group for pen in shown))
        self.strips = []
        for group in groups:
            first, last = group == groups[0], group == groups[-1]
            strip = Strip(
                [p for p in shown if p.group == group], self.content, first=first, last=last
            )
            strip.legend.setFixedWidth(legend_width(shown, with_past=bool(self.content.past)))
            strip.moved.connect(self._move)
            strip.pointed.connect(self._point)
            strip.restored.connect(self.restored)
            self._column.addWidget(strip, _FIRST_STRIP_SHARE if first else 1)
            self.strips.append(strip)
        self.show_times(*self.times_s)

    def show_times(self, start_s: float, end_s: float) -> None:
        self.times_s = (start_s, end_s)
        for strip in self.strips:
            strip.show_times(start_s, end_s)
        self._fill_legends()

    def show_latest(self, values: Mapping[str, float | None]) -> None:
        """What the legends give while there is no cursor."""
        self._latest = values
        self._fill_legends()

    def event_at_cursor(self) -> Event | None:
        if self.cursor_s is None or not self.strips:
            return None
        traces = self.strips[0].traces
        x = traces.x_of(given(self.cursor_s))
        events = (mark.event for mark in traces.picture.marks)
        return next((e for e in events if abs(traces.x_of(e.time_s) - x) <= BADGE_PX / 2), None)

    def _fill_legends(self) -> None:
        samples, past, cursor_s = self.content.samples, self.content.past, self.cursor_s
        values = self._latest if cursor_s is None else samples.at(cursor_s)
        past_values = past.at(samples.end_s if cursor_s is None else cursor_s) if past else None
        for strip in self.strips:
            strip.legend.show_values(values, past_values)

    def _move(self, start_s: float, end_s: float) -> None:
        self.show_times(start_s, end_s)
        self.moved.emit()

    def _point(self, time_s: float | None) -> None:
        self.cursor_s = time_s
        for strip in self.strips:
            strip.show_cursor(time_s)
        self._fill_legends()
        self.pointed.emit()
