"""A pyqtgraph plot in the window's style, with run time along the bottom if asked."""

import math
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame

from thermorig.gui import spelling, theme

AXIS_WIDTH = 52
AXIS_HEIGHT = 22

_DAY_S = 86400
_CLOCK_STEPS_S = (
    *(0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
)
_TIME_LABEL_PX = 70
_VALUE_LABEL_PX = 26
_TICK_TEXT_PX = 12


def _round_step(at_least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(at_least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= at_least)


class ValueAxis(pg.AxisItem):  # type: ignore[misc]
    """One level of ticks, all labelled, since unlabelled ones only add clutter."""

    def __init__(self, side: str) -> None:
        super().__init__(side, pen=theme.LINE, textPen=theme.MUTED, tickPen=theme.GRID)
        self.setTickFont(theme.font(_TICK_TEXT_PX))
        self.setStyle(tickAlpha=255, hideOverlappingLabels=side == "bottom", tickTextOffset=4)
        self.enableAutoSIPrefix(False)

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:
        label_px = _VALUE_LABEL_PX if self.orientation == "left" else _TIME_LABEL_PX
        least = (high - low) * label_px / max(size_px, 4 * _VALUE_LABEL_PX)
        return [(self._step(least), 0)] if least > 0 else []

    def _step(self, at_least: float) -> float:
        return _round_step(at_least)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value / spacing) * spacing:z.6g}" for value in values]


class TimeAxis(ValueAxis):
    def __init__(self) -> None:
        super().__init__("bottom")

    def _step(self, at_least: float) -> float:
        steps = (step for step in _CLOCK_STEPS_S if step >= at_least)
        return next(steps, None) or _DAY_S * _round_step(max(at_least / _DAY_S, 1))

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = 0 if spacing >= 1 else 1 if spacing >= 0.1 else 2
        texts = [spelling.clock(value, decimals) for value in values]
        return [text.removesuffix(" 0:00:00") for text in texts]


class ZoomBox(pg.ViewBox):  # type: ignore[misc]
    """The wheel and a drag act on time, unless they are on the value axis."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.disableAutoRange()

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        super().wheelEvent(event, axis or 0)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        super().mouseDragEvent(event, axis or 0)


def new_plot(*, against_time: bool, box: Any = None) -> Any:
    """A `PlotWidget`. Without a `box` of its own, the mouse does nothing in it."""
    bottom = TimeAxis() if against_time else ValueAxis("bottom")
    axes = {"left": ValueAxis("left"), "bottom": bottom}
    plot = pg.PlotWidget(background=theme.PAPER, axisItems=axes, viewBox=box, enableMenu=False)
    plot.setFrameShape(QFrame.Shape.NoFrame)
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.hideButtons()
    plot.getPlotItem().layout.setContentsMargins(0, 8, 1, 0)
    axes["left"].setWidth(AXIS_WIDTH)
    for axis in axes.values():
        axis.setGrid(255)
        axis.setZValue(-1000)
    if box is None:
        plot.setMouseEnabled(x=False, y=False)
    return plot
