"""Something that goes along with a run without being part of its scan."""

from typing import TYPE_CHECKING

from thermorig.daq.records import Event

if TYPE_CHECKING:
    from thermorig.control.engine import Engine


class Companion:
    """`tick` and `notice` run on the scan's thread, and must never wait."""

    def start(self, engine: "Engine") -> None:
        """Before any output is written. It may refuse the run with an `InputError`."""

    def tick(self, engine: "Engine") -> None:
        """About ten times a second of real time."""

    def brace(self) -> None:
        """The engine is about to wait: for the safe values to be written, or for the disk."""

    def notice(self, event: Event) -> None:
        pass

    def finish(self, engine: "Engine") -> None:
        """After the safe values, if `start` succeeded. It may take a few seconds."""
