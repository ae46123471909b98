"""Every event of the run, newest first."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QTableView, QWidget

from thermorig.daq.records import Event
from thermorig.gui import spelling, theme
from thermorig.gui.theme import Tone
from thermorig.gui.widgets import Label, as_list, column, given

_HEADINGS = ("Run time", "Clock", "Kind", "Message")
_WIDTHS = (92, 104, 96)
_TONES = {"trip": Tone.TRIP, "alarm": Tone.ALARM}
_LONGEST_DETAIL = 600
_ROOT = QModelIndex()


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
        given(self.table.selectionModel()).currentRowChanged.connect(self._show_detail)
        self.setLayout(column(self.table, self.detail, margin=6, grow=self.table))

    def _show_detail(self, index: QModelIndex) -> None:
        if index.isValid():
            message = " ".join(self.model.events[-1 - index.row()].message.split())
            self.detail.setText(message[:_LONGEST_DETAIL] + "…" * (len(message) > _LONGEST_DETAIL))
