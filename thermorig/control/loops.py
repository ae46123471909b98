"""A `[loops.NAME]` table, and the loop that it makes."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Protocol, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from thermorig.common import units
from thermorig.common.errors import InputError
from thermorig.common.settings import Delay, Fraction, SettingError
from thermorig.control import fields
from thermorig.control.blocks import Block, BlockSpec
from thermorig.control.loop_fields import Gain, Model, Schedule
from thermorig.control.messages import LoopMode
from thermorig.control.pid import Gains, Pid
from thermorig.control.schedule import FeedForward, GainSchedule
from thermorig.control.signals import COMMANDED, MEASURED, Signal
from thermorig.control.state import TOO_COLD, State
from thermorig.daq.records import Role

_TEMPERATURE_BAND = "5 K"
_BAND_SHARE_OF_RANGE = 0.02


def _parse_range(ends: object, info: ValidationInfo) -> tuple[float, float]:
    output: Signal = fields.sibling(info, "output")
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f'A range is two values, like ["0 {output.unit}", "80 {output.unit}"].')
    low, high = (output.allowed(output.parse(end)) for end in ends)
    if not max(low, output.low) < min(high, output.high):
        raise InputError("A range must rise. Give its low end first.")
    return max(low, output.low), min(high, output.high)


class LoopSpec(BlockSpec):
    input: Annotated[Signal, fields.names(*MEASURED, Role.STATUS, switch=False)]
    output: Annotated[Signal, fields.names(*COMMANDED, Role.SETPOINT, switch=False)]
    direction: Literal["heating", "cooling"] = "heating"
    kp: Gain = 0.0
    ki: Gain = 0.0
    kd: Gain = 0.0
    schedule: Schedule = ()
    model: Model = None
    feed_forward: Fraction = 1.0  # of what the model says that a ramp needs
    setpoint_weight: Fraction = 1.0
    filter_s: Delay | None = None
    range: Annotated[tuple[float, float] | None, BeforeValidator(_parse_range)] = None
    rate_limit: Annotated[float, fields.rate_of("output"), Field(gt=0)] = math.inf
    given_band: Annotated[
        float | None, fields.difference_of("input"), Field(gt=0, alias="band")
    ] = None
    cold_output: Annotated[float | None, fields.allowed_level_of("output")] = None

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the most that the loop may ask of its output."""
        return self.range or (self.output.low, self.output.high)

    @property
    def band(self) -> float:
        """How far the input may be from the set-point before a recipe waits for it."""
        if self.given_band is not None:
            return self.given_band
        if units.same_kind(self.input.unit, "degC"):
            return units.difference(_TEMPERATURE_BAND, self.input.unit)
        return _BAND_SHARE_OF_RANGE * (self.input.high - self.input.low)

    @model_validator(mode="before")
    @classmethod
    def _name_the_input(cls, table: Any, info: ValidationInfo) -> Any:
        return {"input": fields.scope_of(info).name, **table} if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _check_gains(self) -> Self:
        given = [key for key in Gains._fields if key in self.model_fields_set]
        if self.schedule and given:
            raise SettingError("The schedule gives the gains. Remove this one.", given[0])
        if not self.schedule and not given:
            raise InputError("A loop needs gains. Give kp and ki: `thermorig tune` finds them.")
        if given:
            Gains(self.kp, self.ki, self.kd).checked()
        return self

    @model_validator(mode="after")
    def _check_models(self) -> Self:
        models = [each.model for each in (self, *self.schedule) if each.model]
        if "feed_forward" in self.model_fields_set and not models:
            message = "Feed-forward needs a 'model'. `thermorig tune` prints one."
            raise SettingError(message, "feed_forward")
        if any((model.gain < 0) != (self.direction == "cooling") for model in models):
            raise InputError(
                "A model's gain is positive for a heating loop, and negative for one with "
                'direction = "cooling". Change one or the other.'
            )
        return self

    @model_validator(mode="after")
    def _check_output(self) -> Self:
        if not math.isfinite(self.limits[1]):
            raise InputError(f"{self.output.name} has no upper limit. Give this loop a 'range'.")
        if math.isfinite(self.input.floor) and self.cold_output is None:
            raise InputError(
                f"{self.input.name} cannot be read below {self.input.spell(self.input.floor)}. "
                f"Give 'cold_output', the value of {self.output.name} until it is that hot."
            )
        return self

    def signals(self, name: str) -> Sequence[Signal]:
        measured = self.input
        low = max(measured.low, measured.floor)
        label = f"{measured.label} set-point" if measured.label else ""
        return [
            Signal(
                f"{name}.setpoint", measured.unit, Role.SETPOINT, low, measured.high, label=label
            )
        ]

    def build(self, name: str) -> "Loop":
        return Loop(name, self)


class Experiment(Protocol):
    """Drives a loop's output in the controller's place. The loop stays in auto."""

    @property
    def load(self) -> float:
        """The output that holds the set-point, for the controller to carry on from."""

    def output(self, state: State) -> float | None:
        """For this scan, or None once it is over."""


