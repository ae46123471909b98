"""The trends, with the controls that choose their signals and their times."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QComboBox, QMenu, QPushButton, QWidget

from thermorig.daq.runfile import open_run
from thermorig.gui import dialogs, spelling
from thermorig.gui.backend.follower import read_history
from thermorig.gui.backend.pyramid import Samples
from thermorig.gui.outline import Outline
from thermorig.gui.task import in_background
from thermorig.gui.trends.chart import Chart
from thermorig.gui.trends.pens import assign_pens
from thermorig.gui.trends.strip import Content
from thermorig.gui.widgets import Line, button, caption, column, given, row, scrolling

WHOLE_RUN, WHOLE_RECIPE = "Whole run", "Whole recipe"
SPANS_S = {"2 min": 120, "10 min": 600, "1 h": 3600, "8 h": 8 * 3600, "24 h": 24 * 3600}

_AHEAD = 0.25  # of the view, while there is a plan to draw in it
_LEAST_AHEAD_S = 300.0
_LEAST_VIEW_S = 60.0
_MARGIN = 0.02


def times_in_view(span: str, content: Content) -> tuple[float, float]:
    samples = content.samples
    first_s = float(samples.time_s[0]) if len(samples.time_s) else 0.0
    now_s = max(samples.end_s, content.now_s or samples.end_s)
    planned_s = max((corners[-1][0] for corners in content.plan.values() if corners), default=now_s)
    if span in SPANS_S:
        length_s = float(SPANS_S[span])
        start_s = max(first_s, now_s - length_s * (1 - (_AHEAD if planned_s > now_s else _MARGIN)))
        return start_s, start_s + length_s
    if span == WHOLE_RUN and not content.waiting:
        planned_s = min(planned_s, now_s + max((now_s - first_s) * _AHEAD, _LEAST_AHEAD_S))
    past_s = content.past.end_s if content.past else now_s
    length_s = max(now_s, planned_s, past_s) - first_s
    least_s = _LEAST_VIEW_S if content.now_s is not None or length_s == 0 else 0.0
    return first_s, first_s + max(length_s * (1 + _MARGIN), least_s)


class TrendView(QWidget):
    def __init__(self, outline: Outline, content: Content) -> None:
        super().__init__()
        self.content = content
        self.chart = Chart(assign_pens(outline.signals, outline.targets), content)
        self.shown: list[str] = []
        self.span = QComboBox()
        self.span.addItems([WHOLE_RUN, WHOLE_RECIPE, *SPANS_S])
        self.span.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.span.activated.connect(self._restore)
        self.follow = button(
            "Follow", self.redraw, "The wheel zooms and a drag pans. This goes back."
        )
        self.follow.setCheckable(True)
        self.follow.setChecked(True)
        self.follow.toggled.connect(lambda following: self._restore() if following else None)
        self.overlay = button("Overlay…", self._toggle_overlay, "Draws a past run behind this one.")
        self.remark = Line(muted=True)
        self._past_name = ""
        self.choices: dict[str, QAction] = {}
        tools = row(
            self._signal_menu(), self.span, self.follow, self.overlay, self.remark, grow=self.remark
        )
        area = scrolling(self.chart)
        self.setLayout(column(tools, area, margin=5, gap=5, grow=area))
        self.chart.moved.connect(lambda: self.follow.setChecked(False))
        self.chart.restored.connect(self._restore)
        self.chart.pointed.connect(self._describe)
        self.show_signals(outline.usual_trends)

    def _signal_menu(self) -> QPushButton:
        menu, groups = QMenu(self), {}
        for name, pen in self.chart.pens.items():
            if pen.group not in groups:
                groups[pen.group] = given(menu.addMenu(caption(pen.group)))
            action = given(groups[pen.group].addAction(caption(spelling.title(pen.signal))))
            action.setCheckable(True)
            action.triggered.connect(partial(self.toggle, name))
            self.choices[name] = action
        opener = QPushButton("Signals ▾")
        opener.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        opener.setMenu(menu)
        return opener

    def show_signals(self, names: Iterable[str]) -> None:
        self.shown = [name for name in names if name in self.chart.pens]
        for name, action in self.choices.items():
            action.setChecked(name in self.shown)
        self.chart.show_signals(self.shown)

    def toggle(self, name: str, *_: object) -> None:
        others = [each for each in self.shown if each != name]
        self.show_signals(others if name in self.shown else [*others, name])

    def redraw(self) -> None:
        following = self.follow.isChecked()
        span = self.span.currentText()
        self.chart.show_times(
            *(times_in_view(span, self.content) if following else self.chart.times_s)
        )

    def overlay_run(self, path: Path) -> None:
        self.remark.say(f"Reading {path.name}…")
        in_background(
            self,
            lambda: read_history(open_run(path)).samples,
            partial(self._show_past, path.name),
            self._refuse_overlay,
        )

    def _toggle_overlay(self) -> None:
        if self.content.past is None:
            dialogs.choose_file(self, "Overlay a past run", dialogs.RUN_FILES, self.overlay_run)
        else:
            self._show_past("", None)

    def _show_past(self, name: str, past: Samples | None) -> None:
        if past is not None and not past.rows.keys() & self.chart.pens.keys():
            self._refuse_overlay(
                f"{name} has no signal named like one here. Choose a run of this rig."
            )
            return
        self.content.past, self._past_name = past, name
        self.overlay.setText("Overlay…" if past is None else "No overlay")
        self.show_signals(self.shown)
        self.redraw()
        self._describe()

    def _refuse_overlay(self, message: str) -> None:
        self._describe()
        dialogs.explain(self, "That run cannot be overlaid", message)

    def _restore(self) -> None:
        self.follow.setChecked(True)
        for strip in self.chart.strips:
            strip.scales_itself = True
        self.redraw()

    def _describe(self) -> None:
        cursor_s, event = self.chart.cursor_s, self.chart.event_at_cursor()
        self.chart.setToolTip("")
        if event is not None:
            self.remark.say(f"{spelling.clock(event.time_s)}  {event.message}")
            self.chart.setToolTip(self.remark.toolTip())
        elif cursor_s is not None:
            self.remark.say(f"Cursor at {spelling.clock(cursor_s, 1)}")
        else:
            self.remark.say(f"Pale: {self._past_name}" if self._past_name else "")
