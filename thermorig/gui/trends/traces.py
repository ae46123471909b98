"""Paints one strip's curves, a pixel column at a time.

Each column is one short upright hairline from the least value to the greatest. Qt draws those
several times faster than a wide polyline, and no spike can fall between two of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from PyQt6 import sip
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen
from PyQt6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from thermorig.gui import theme
from thermorig.gui.backend.pyramid import Floats
from thermorig.gui.trends.marks import BADGE_PX, Mark
from thermorig.gui.trends.pens import Pen
from thermorig.gui.widgets import CENTRE, given, write

_HALF_WIDTH_PX = 0.35
_DASH_PX, _DOT_PX = (11, 7), (5, 1)  # period and length
_PAST_ALPHA = 70
_SETPOINT_ALPHA = 130  # or its dashes would fray the curve that follows it
_AHEAD = QColor(0, 0, 0, 12)
_qt_array: Any = sip.array  # Qt's own structures, in memory that numpy can fill


class Kind(Enum):
    MEASURED = auto()
    PLANNED = auto()
    PAST = auto()


class Trace(NamedTuple):
    pen: Pen
    kind: Kind
    low: Floats
    high: Floats


@dataclass
class Picture:
    traces: Sequence[Trace] = ()
    marks: Sequence[Mark] = field(default_factory=list)
    badges: bool = False
    now_s: float | None = None  # later times are shaded
    cursor_s: float | None = None


def draw_tag(painter: QPainter, x: float, y: float, text: str, fill: str, ink: str) -> None:
    box = QRectF(x - BADGE_PX / 2, y - BADGE_PX / 2, BADGE_PX, BADGE_PX)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill))
    painter.drawRoundedRect(box, 4, 4)
    write(painter, box.adjusted(-4, 0, 4, 0), text, 10, ink, CENTRE, bold=True)


class Traces(QGraphicsItem):
    """Lies over a pyqtgraph `ViewBox`, in its pixels."""

    def __init__(self, box: Any) -> None:
        super().__init__(box)
        self._box = box
        self._area = QRectF()
        self.picture = Picture()

    def fit(self) -> None:
        self.prepareGeometryChange()
        self._area = QRectF(self._box.rect())

    def boundingRect(self) -> QRectF:
        return self._area

    def x_of(self, time_s: float) -> float:
        start_s, end_s = self._box.viewRange()[0]
        return float((time_s - start_s) / (end_s - start_s) * self._area.width())

    def _y_of(self, values: Floats) -> Floats:
        bottom, top = self._box.viewRange()[1]
        height = self._area.height()
        y: Floats = (top - values.astype(np.float64)) * (height / (top - bottom))
        return y.clip(-5, height + 5)

    def paint(
        self,
        painter: QPainter | None,
        option: QStyleOptionGraphicsItem | None,
        widget: QWidget | None = None,
    ) -> None:
        painter, picture = given(painter), self.picture
        if picture.now_s is not None:
            now = min(max(self.x_of(picture.now_s), 0), self._area.width())
            painter.fillRect(self._area.adjusted(now, 0, 0, 0), _AHEAD)
        for mark in picture.marks:
            self._upright(painter, mark.event.time_s, mark.style.fill, Qt.PenStyle.DotLine)
        if picture.cursor_s is not None:
            self._upright(painter, picture.cursor_s, theme.INK, Qt.PenStyle.SolidLine)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for trace in picture.traces:
            self._draw(painter, trace)
        self._tag_curves(painter)
        for event, style in picture.marks if picture.badges else ():
            x = min(max(self.x_of(event.time_s), BADGE_PX / 2), self._area.width() - BADGE_PX / 2)
            draw_tag(painter, x, BADGE_PX / 2, style.letter, style.fill, style.ink)

    def _upright(self, painter: QPainter, time_s: float, colour: str, style: Qt.PenStyle) -> None:
        x = self.x_of(time_s)
        painter.setPen(QPen(QColor(colour), 0, style))
        painter.drawLine(QLineF(x, 0, x, self._area.height()))

    def _draw(self, painter: QPainter, trace: Trace) -> None:
        top, bottom = self._y_of(trace.high), self._y_of(trace.low)
        shown = ~np.isnan(top)
        x = (np.arange(len(top)) + 0.5) * (self._area.width() / len(top))
        # Reaching to the next column's extremes joins the two, and makes steep parts wider.
        top[:-1], bottom[:-1] = np.fmin(top[:-1], top[1:]), np.fmax(bottom[:-1], bottom[1:])
        if trace.pen.dashed:
            period, length = _DOT_PX if trace.kind is Kind.PLANNED else _DASH_PX
            shown &= (x % period <= length + 1) | (bottom - top > period)
        count = int(shown.sum())
        if count == 0:
            return
        lines = _qt_array(QLineF, count)
        memory: Any = sip.voidptr(lines, count * 32)
        ends = np.frombuffer(memory, np.float64).reshape(count, 4)
        ends[:, 0] = ends[:, 2] = x[shown]
        ends[:, 1], ends[:, 3] = top[shown] - _HALF_WIDTH_PX, bottom[shown] + _HALF_WIDTH_PX
        colour = QColor(trace.pen.colour)
        if trace.kind is Kind.PAST:
            colour.setAlpha(_PAST_ALPHA)
        elif trace.kind is Kind.MEASURED and trace.pen.dashed:
            colour.setAlpha(_SETPOINT_ALPHA)
        painter.setPen(QPen(colour, 0))
        painter.drawLines(lines)

    def _tag_curves(self, painter: QPainter) -> None:
        """Staggers the tags along the curves, so that they do not hide each other."""
        traces = [t for t in self.picture.traces if t.kind is Kind.MEASURED and not t.pen.dashed]
        for index, trace in enumerate(traces if len(traces) > 1 else ()):
            known = np.flatnonzero(~np.isnan(trace.low))
            if len(known) * self._area.width() / len(trace.low) < BADGE_PX * len(traces):
                continue
            column = known[int(len(known) * (0.95 - 0.85 * index / len(traces)))]
            x = column * self._area.width() / len(trace.low)
            y = float(self._y_of(trace.low[column : column + 1])[0])
            draw_tag(painter, x, y, str(trace.pen.number), trace.pen.colour, theme.WHITE)
