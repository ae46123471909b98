"""When each scan is due. Deadlines are absolute, on the monotonic clock."""

import math
import time


class Pace:
    """Real time: a scan that comes too late is skipped and counted, never made up."""

    speed: float | None = 1.0

    def __init__(self, scan_s: float, first_s: float = 0.0) -> None:
        self.overruns = 0
        self._scan_s, self._first_s = scan_s, first_s
        self._scans = 0
        self._origin = time.monotonic()

    def begin(self) -> None:
        """Makes the next scan due now."""
        self._origin = time.monotonic() - self._scans * self._scan_s / (self.speed or math.inf)

    def due_in_s(self) -> float:
        if self.speed is None:
            return 0.0
        return self._origin + self._scans * self._scan_s / self.speed - time.monotonic()

    def take_scan(self) -> float:
        """The run time of the scan that is due."""
        self._catch_up()
        self._scans += 1
        return round(self._first_s + (self._scans - 1) * self._scan_s, 9)

    def _catch_up(self) -> None:
        missed = int(max(-self.due_in_s(), 0.0) / self._scan_s)
        self.overruns += missed
        self._scans += missed


class SimulatedPace(Pace):
    """No scan is ever skipped, so that the same seed gives the same run at any speed."""

    _LONGEST_BACKLOG_S = 0.5

    def __init__(self, scan_s: float, speed: float | None) -> None:
        super().__init__(scan_s)
        self.speed = speed

    def set_speed(self, speed: float | None) -> None:
        self.speed = speed
        self.begin()

    def _catch_up(self) -> None:
        if self.due_in_s() < -self._LONGEST_BACKLOG_S:
            self.begin()
