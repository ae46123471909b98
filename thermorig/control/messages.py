"""What a client asks of a running engine, and what it is told. All of it travels as JSON."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from thermorig.control.state import Alarm, Trip
from thermorig.daq.records import Outcome

Phase = Literal["ready", "running", "holding", "tripped", "ended"]
LoopMode = Literal["off", "auto", "manual"]
Text = Annotated[str, Field(max_length=10_000)]


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Start(_Message):
    """Leaves `ready`: with a recipe, or else under the operator's own hand."""

    kind: Literal["start"] = "start"
    recipe_text: str | None = None


class Act(_Message):
    """`continue` ends a hold, and answers a prompt. `stop` ends the run with the shutdown order."""

    kind: Literal["hold", "continue", "skip", "stop", "emergency-stop", "reset"]


class Acknowledge(_Message):
    kind: Literal["acknowledge"] = "acknowledge"
    source: str | None = None  # every alarm


class Note(_Message):
    kind: Literal["note"] = "note"
    text: Text


class SetValue(_Message):
    """Sets `LOOP.setpoint`, an output or a demand, in the signal's own unit."""

    kind: Literal["set"] = "set"
    name: str
    value: float


class SetMode(_Message):
    kind: Literal["mode"] = "mode"
    loop: str
    mode: LoopMode


class SetGains(_Message):
    kind: Literal["gains"] = "gains"
    loop: str
    kp: float
    ki: float
    kd: float


class Autotune(_Message):
    """Tunes a loop about its present set-point."""

    kind: Literal["autotune"] = "autotune"
    loop: str


class SetSpeed(_Message):
    """For a simulation: plant seconds a second, or None for as fast as it goes."""

    kind: Literal["speed"] = "speed"
    speed: Annotated[float, Field(gt=0)] | None


class InjectFault(_Message):
    """For a simulation: starts or ends `TARGET:KIND` now."""

    kind: Literal["fault"] = "fault"
    fault: str
    active: bool = True


Command = Annotated[
    Start
    | Act
    | Acknowledge
    | Note
    | SetValue
    | SetMode
    | SetGains
    | Autotune
    | SetSpeed
    | InjectFault,
    Field(discriminator="kind"),
]


class LoopStatus(_Message):
    mode: LoopMode
    kp: float
    ki: float
    kd: float


class RecipeStatus(_Message):
    name: str
    step: int  # from 1, with repeats counted out
    steps: int
    description: str
    remaining_s: float  # of the ramps, soaks and pauses; waits cannot be foreseen
    prompt: str | None = None
    held_back: bool = False
    plan: dict[str, list[tuple[float, float]]] = {}  # by loop: corners of (run time, set-point)


class Profile(_Message):
    """Temperatures along a line through the simulated plant."""

    positions_m: list[float]
    temperatures_c: dict[str, list[float | None]]


class SimulationStatus(_Message):
    speed: float | None
    faults: dict[str, bool]  # every `TARGET:KIND` that applies, and whether it is active
    profiles: dict[str, Profile]


class Status(_Message):
    rig: str
    run_path: str
    phase: Phase
    outcome: Outcome
    time_s: float
    values: dict[str, float | None]  # every signal; None unless it is a number
    units: dict[str, str] = {}
    switches: list[str] = []
    quality: dict[str, str]  # `Quality.label` of each channel, derived channel and output
    loops: dict[str, LoopStatus]
    recipe: RecipeStatus | None
    alarms: list[Alarm]
    trip: Trip | None
    devices: dict[str, str | None]  # what is wrong with each, or None
    overruns: int
    simulation: SimulationStatus | None
