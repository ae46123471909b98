"""A fit and its gains, as TOML to paste, as JSON, and in words."""

from collections.abc import Iterator
from dataclasses import dataclass

from thermorig.common import units
from thermorig.common.errors import InputError
from thermorig.control.loop_fields import gain_units
from thermorig.control.pid import Gains
from thermorig.control.tuning.fit import Fit
from thermorig.control.tuning.gains import gains_for, usual_response_s

_GOOD_R_SQUARED = 0.99


@dataclass(frozen=True)
class Summary:
    fit: Fit
    input_unit: str
    output_unit: str
    asked_response_s: float | None = None

    @property
    def response_s(self) -> float:
        usual_s = usual_response_s(self.fit.model, self.fit.recording.interval_s)
        return self.asked_response_s or usual_s

    @property
    def gains(self) -> Gains:
        return gains_for(self.fit.model, self.response_s)

    def figures(self) -> dict[str, float | None]:
        fit, model = self.fit, self.fit.model
        figures = {
            "gain": model.gain,
            "time_constant_s": model.time_constant_s,
            "second_time_constant_s": round(model.second_time_constant_s, 6),
            "dead_time_s": round(model.dead_time_s, 6),
            "rmse": fit.rmse,
            **self.gains._asdict(),
            "response_s": self.response_s,
            "r_squared": fit.r_squared,
            "gain_error": fit.gain_error,
            "time_constant_error": fit.time_constant_error,
        }
        rounded = {name: float(f"{value:.6g}") for name, value in figures.items()}
        return {**rounded, "input_before": fit.input_before}

    def toml(self) -> str:
        """Keys for a `[loops.NAME]` table."""
        model = self.fit.model
        times_s = {
            "time_constant": model.time_constant_s,
            "second_time_constant": round(model.second_time_constant_s, 3),
            "dead_time": round(model.dead_time_s, 3),
        }
        parts = [f"gain = {self._spell('gain', model.gain)}"]
        parts += [f'{key} = "{_short(time_s)} s"' for key, time_s in times_s.items() if time_s]
        lines = [f"# {line}" for line in self._comments()]
        lines += ['direction = "cooling"'] if model.gain < 0 else []
        lines += [f"{key} = {self._spell(key, gain)}" for key, gain in self.gains._asdict().items()]
        return "\n".join([*lines, f"model = {{ {', '.join(parts)} }}"])

    def describe_model(self) -> str:
        model = self.fit.model
        lags = [model.time_constant_s, round(model.second_time_constant_s, 3)]
        return (
            f"Gain {_short(model.gain)}, time constant "
            f"{' and '.join(f'{_short(lag_s)} s' for lag_s in lags if lag_s)}, "
            f"dead time {_short(round(model.dead_time_s, 3))} s, RMSE {self.fit.rmse:.3g}"
        )

    def remarks(self) -> Iterator[str]:
        """What the fit assumed, and what should make a user careful."""
        fit = self.fit
        if fit.input_before is None:
            yield "The plant was not steady at the start, so its starting state was fitted too."
        elif fit.input_before != fit.recording.inputs[0]:
            yield f"The input is taken to have been {fit.input_before:g} until the start."
        if fit.recording.spikes:
            yield f"Samples left out as spikes: {fit.recording.spikes}."
        if fit.r_squared < _GOOD_R_SQUARED and fit.rmse > 2 * fit.recording.noise:
            yield (
                "Warning: the model follows the data only roughly. Look at it with --plot; try "
                "--order 2, or a narrower stretch with --from and --to."
            )

    def _comments(self) -> Iterator[str]:
        fit, outputs = self.fit, self.fit.recording.outputs
        unit = self.output_unit if self._units() else units.NO_UNIT
        yield (
            f"Fitted from {_short(outputs.min())} to {units.spell(_round(outputs.max()), unit)}: "
            f"RMSE {units.spell(float(f'{fit.rmse:.3g}'), units.difference_unit(unit))}, "
            f"R^2 {fit.r_squared:.4f}, gain +-{fit.gain_error:.1%}, "
            f"time constant +-{fit.time_constant_error:.1%}."
        )
        yield f"The gains are for a response time of {units.spell_duration(self.response_s)}."
        if not self._units():
            yield "Plain numbers are in the two columns' own units, which the rig's must match."

    def _units(self) -> dict[str, str]:
        """Those of the gains, if the file gave both columns a unit that is known."""
        try:
            known = [units.checked(unit) for unit in (self.output_unit, self.input_unit)]
            spelled = gain_units(*known)
            for unit in spelled.values():
                units.checked(unit)
        except InputError:
            return {}
        return {} if units.NO_UNIT in known else spelled

    def _spell(self, key: str, value: float) -> str:
        unit = self._units().get(key)
        return f'"{_short(value)} {unit}"' if unit else _short(value)


def _round(value: float) -> float:
    return float(f"{value:.4g}")


def _short(value: float) -> str:
    return f"{_round(value):g}"
