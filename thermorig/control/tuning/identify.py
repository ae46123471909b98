"""A model that the data really supports, or else the reason that there is none."""

import numpy as np

from thermorig.common.errors import InputError
from thermorig.common.units import spell_duration
from thermorig.control.tuning.fit import LARGEST_ERROR, Fit, fit_model
from thermorig.control.tuning.recording import Recording

LEAST_R_SQUARED = 0.8
_WARMEST_ROOM_C = 50.0
_LONGEST_TIME_CONSTANT = 3.0  # in lengths of the recording

_STEP_TEST = "Record a step: hold the input, change it, and log until the output levels off."
_EARLY = "If the step came at the very start, give --input-before."


def identify(recording: Recording, order: int = 1, input_before: float | None = None) -> Fit:
    """Raises `InputError` unless the recording determines a model of that order."""
    is_constant = not np.ptp(recording.inputs)
    if is_constant and recording.inputs[0] == (input_before or 0.0):
        raise InputError(f"The input never changes, so it shows no effect. {_STEP_TEST} {_EARLY}")
    if not np.ptp(recording.outputs):
        raise InputError("The output never changes. Check its column, the sensor and the heater.")
    fit = fit_model(recording, order, input_before)
    if is_constant and input_before is None and not _is_switch_on(fit):
        raise InputError(
            "The input never changes, and the output does not rise as after switching on. "
            f"{_STEP_TEST} {_EARLY}"
        )
    _check_quality(fit)
    return fit


def check_cold_start(fit: Fit) -> None:
    """For an output in degC, where only an assumed switching on gave the size of the step."""
    inputs, start_c = fit.recording.inputs, fit.recording.outputs[0]
    if (
        np.ptp(inputs) < 0.05 * abs(inputs[0])
        and not fit.input_before
        and start_c > _WARMEST_ROOM_C
    ):
        raise InputError(
            f"The input is steady and the output starts at {start_c:.0f} degC, so the heater was "
            f"already on and the size of its step is unknown. {_STEP_TEST} {_EARLY}"
        )


def _is_switch_on(fit: Fit) -> bool:
    return fit.model.gain > 0 and fit.r_squared >= LEAST_R_SQUARED


def _check_quality(fit: Fit) -> None:
    recording, lag_s = fit.recording, fit.model.time_constant_s
    if fit.r_squared < LEAST_R_SQUARED:
        raise InputError(
            f"The input explains only {max(fit.r_squared, 0):.0%} of the output's variance. Check "
            "that --input is the heater and --output the temperature, or record a larger step."
        )
    if lag_s < recording.interval_s:
        raise InputError(
            f"The output settles within one sample ({recording.interval_s:.3g} s), so its time "
            "constant cannot be seen. Check the two columns, or log more often."
        )
    if lag_s > _LONGEST_TIME_CONSTANT * recording.duration_s:
        raise InputError(
            f"After {spell_duration(recording.duration_s)} the output shows no sign of levelling "
            "off, so its gain and time constant cannot be told apart. Log for longer."
        )
    if (error := max(fit.gain_error, fit.time_constant_error)) > LARGEST_ERROR:
        raise InputError(
            f"The data leaves the model uncertain by {min(error, 9.99):.0%}, where "
            f"{LARGEST_ERROR:.0%} is the limit. Record a larger step, for longer."
        )
