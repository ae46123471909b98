"""Shows a rig's diagram at whatever size there is room for."""

from collections.abc import Callable, Mapping

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPaintEvent

from thermorig.control.rig import Rig
from thermorig.control.signals import Signal
from thermorig.gui.diagrams import electric, fired
from thermorig.gui.diagrams.sketch import HEIGHT, WIDTH, Sketch
from thermorig.gui.outline import Moment
from thermorig.gui.widgets import Card

# By the rig file's `plant.model`.
_DRAWINGS: dict[str, Callable[[Sketch], None]] = {
    "generic": electric.generic,
    "ir-heater": electric.ir_heater,
    "ir-gasifier": electric.ir_gasifier,
    "pyrolysis": electric.pyrolysis,
    "sand-reclaimer": fired.sand_reclaimer,
    "plasma-reactor": fired.plasma_reactor,
}


class Diagram(Card):
    """Until it is given a moment, it is only a picture."""

    def __init__(self, draw: Callable[[Sketch], None], signals: Mapping[str, Signal]) -> None:
        super().__init__()
        self._draw = draw
        self._signals = signals
        self._moment: Moment | None = None
        self.tags: Mapping[str, QRectF] = {}
        self.setMinimumHeight(HEIGHT // 3)

    def show_moment(self, moment: Moment) -> None:
        if moment != self._moment:
            self._moment = moment
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        scale = min(self.width() / WIDTH, (self.height() - 4) / HEIGHT)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(
                (self.width() - WIDTH * scale) / 2, (self.height() - HEIGHT * scale) / 2
            )
            painter.scale(scale, scale)
            sketch = Sketch(painter, self._signals, self._moment)
            self._draw(sketch)
            self.tags = sketch.tags


def diagram_for(rig: Rig) -> Diagram | None:
    draw = _DRAWINGS.get(str(rig.plant.get("model")))
    return None if draw is None else Diagram(draw, rig.signals)
