"""Numbers, units and times as an operator reads them."""

import math
import re

from thermorig.common import units
from thermorig.control.signals import Signal
from thermorig.daq.records import Role

NO_VALUE = "– – –"

_LARGEST_PLAIN = 1e7
_SMALLEST_PLAIN = 1e-3


def unit(text: str) -> str:
    if text == units.NO_UNIT:
        return ""
    text = re.sub(r"\bdeg([CF])\b", r"°\1", text).replace("1/", "/", text.startswith("1/"))
    return re.sub(r"\bum\b", "µm", text).replace("^2", "²").replace("^3", "³")


def number(signal: Signal, value: float | None) -> str:
    """With as many decimals as suit its size, so that a readout does not jitter in width."""
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if signal.switch:
        is_finding = signal.role in (Role.DERIVED, Role.STATUS)
        return (("NO", "YES") if is_finding else ("OFF", "ON"))[bool(value)]
    size = abs(value)
    if size >= _LARGEST_PLAIN:
        return f"{value:.3g}"
    if signal.unit in ("degC", "%"):
        return f"{value:z.1f}"
    if value == round(value) and signal.unit == units.NO_UNIT:
        return f"{value:z.0f}"
    if 0 < size < _SMALLEST_PLAIN:
        return f"{value:.1e}"
    decimals = 0 if size >= 1000 else 1 if size >= 10 else 3 if 0 < size < 0.1 else 2
    return f"{value:z.{decimals}f}"


def quantity(signal: Signal, value: float | None) -> str:
    text = number(signal, value)
    return text if text == NO_VALUE else f"{text} {unit(signal.unit)}".rstrip()


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def words(name: str) -> str:
    return capital(name.replace(".setpoint", " set-point").replace("_", " ").replace(".", " "))


def title(signal: Signal) -> str:
    return signal.label or words(signal.name)


def titles(signal: Signal) -> list[str]:
    """The title, then shorter ones for where it does not fit."""
    asked = ", as set" * (signal.role is Role.OUTPUT and not signal.switch)  # and not as measured
    return [title(signal) + asked, title(signal).split(", ")[0], words(signal.name)]


def clock(time_s: float, decimals: int = 0) -> str:
    """Run time: "0:12:30", or "2 d 3:00:00"."""
    scale: int = 10**decimals
    whole_s, fraction = divmod(round(abs(time_s) * scale), scale)
    minutes, seconds = divmod(whole_s, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    text = f"{days} d " * (days > 0) + f"{hours}:{minutes:02}:{seconds:02}"
    return "−" * (time_s < 0) + text + f".{fraction:0{decimals}}" * (decimals > 0)
