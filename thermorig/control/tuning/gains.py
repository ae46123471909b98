"""PID gains from a model, by Skogestad's SIMC rules."""

from thermorig.control.loop_fields import ProcessModel
from thermorig.control.pid import Gains

# A fit with next to no dead time would ask for gains without limit.
_FASTEST_SPEED_UP = 30
_FEWEST_SAMPLES = 4


def usual_response_s(model: ProcessModel, interval_s: float) -> float:
    """The quickest closed-loop time constant that is still robust to a wrong model."""
    return max(
        model.dead_time_s + model.second_time_constant_s / 2,
        model.time_constant_s / _FASTEST_SPEED_UP,
        _FEWEST_SAMPLES * interval_s,
    )


def gains_for(model: ProcessModel, response_s: float) -> Gains:
    """Gains that make the closed loop a lag of about `response_s` after the dead time."""
    horizon_s = response_s + model.dead_time_s
    series_gain = model.time_constant_s / (abs(model.gain) * horizon_s)
    integral_s = min(model.time_constant_s, 4 * horizon_s)
    # The derivative cancels the second lag, or else offsets part of the dead time.
    derivative_s = max(model.second_time_constant_s, model.dead_time_s / 3)
    parallel = (1 + derivative_s / integral_s, 1 / integral_s, derivative_s)
    return Gains(*(float(f"{series_gain * each:.4g}") for each in parallel))
