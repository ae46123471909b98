"""Beside each strip: its unit, and each curve's tag, name and value."""

from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from thermorig.gui import spelling, theme
from thermorig.gui.trends.pens import Pen
from thermorig.gui.trends.traces import draw_tag
from thermorig.gui.widgets import RIGHT, shortened, text_width, write

_ROW_PX = 17
_TEXT_PX = 12
_TAG_PX = 26
_VALUE_PX = 58
_WIDEST_NAME_PX = 130
_BELOW_A_LOOP = "set-point"


def _names(pens: Sequence[Pen]) -> list[str]:
    solid = {(pen.group, pen.number) for pen in pens if not pen.dashed}
    return [_BELOW_A_LOOP if p.dashed and (p.group, p.number) in solid else p.name for p in pens]


def legend_width(pens: Sequence[Pen], *, with_past: bool) -> int:
    name_px = min(max(text_width(name, _TEXT_PX) for name in _names(pens)), _WIDEST_NAME_PX)
    return round(_TAG_PX + name_px + _VALUE_PX * (1 + with_past) + 8)


class Legend(QWidget):
    def __init__(self, pens: Sequence[Pen]) -> None:
        super().__init__()
        self._pens = pens
        self.values: dict[str, str] = {}
        self._past: dict[str, str] | None = None
        self.setMinimumHeight(_ROW_PX * (len(pens) + 1) + 4)

    def show_values(
        self, values: Mapping[str, float | None], past: Mapping[str, float] | None
    ) -> None:
        texts = self._spell(values), None if past is None else self._spell(past)
        if texts != (self.values, self._past):
            self.values, self._past = texts
            self.update()

    def _spell(self, values: Mapping[str, float | None]) -> dict[str, str]:
        return {
            pen.name: spelling.number(pen.signal, values.get(pen.name))
            for pen in self._pens
            if values
        }

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.PAPER))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            box = QRectF(6, 3, self.width() - 10, _ROW_PX)
            write(painter, box, self._pens[0].group, theme.TEXT_PX, bold=True)
            if self._past is not None:
                write(painter, box, "past run", _TEXT_PX, theme.MUTED, RIGHT)
            for pen, name in zip(self._pens, _names(self._pens), strict=True):
                box.translate(0, _ROW_PX)
                self._draw_row(painter, box, pen, name)

    def _draw_row(self, painter: QPainter, box: QRectF, pen: Pen, name: str) -> None:
        y = box.center().y()
        if pen.dashed:
            painter.setPen(QPen(QColor(pen.colour), 2, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(box.left() + 1, y, box.left() + 16, y))
        else:
            draw_tag(painter, box.left() + 8, y, str(pen.number), pen.colour, theme.WHITE)
        if self._past is not None:
            write(painter, box, self._past.get(pen.name, ""), _TEXT_PX, theme.MUTED, RIGHT)
            box = box.adjusted(0, 0, -_VALUE_PX, 0)
        value = self.values.get(pen.name, "")
        write(painter, box, value, _TEXT_PX, align=RIGHT, bold=True)
        taken = text_width(value, _TEXT_PX, bold=True) + 4
        box = box.adjusted(_TAG_PX - 6, 0, -taken, 0)
        write(painter, box, shortened(name, _TEXT_PX, box.width()), _TEXT_PX)
