"""A value as it is read from across the room, and a grid of them that fills its space."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QWidget

from thermorig.control.signals import Signal
from thermorig.gui import spelling, theme
from thermorig.gui.outline import Moment, Reading
from thermorig.gui.theme import Tone
from thermorig.gui.widgets import LEFT, text_width, tooltip, write

_SMALLEST = (128, 42)
_TALLEST = 104
_SHAPE = 2.6  # width to height, for a value of six characters and a unit
_SPACING = 4


def draw_reading(
    painter: QPainter, box: QRectF, signal: Signal, reading: Reading, title: str, title_px: float
) -> None:
    """A doubted value is hatched and says why. A bad one is never a number."""
    fill, ink = theme.TONES[reading.tone]
    soft = theme.MUTED if reading.tone is Tone.CALM else ink
    painter.setPen(QColor(theme.LINE))
    painter.setBrush(QColor(theme.PAPER if reading.tone is Tone.CALM else fill))
    painter.drawRoundedRect(box, 3, 3)
    text, unit = spelling.number(signal, reading.value), spelling.unit(signal.unit)
    if reading.doubt and reading.value is not None:
        painter.fillRect(box, QBrush(QColor(theme.METAL), Qt.BrushStyle.BDiagPattern))
        ink, unit = theme.FAINT, reading.doubt.upper()
    elif reading.doubt:
        text, unit, ink = reading.doubt.upper(), "", soft
    inner = box.adjusted(6, 2, -5, -1)
    if title:
        heading = QRectF(inner.left(), inner.top(), inner.width(), title_px * 1.3)
        write(painter, heading, "▲ " * (reading.tone is not Tone.CALM) + title, title_px, soft)
        inner.setTop(heading.bottom())
    size_px, unit_px = inner.height() * 0.84, max(title_px, inner.height() * 0.36)
    unit_width = min(text_width(unit, unit_px) + 5 if unit else 0, inner.width() / 2)
    size_px *= min(1, (inner.width() - unit_width - 4) / text_width(text, size_px, bold=True))
    size_px = math.floor(size_px)
    write(painter, inner, text, size_px, ink, bold=True)
    left = text_width(text, size_px, bold=True) + 4
    write(painter, inner.adjusted(left, (size_px - unit_px) * 0.7, 2, 0), unit, unit_px, soft, LEFT)


class Readout(QWidget):
    clicked = pyqtSignal(str)

    def __init__(self, signal: Signal, title: str) -> None:
        super().__init__()
        self.signal = signal
        self.reading = Reading(None)
        self._title = title
        self.setAccessibleName(signal.name)
        self.setToolTip(tooltip(f"{spelling.title(signal)} ({signal.name})"))

    def show_moment(self, moment: Moment) -> None:
        reading = moment[self.signal.name]
        if reading != self.reading:
            self.reading = reading
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            box = QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5)
            title_px = min(max(11, min(self.height() / 4.2, self.width() / 13)), 17)
            draw_reading(painter, box, self.signal, self.reading, self._title, title_px)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clicked.emit(self.signal.name)


class Readouts(QWidget):
    """Takes the number of columns that makes the figures largest, and scrolls only if it must."""

    clicked = pyqtSignal(str)

    def __init__(self, signals: Sequence[Signal]) -> None:
        super().__init__()
        self.tiles = {signal.name: Readout(signal, spelling.title(signal)) for signal in signals}
        for tile in self.tiles.values():
            tile.setParent(self)
            tile.setCursor(Qt.CursorShape.PointingHandCursor)
            tile.setToolTip(
                tile.toolTip() + tooltip("Click to put it on the trends, or take it off.")
            )
            tile.clicked.connect(self.clicked)

    def show_moment(self, moment: Moment) -> None:
        for tile in self.tiles.values():
            tile.show_moment(moment)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        most = max(1, (self.width() + _SPACING) // (_SMALLEST[0] + _SPACING))
        self.setMinimumHeight(self._rows(most) * (_SMALLEST[1] + _SPACING) - _SPACING)
        columns = max(range(1, most + 1), key=self._figure_size)
        width, height = self._cell(columns)
        for index, tile in enumerate(self.tiles.values()):
            line, place = divmod(index, columns)
            left, top = round(place * width), round(line * height)
            right, bottom = round((place + 1) * width), round((line + 1) * height)
            tile.setGeometry(left, top, right - left - _SPACING, bottom - top - _SPACING)

    def _rows(self, columns: int) -> int:
        return max(1, math.ceil(len(self.tiles) / columns))

    def _cell(self, columns: int) -> tuple[float, float]:
        height = (self.height() + _SPACING) / self._rows(columns)
        return (self.width() + _SPACING) / columns, min(height, _TALLEST)

    def _figure_size(self, columns: int) -> float:
        width, height = self._cell(columns)
        return min(width / _SHAPE, height)
