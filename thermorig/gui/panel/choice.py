"""A row of buttons, of which the pressed one is what the engine reports, not what was clicked."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Generic, TypeVar

from PyQt6.QtWidgets import QWidget

from thermorig.gui.widgets import button, row

T = TypeVar("T")


class Choice(QWidget, Generic[T]):
    def __init__(self, options: Mapping[T, str], choose: Callable[[T], object]) -> None:
        super().__init__()
        self._choose = choose
        self._actual: T | None = None
        self.buttons = {
            key: button(text, partial(self._click, key)) for key, text in options.items()
        }
        for each in self.buttons.values():
            each.setCheckable(True)
        self.setLayout(row(*self.buttons.values(), gap=2))

    def show_actual(self, actual: T | None) -> None:
        self._actual = actual
        for key, each in self.buttons.items():
            each.setChecked(key == actual)

    def _click(self, key: T) -> None:
        self.show_actual(self._actual)
        self._choose(key)
