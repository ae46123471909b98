"""What a run is made of: columns, events and an outcome."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Role(StrEnum):
    """What a named value is to its rig."""

    CHANNEL = "channel"  # measured
    DERIVED = "derived"
    OUTPUT = "output"  # commanded to an instrument
    SETPOINT = "setpoint"
    DEMAND = "demand"  # commanded to a block, such as a burner's firing rate
    STATUS = "status"  # reported by a block


class Outcome(StrEnum):
    RUNNING = "running"
    COMPLETED = "completed"
    TRIPPED = "tripped"
    ABORTED = "aborted"  # by an operator or a signal
    INTERRUPTED = "interrupted"  # the process died


@dataclass(frozen=True)
class Column:
    """One logged value. A measured one also keeps its raw value, in `raw_unit`, and its quality."""

    name: str
    unit: str
    role: Role
    raw_unit: str | None = None

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]"


@dataclass(frozen=True)
class Event:
    """Something that happened. `docs/run-files.md` lists the kinds."""

    time_s: float
    kind: str
    message: str
    data: Mapping[str, Any] = field(default_factory=dict)