class Loop(Block):
    """In auto it drives its output. In manual, whoever else sets the output has it."""

    def __init__(self, name: str, spec: LoopSpec) -> None:
        self.name, self.spec = name, spec
        self.mode: LoopMode = "off"
        self.setpoint_rate = 0.0  # a second, while a recipe ramps the set-point
        self.ramp_end = math.nan  # where that ramp will stop
        self.inner: Loop | None = None  # in a cascade, the loop whose set-point is the output
        self.experiment: Experiment | None = None
        (self.setpoint,) = spec.signals(name)
        self._input, self._output = spec.input.name, spec.output.name
        self._schedule = GainSchedule(spec.schedule, spec.feed_forward) if spec.schedule else None
        self._feed_forward = spec.model and FeedForward.of(spec.model, spec.feed_forward)
        self._retuned = False
        self._pid = Pid(
            spec.schedule[0].gains if spec.schedule else Gains(spec.kp, spec.ki, spec.kd),
            spec.limits,
            rate_limit=spec.rate_limit,
            filter_s=spec.filter_s,
            setpoint_weight=spec.setpoint_weight,
            cooling=spec.direction == "cooling",
        )
        self._engaged = False  # whether the controller has been in charge since the last scan
        self._last_setpoint = self._written = math.nan
        self._known_load: float | None = None

    @property
    def gains(self) -> Gains:
        return self._pid.gains

    def set_gains(self, kp: float, ki: float, kd: float) -> None:
        """With no bump. They replace a schedule's gains for the rest of the run."""
        self._pid.retune(Gains(kp, ki, kd).checked())
        self._retuned = True

    def set_mode(self, state: State, mode: LoopMode) -> None:
        if mode == "off":
            self.rest(state)
            state.values[self._output] = self.spec.output.safe
            if self.inner is not None:
                self.inner.set_mode(state, "off")
            return
        if mode != self.mode:
            self._switch(mode)
        if mode == "auto" and math.isnan(state.values[self.setpoint.name]):
            self._choose_setpoint(state)

    def end_experiment(self) -> None:
        if self.experiment is not None:
            self._engaged, self._known_load = False, self.experiment.load
            self.experiment = None

    def step(self, state: State) -> None:
        values = state.values
        setpoint, measured = values[self.setpoint.name], values[self._input]
        if self.mode != "auto" or (self.inner is not None and self.inner.mode != "auto"):
            self._engaged, self._last_setpoint = False, setpoint
            return
        if math.isnan(setpoint):
            setpoint = self._choose_setpoint(state)
        if self.experiment is not None:
            if (output := self.experiment.output(state)) is not None:
                values[self._output] = output
                return
            self.end_experiment()
        if measured == TOO_COLD and self.spec.cold_output is not None:
            values[self._output] = self.spec.cold_output
            self._engaged, self._last_setpoint, self._known_load = False, math.nan, None
        elif self._engaged or self._engage(setpoint, measured, values[self._output]):
            output = self._control(setpoint, measured, values[self._output], state.dt_s)
            values[self._output] = self._written = output

    def rest(self, state: State) -> None:
        self._switch("off")
        self.setpoint_rate, self.ramp_end = 0.0, math.nan
        state.values[self.setpoint.name] = self._last_setpoint = math.nan

    def save(self) -> dict[str, Any]:
        return {
            "mode": self.mode,
            "setpoint": self._last_setpoint if math.isfinite(self._last_setpoint) else None,
            "gains": list(self.gains) if self._retuned else None,
            "load": self._pid.load if self._engaged else self._known_load,
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.mode, self._engaged, self._known_load = saved["mode"], False, saved["load"]
        self._last_setpoint = math.nan if saved["setpoint"] is None else saved["setpoint"]
        if saved["gains"] is not None:
            self.set_gains(*saved["gains"])

    def _switch(self, mode: LoopMode) -> None:
        self.mode, self._engaged = mode, False
        self.experiment = self._known_load = None

    def _choose_setpoint(self, state: State) -> float:
        """A resumed run's own set-point, or else the present value."""
        value = self._last_setpoint
        if self._known_load is None or math.isnan(value):
            value = state.values[self._input]
        if not math.isnan(value):
            value = min(max(value, self.setpoint.low), self.setpoint.high)
        state.values[self.setpoint.name] = value
        return value

    def _engage(self, setpoint: float, measured: float, output: float) -> bool:
        if not math.isfinite(setpoint + measured):
            return False
        if self._schedule is not None and not self._retuned:
            self._pid.schedule(self._schedule.gains(measured))
        # An error that stood in manual causes no bump. A new set-point acts as it would in auto.
        if setpoint != self._last_setpoint:
            self._last_setpoint = measured
        self._pid.start(output, self._last_setpoint, measured, self._known_load)
        self._engaged, self._written, self._known_load = True, output, None
        return True

    def _control(self, setpoint: float, measured: float, applied: float, dt_s: float) -> float:
        pid, blocked = self._pid, 0
        if applied != self._written:
            blocked = (applied < self._written) - (applied > self._written)
            pid.track(applied)
        elif self.inner is not None:
            blocked = self.inner._blocked_setpoint()
        if self._schedule is not None and not self._retuned and math.isfinite(measured):
            pid.schedule(self._schedule.gains(measured))
        rate = push = load_rate = 0.0
        if self.setpoint_rate and dt_s > 0:
            # Only as much of the ramp as really happened: a recipe may be holding it back.
            share = (setpoint - self._last_setpoint) / (self.setpoint_rate * dt_s)
            rate = self.setpoint_rate * min(max(share, 0.0), 1.0)
        if rate and (ahead := self._feed_forward_at(setpoint)):
            push, load_rate = ahead.push(rate, self.ramp_end - setpoint), rate * ahead.to_hold
        self._last_setpoint = setpoint
        return pid.update(setpoint, measured, dt_s, rate, push, load_rate, blocked)

    def _feed_forward_at(self, setpoint: float) -> FeedForward | None:
        return (self._schedule and self._schedule.feed_forward(setpoint)) or self._feed_forward

    def _blocked_setpoint(self) -> int:
        """+1 if a higher set-point would have no effect now, and -1 if a lower one would not."""
        if not self._engaged:
            return 1
        return -self._pid.saturation if self.spec.direction == "cooling" else self._pid.saturation
