"""Every event of the run, newest first."""

import textwrap
from collections.abc import Sequence
from datetime import datetime, timedelta

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSizePolicy, QTableView, QWidget

from thermorig.daq.records import Event
from thermorig.gui import spelling, theme
from thermorig.gui.theme import Tone
from thermorig.gui.widgets import Card, Label, as_list, column, given, text_width, write

_HEADINGS = ("Run time", "Clock", "Kind", "Message")
_WIDTHS = (92, 104, 96)
_TONES = {"trip": Tone.TRIP, "alarm": Tone.ALARM}
_LONGEST_DETAIL = 600
_ROOT = QModelIndex()
_MOST_LATEST = 40


class EventModel(QAbstractTableModel):
    def __init__(self, started: datetime | None) -> None:
        super().__init__()
        self.events: list[Event] = []
        self._started = started

    def add(self, events: Sequence[Event]) -> None:
        self.beginInsertRows(_ROOT, 0, len(events) - 1)
        self.events += events
        self.endInsertRows()

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:  # noqa: N802
        return 0 if parent.isValid() else len(self.events)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:  # noqa: N802
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:  # noqa: N802
        is_heading = (
            orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        )
        return _HEADINGS[section] if is_heading else None

    def data(self, index: QModelIndex, role: int = 0) -> object:
        event = self.events[-1 - index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            message = " ".join(event.message.split())
            return (spelling.clock(event.time_s), self._clock(event), event.kind, message)[
                index.column()
            ]
        colours = (Qt.ItemDataRole.BackgroundRole, Qt.ItemDataRole.ForegroundRole)
        if role in colours and event.kind in _TONES and _HEADINGS[index.column()] == "Kind":
            return QColor(theme.TONES[_TONES[event.kind]][colours.index(Qt.ItemDataRole(role))])
        return None

    def _clock(self, event: Event) -> str:
        if self._started is None:
            return ""
        return f"{(self._started + timedelta(seconds=event.time_s)).astimezone():%a %H:%M:%S}"


class EventList(QWidget):
    """`started` is None for a simulation, whose time is not the clock's."""

    def __init__(self, started: datetime | None) -> None:
        super().__init__()
        self.model = EventModel(started)
        self.table = QTableView()
        self.table.setModel(self.model)
        self.table.setWordWrap(False)
        as_list(self.table)
        given(self.table.verticalHeader()).setDefaultSectionSize(23)
        for index, width in enumerate(_WIDTHS):
            self.table.setColumnWidth(index, width)
        self.table.setColumnHidden(_HEADINGS.index("Clock"), started is None)
        self.detail = Label("Select an event to read all of it.", wrap=True)
        self.detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        given(self.table.selectionModel()).currentRowChanged.connect(self._show_detail)
        self.setLayout(column(self.table, self.detail, margin=6, grow=self.table))

    def _show_detail(self, index: QModelIndex) -> None:
        if index.isValid():
            message = " ".join(self.model.events[-1 - index.row()].message.split())
            self.detail.setText(message[:_LONGEST_DETAIL] + "…" * (len(message) > _LONGEST_DETAIL))


class LatestEvents(Card):
    """As many of the newest events as fit whole. It gives up its room to anything else."""

    def __init__(self, model: EventModel) -> None:
        super().__init__()
        self._events = model.events
        model.rowsInserted.connect(lambda: self.update())
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        room = QRectF(self.rect()).adjusted(8, 8, -8, -5)
        if room.height() < 60:
            return
        super().paintEvent(event)
        wrap = Qt.TextFlag.TextWordWrap.value
        with QPainter(self) as painter:
            write(painter, QRectF(8, 8, room.width(), 18), "Latest events", 14, bold=True)
            top = room.top() + 24
            for each in reversed(self._events[-_MOST_LATEST:]):
                when = spelling.clock(each.time_s)
                text = textwrap.shorten(each.message, 160, placeholder="…")
                painter.setFont(theme.font(12, bold=each.kind in _TONES))
                box = QRectF(room.adjusted(text_width(when, 12) + 8, top - room.top(), 0, 0))
                bottom = painter.boundingRect(box, wrap, text).bottom()
                if bottom > room.bottom():
                    break
                painter.setPen(QColor(theme.INK))
                painter.drawText(box, wrap, text)
                write(painter, QRectF(8, top, box.left() - 8, 15), when, 12, theme.MUTED)
                top = bottom + 5
