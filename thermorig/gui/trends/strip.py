"""The curves of one unit, with their legend."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from thermorig.gui.backend.pyramid import Samples
from thermorig.gui.trends.axes import AXIS_HEIGHT, ZoomBox, new_plot
from thermorig.gui.trends.legend import Legend
from thermorig.gui.trends.marks import BADGE_PX, Marks
from thermorig.gui.trends.pens import SWITCHES, Pen
from thermorig.gui.trends.traces import Kind, Picture, Trace, Traces
from thermorig.gui.widgets import qt_signal, row

Plan = Mapping[str, Sequence[tuple[float, float]]]  # by set-point: corners of (time, value)

_MARGIN_PX = 9  # for half of a tick's label
_LANE = 1.5  # each switch has its own, or they would hide each other
_LEAST_SPAN = {"°C": 10.0, "%": 10.0}  # so that a steady value's noise does not look like trouble
_SHORTEST_VIEW_S, _LONGEST_VIEW_S = 0.05, 1e10


@dataclass
class Content:
    """All that the strips draw from."""

    samples: Samples
    past: Samples | None = None
    plan: Plan = field(default_factory=dict)
    marks: Marks = field(default_factory=Marks)
    now_s: float | None = None  # of a live run
    waiting: bool = False  # for the operator to start the plan


class Strip(QWidget):
    moved = qt_signal(float, float)  # the operator has chosen these times
    pointed = qt_signal(object)  # at a time, or None on leaving
    restored = qt_signal()

    def __init__(self, pens: Sequence[Pen], content: Content, *, first: bool, last: bool) -> None:
        super().__init__()
        self.pens = pens
        self.scales_itself = True
        self._content = content
        self._first = first
        self.box = ZoomBox()
        self.box.setLimits(minXRange=_SHORTEST_VIEW_S, maxXRange=_LONGEST_VIEW_S, minYRange=1e-9)
        self.plot = new_plot(against_time=True, box=self.box)
        self.plot.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.plot.setMinimumHeight(62 + AXIS_HEIGHT * last)
        self.plot.getAxis("bottom").setStyle(showValues=last)
        self.plot.getAxis("bottom").setHeight(AXIS_HEIGHT if last else 8)
        if pens[0].group == SWITCHES:
            self.plot.getAxis("left").setTicks([[]])
        self.traces = Traces(self.box)
        self.legend = Legend(pens)
        self.setLayout(row(self.plot, self.legend, gap=0, grow=self.plot))
        self.box.sigResized.connect(self._redraw)
        self.box.sigRangeChangedManually.connect(self._moved_by_hand)
        self.plot.viewport().installEventFilter(self)

    def show_times(self, start_s: float, end_s: float) -> None:
        self.box.setXRange(start_s, end_s, padding=0)
        self._redraw()

    def show_cursor(self, time_s: float | None) -> None:
        self.traces.picture.cursor_s = time_s
        self.traces.update()

    def _redraw(self) -> None:
        start_s, end_s = self.box.viewRange()[0]
        width_px, content = self.box.width(), self._content
        slices = max(round(width_px * self.devicePixelRatioF()), 2)
        traces = [
            *self._recorded(content.past, Kind.PAST, start_s, end_s, slices),
            *self._planned(start_s, end_s, slices),
            *self._recorded(content.samples, Kind.MEASURED, start_s, end_s, slices),
        ]
        if self.pens[0].group == SWITCHES:
            traces = [self._in_lane(trace) for trace in traces]
        if self.scales_itself:
            self.box.setYRange(*self._value_range(traces), padding=0)
        marks = content.marks.within(start_s, end_s, width_px)
        cursor_s = self.traces.picture.cursor_s
        self.traces.picture = Picture(traces, marks, self._first, content.now_s, cursor_s)
        self.traces.fit()
        self.traces.update()

    def _recorded(
        self, samples: Samples | None, kind: Kind, start_s: float, end_s: float, slices: int
    ) -> Iterator[Trace]:
        if samples is not None:
            pens = [pen for pen in reversed(self.pens) if pen.name in samples.rows]
            envelope = samples.envelope([pen.name for pen in pens], start_s, end_s, slices)
            for pen, low, high in zip(pens, *envelope, strict=True):
                yield Trace(pen, kind, low, high)

    def _planned(self, start_s: float, end_s: float, slices: int) -> Iterator[Trace]:
        for pen in self.pens:
            if corners := self._content.plan.get(pen.name):
                times_s, values = np.transpose(corners)
                at_s = np.linspace(start_s, end_s, slices)
                line = np.interp(at_s, times_s, values, left=np.nan, right=np.nan)
                yield Trace(pen, Kind.PLANNED, line, line)

    def _in_lane(self, trace: Trace) -> Trace:
        base = _LANE * (len(self.pens) - 1 - self.pens.index(trace.pen))
        return trace._replace(low=trace.low + base, high=trace.high + base)

    def _value_range(self, traces: Sequence[Trace]) -> tuple[float, float]:
        low = float(np.fmin.reduce([np.fmin.reduce(t.low) for t in traces], initial=np.inf))
        high = float(np.fmax.reduce([np.fmax.reduce(t.high) for t in traces], initial=-np.inf))
        if self.pens[0].group == SWITCHES:
            low, high = 0.0, _LANE * (len(self.pens) - 1) + 1
        elif low > high:
            low = high = 0.0
        least = _LEAST_SPAN.get(self.pens[0].group, 0.02 * max(abs(low), abs(high)) or 1.0)
        if high - low < least:
            centred = (low + high - least) / 2
            low = max(centred, 0.0) if low >= 0 else centred
            high = low + least
        above_px = _MARGIN_PX + BADGE_PX * self._first
        pixel = (high - low) / max(self.box.height() - _MARGIN_PX - above_px, BADGE_PX)
        return low - _MARGIN_PX * pixel, high + above_px * pixel

    def _moved_by_hand(self, axes: Sequence[bool]) -> None:
        if axes[1]:
            self.scales_itself = False
        if axes[0]:
            self.moved.emit(*self.box.viewRange()[0])

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event.type() if event else None
        if kind == QEvent.Type.Leave:
            self.pointed.emit(None)
        elif kind == QEvent.Type.MouseButtonDblClick:
            self.restored.emit()
        elif kind == QEvent.Type.MouseMove and isinstance(event, QMouseEvent):
            point = self.plot.mapToScene(event.position().toPoint())
            inside = self.box.sceneBoundingRect().contains(point)
            self.pointed.emit(self.box.mapSceneToView(point).x() if inside else None)
        return False
