"""The emergency stop's button."""

from collections.abc import Callable

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QApplication, QPushButton, QSizePolicy

from thermorig.gui import theme

EMERGENCY_KEY = "F12"

_WATCH_MS = 50


class EmergencyButton(QPushButton):
    """It acts on the press, so a hand that slides off it has still stopped the rig."""

    def __init__(self, stop: Callable[[], object]) -> None:
        super().__init__(f"EMERGENCY\nSTOP  ({EMERGENCY_KEY})")
        self._stop = stop
        self.pressed.connect(stop)
        self.setObjectName("emergency")
        self.setFont(theme.font(19, bold=True))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        watch = QTimer(self)
        watch.timeout.connect(self._watch_popup)
        watch.start(_WATCH_MS)

    def _watch_popup(self) -> None:
        """An open menu or list takes every click, and one outside it would only close it."""
        if (popup := QApplication.activePopupWidget()) is not None:
            popup.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            under = QApplication.widgetAt(event.globalPosition().toPoint())
            if under is self and self.isEnabled():
                self._stop()
        return False
