"""The thread of one bus: safe values first, then writes, then the poll that is longest due."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial

from thermorig.common.errors import InputError
from thermorig.daq.buses.station import Station
from thermorig.drivers.base import Device, DeviceError
from thermorig.drivers.streams import LinkLost

_FIRST_ATTEMPTS = 3  # an instrument that the port powers needs a moment
_REOPEN_AFTER_S = 5.0


class Worker:
    def __init__(self, devices: Sequence[Device], scan_s: float) -> None:
        self._link = devices[0].settings.link()
        timeouts_s = [device.settings.timeout_s for device in devices]
        self.longest_turn_s = 4 * max(timeouts_s)  # of an instrument that is recovering
        self.stations = [Station(each, self._link, scan_s, 2 * sum(timeouts_s)) for each in devices]
        self.ready = threading.Event()  # set once every device has been tried
        self.paused = False  # while so, it only writes safe values
        self._urgent: deque[tuple[Station, Callable[[], None], Future[str | None]]] = deque()
        self._wake = threading.Event()
        self._stopping = False
        self._reopened_at = 0.0
        name = f"bus {devices[0].settings.bus}"
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def write_now(self, station: Station, name: str, insist: bool) -> Future[str | None]:
        """Sends an output ahead of all else, even in a back-off. The result is the problem."""
        outcome: Future[str | None] = Future()
        if self._thread.is_alive():
            write = partial(station.insist if insist else station.write, name)
            self._urgent.append((station, write, outcome))
            self.wake()
        else:
            outcome.set_result("its connection is closed")
        return outcome

    def stop(self) -> None:
        self._stopping = True
        self.wake()

    def join(self, timeout_s: float) -> None:
        if self._thread.is_alive():
            self._thread.join(timeout_s)

    @property
    def _interrupted(self) -> bool:
        return self.paused or self._stopping

    def _run(self) -> None:
        try:
            self._greet()
            while not self._stopping:
                self._wake.clear()
                self._write_urgent()
                self._write_changes()
                wait_s = self._poll_next()
                if wait_s > 0 and not self._stopping:
                    self._wake.wait(wait_s if math.isfinite(wait_s) else None)
        finally:
            for station in self.stations:
                station.disconnect()
            self._link.close()

    def _greet(self) -> None:
        for station in self.stations:
            for _ in range(_FIRST_ATTEMPTS):
                if self._interrupted or self._attempt(station, station.poll) is None:
                    break
        self.ready.set()

    def _write_urgent(self) -> None:
        while self._urgent:
            station, write, outcome = self._urgent.popleft()
            station.disarm()
            outcome.set_result(self._attempt(station, write))

    def _write_changes(self) -> None:
        for station in self.stations:
            for name in station.commands.unsent():
                if station.fault is None and not self._interrupted:
                    self._attempt(station, partial(station.write, name))

    def _poll_next(self) -> float:
        """Polls one device at the most, so that writes wait little. Returns the time to idle."""
        if self._interrupted:
            return math.inf
        station = min(self.stations, key=lambda each: each.due_at)
        if (wait_s := station.due_at - time.monotonic()) > 0:
            return wait_s
        self._attempt(station, station.poll)
        return 0.0

    def _attempt(self, station: Station, exchange: Callable[[], None]) -> str | None:
        try:
            exchange()
        except LinkLost as error:
            for each in self.stations:
                each.fail(str(error))
            self._link.close()
        except Exception as error:  # a driver's bug must not end its neighbours' thread
            expected = isinstance(error, DeviceError | InputError)
            self._link.recover()
            station.fail(str(error) if expected else f"its driver failed with {error!r}")
            self._reopen_if_dead()
        else:
            return None
        return station.fault

    def _reopen_if_dead(self) -> None:
        """A connection can die with no sign but that every device on it is silent."""
        now = time.monotonic()
        last_life = max(self._reopened_at, *(each.failing_since or now for each in self.stations))
        if now - last_life > _REOPEN_AFTER_S:
            self._reopened_at = now
            for station in self.stations:
                station.disconnect()
            self._link.close()
