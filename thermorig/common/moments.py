"""A moment that another process can measure from, even if the wall clock is set meanwhile."""

import time
from typing import NamedTuple

from thermorig.common.posix import time_since_boot


class Moment(NamedTuple):
    wall_s: float
    boot: str | None
    since_boot_s: float

    @classmethod
    def now(cls) -> "Moment":
        boot, since_boot_s = time_since_boot() or (None, 0.0)
        return cls(time.time(), boot, since_boot_s)

    def age_s(self) -> float:
        """Only across a restart of the computer does this rest on the wall clock."""
        now = Moment.now()
        if now.boot is not None and now.boot == self.boot:
            return now.since_boot_s - self.since_boot_s
        return now.wall_s - self.wall_s
