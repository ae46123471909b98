"""What one device's outputs should be, handed from the scan to its bus's thread."""

import math
import threading
import time
from collections.abc import Mapping

from thermorig.drivers.base import Device, Point

_ROUNDING = 1e-9
_READ_BACK_SHARE = 1e-4  # single-precision floats and printed digits come back a little off


class Commands:
    """The newest value wins. A value that the scan has stopped repeating lapses, unless safe."""

    def __init__(self, device: Device, lapse_s: float) -> None:
        self._points = {
            name: device.driver.output_point(device.settings, wired.point)
            for name, wired in device.outputs.items()
        }
        self._safe = {name: wired.safe for name, wired in device.outputs.items()}
        self._lapse_s = lapse_s
        self._lock = threading.Lock()
        self._wanted: dict[str, float] = {}
        self._sent: dict[str, float] = {}
        self._commanded_at: float | None = None  # None before the first, and after a shutdown
        self.refused: dict[str, float] = {}

    @property
    def live(self) -> bool:
        """Whether the scan is commanding these outputs now."""
        moment = self._commanded_at
        return moment is not None and time.monotonic() - moment <= self._lapse_s

    @property
    def lapsed(self) -> bool:
        """Whether the scan has fallen silent without shutting down."""
        moment = self._commanded_at
        return moment is not None and time.monotonic() - moment > self._lapse_s

    def command(self, values: Mapping[str, float]) -> None:
        """Takes this device's share of `values`. The safe value replaces an impossible one."""
        own = {name: values[name] for name in self._points if name in values}
        if own:
            with self._lock:
                self.refused = {}
                self._wanted |= {name: self._possible(name, value) for name, value in own.items()}
                self._commanded_at = time.monotonic()

    def withdraw(self) -> None:
        """Forgets every command, so that none can follow a safe value."""
        with self._lock:
            self._wanted, self._commanded_at, self.refused = {}, None, {}

    def hold(self, name: str, value: float) -> None:
        """Asks for a safe value, which is sent even if it seems to be there, and never lapses."""
        with self._lock:
            self._wanted[name] = self._possible(name, value)
            self._sent.pop(name, None)

    def unsent(self) -> list[str]:
        return [name for name in self._points if self.due(name) is not None]

    def due(self, name: str) -> float | None:
        """The value to write now, if any."""
        with self._lock:
            value = self._wanted.get(name)
            return None if value == self._sent.get(name) or self.lapsed else value

    def accepted(self, name: str, value: float) -> None:
        with self._lock:
            self._sent[name] = value

    def read_back(self, name: str, value: float) -> None:
        """Has an output written again if the instrument no longer holds it."""
        with self._lock:
            sent, step = self._sent.get(name, value), self._points[name].resolution
            if not math.isclose(value, sent, rel_tol=_READ_BACK_SHARE, abs_tol=step):
                self._sent.pop(name, None)

    def doubt(self) -> None:
        """After a failure, nothing is known to have arrived."""
        with self._lock:
            self._sent = {}

    def _possible(self, name: str, value: float) -> float:
        nearest = _nearest(self._points[name], value)
        if math.isfinite(value) and math.isclose(value, nearest, abs_tol=_ROUNDING):
            return nearest
        self.refused = {**self.refused, name: value}
        return self._safe[name]


def _nearest(point: Point, value: float) -> float:
    return float(value > 0.5) if point.switch else min(max(value, point.low), point.high)
