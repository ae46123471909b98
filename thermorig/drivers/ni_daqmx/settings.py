"""The `[devices.NAME]` table of an NI device, and what its points measure and drive."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from thermorig.common import units
from thermorig.common.errors import InputError
from thermorig.common.settings import Duration, SettingError, quantity
from thermorig.drivers.base import DeviceSettings, Input, Point, Span
from thermorig.drivers.links import endpoint
from thermorig.drivers.ni_daqmx.link import NiLink

# The spans of NIST's inverse polynomials, in degC. NI's own default is a type J up to 100 degC.
THERMOCOUPLE_RANGES_C = {
    "B": (250.0, 1820.0),
    "E": (-200.0, 1000.0),
    "J": (-210.0, 1200.0),
    "K": (-200.0, 1372.0),
    "N": (-200.0, 1300.0),
    "R": (-50.0, 1768.0),
    "S": (-50.0, 1768.0),
    "T": (-200.0, 400.0),
}
CURRENT_LOOP = Span(0.0, 20.0, "mA")
SWITCH = Point(units.NO_UNIT, 0.0, 1.0, switch=True)
_GRPC_PORT = 31763
_WIDEST_INPUT_V = 10.0
# A transmitter may overshoot its range a little. Further out, the converter may be saturated.
_OVERSHOOT = 0.03
_POINT = re.compile(r"[\w-]+/(?:(ai|ao)\d+|(port)\d+/line\d+)", re.ASCII | re.IGNORECASE)

_Volts = Annotated[float, quantity("V")]


def _cold_junction(text: object) -> float | None:
    if str(text)[:1].isalpha() and text != "built-in":
        raise InputError('Write "built-in", or the terminals\' temperature, like "25 degC".')
    return None if text == "built-in" else units.level(text, "degC")


class NiSettings(DeviceSettings):
    host: str | None = None  # NI's gRPC device server; without it, this computer's NI-DAQmx
    timeout_s: Duration = 2.0  # a thermocouple module takes about 60 ms a channel
    cold_junction_c: Annotated[float | None, BeforeValidator(_cold_junction)] = None
    terminals: Literal["default", "differential", "rse", "nrse"] = "default"
    shunt: Annotated[float, quantity("ohm"), Field(gt=0)] | None = None
    sample_rate: Annotated[float, quantity("Hz"), Field(ge=10, le=10_000)] | None = None
    output_range: tuple[_Volts, _Volts] = (-10.0, 10.0)
    current_outputs: tuple[str, ...] = ()
    watchdog_s: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.host is not None:
            endpoint(self.host, _GRPC_PORT)
        if self.output_range[0] >= self.output_range[1]:
            raise SettingError("Give the lower voltage first.", "output_range")
        for index, point in enumerate(self.current_outputs):
            if kind_of(point) != "ao":
                message = f"'{point}' is not an analog output. Name one like \"Dev1/ao0\"."
                raise SettingError(message, "current_outputs", index)
        return self

    @property
    def bus(self) -> str:
        if self.host is None:
            return "NI-DAQmx"
        name, port = endpoint(self.host, _GRPC_PORT)
        return f"[{name}]:{port}" if ":" in name else f"{name}:{port}"

    @property
    def safe_after_s(self) -> float | None:
        return self.watchdog_s

    def link(self) -> NiLink:
        return NiLink(self.bus if self.host else None, self.timeout_s)


def kind_of(point: str) -> str | None:
    """A physical channel's kind: "ai", "ao" or "port"."""
    match = _POINT.fullmatch(point)
    return (match[1] or match[2]).lower() if match else None


def nominal_range(wired: Input) -> Span:
    """The range to ask of an analog input. Its unit says what is measured."""
    if wired.thermocouple:
        return Span(*THERMOCOUPLE_RANGES_C[wired.thermocouple], "degC")
    signal = wired.signal or Span(-_WIDEST_INPUT_V, _WIDEST_INPUT_V, "V")
    if units.same_kind(signal.unit, "mA"):
        return CURRENT_LOOP
    to_volts = units.conversion(signal.unit, "V")
    widest_v = max(abs(to_volts(signal.low)), abs(to_volts(signal.high)))
    return Span(-widest_v, widest_v, "V")


def describe_input(wired: Input) -> Point:
    kind = kind_of(wired.point)
    if kind == "port" and not (wired.thermocouple or wired.signal):
        return SWITCH
    if kind != "ai":
        raise InputError(
            f"'{wired.point}' cannot read this. Name an analog input like \"Dev1/ai0\" or, for a "
            'switch, a line like "Dev1/port0/line0".'
        )
    low, high, unit = nominal_range(wired)
    margin = 0.0 if wired.thermocouple else _OVERSHOOT * high
    return Point(unit, low - margin, high + margin)


def describe_output(settings: NiSettings, point: str) -> Point:
    kind = kind_of(point)
    if kind == "port":
        return SWITCH
    if kind != "ao":
        raise InputError(
            f'\'{point}\' is not an output. Name one like "Dev1/ao0" or "Dev1/port0/line0".'
        )
    if point.lower() in map(str.lower, settings.current_outputs):
        return Point(CURRENT_LOOP.unit, CURRENT_LOOP.low, CURRENT_LOOP.high)
    return Point("V", *settings.output_range)


def ni_units_per(unit: str) -> float:
    """NI-DAQmx works in amperes, and points in mA."""
    return 1e-3 if unit == "mA" else 1.0
