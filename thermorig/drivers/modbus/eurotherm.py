"""Eurotherm 3200: a temperature input, and either its power output or its remote set-point."""

import math
from collections.abc import Mapping
from contextlib import suppress

from thermorig.common.settings import Duration
from thermorig.drivers.base import DeviceError, Input, Point, Quality, Sample
from thermorig.drivers.modbus.base import (
    TYPE_B_FLOOR_C,
    ModbusDriver,
    ModbusSettings,
    check_named,
    finite,
)
from thermorig.drivers.modbus.registers import Register


def _float(parameter: int) -> Register:
    """A parameter in the IEEE region, where the display's decimal point does not matter."""
    return Register(0x8000 + 2 * parameter, type="f32")


_PV, _TARGET, _MANUAL_OUTPUT, _WORKING_OUTPUT = map(_float, (1, 2, 3, 4))
_LOCAL_SETPOINTS = _float(24), _float(25)  # these and _TARGET wear out after 100,000 writes
_REMOTE_SETPOINT = _float(26)
_STATUS, _MANUAL, _REMOTE = Register(75), Register(273), Register(276)
_POLLED = (_STATUS, _PV, _TARGET, _MANUAL_OUTPUT, _WORKING_OUTPUT)
_IN_MANUAL, _SENSOR_BREAK, _PV_OUT_OF_RANGE, _REMOTE_FAILED = 1 << 4, 1 << 5, 1 << 10, 1 << 14

_INPUTS = {"pv": Point("degC", resolution=0.01), "working_output": Point("%", resolution=0.1)}
_OUTPUTS = {"output": Point("%", 0.0, 100.0, 0.1), "setpoint": Point("degC", -200.0, 3000.0, 0.1)}


class Eurotherm3200Settings(ModbusSettings):
    timeout_s: Duration = 0.6  # a block transfer can take 0.5 s


class Eurotherm3200(ModbusDriver[Eurotherm3200Settings]):
    settings_type = Eurotherm3200Settings

    _mode_is_set: bool
    _setpoint: float | None

    @classmethod
    def input_point(cls, settings: Eurotherm3200Settings, wired: Input) -> Point:
        check_named(wired.point, _INPUTS, "input")
        if wired.point == "pv" and wired.thermocouple == "B":
            return Point("degC", TYPE_B_FLOOR_C, resolution=0.01)
        return _INPUTS[wired.point]

    @classmethod
    def output_point(cls, settings: Eurotherm3200Settings, point: str) -> Point:
        check_named(point, _OUTPUTS, "output")
        return _OUTPUTS[point]

    def connect(self) -> None:
        if len(self.outputs) > 1:
            raise DeviceError("it takes either `output` or `setpoint`. Remove one of the two.")
        self._mode_is_set, self._setpoint = False, None

    def read(self) -> Mapping[str, Sample]:
        word, pv, _, _, working_output = self.client.read(_POLLED)
        status = int(word)
        samples = {
            wired.point: _pv(pv, status, wired) if wired.point == "pv" else finite(working_output)
            for wired in self.inputs
        }
        for wired in self.outputs:
            by_power = wired.point == "output"
            value = working_output if by_power else self.client.read_one(_REMOTE_SETPOINT)
            samples[wired.point] = finite(value)
            if bool(status & _IN_MANUAL) != by_power or (status & _REMOTE_FAILED and not by_power):
                self._mode_is_set = False
        return samples

    def write(self, point: str, value: float) -> None:
        if point == "output":
            try:
                self._set_mode({_MANUAL: 1})
            except DeviceError:
                if value == self.outputs[0].safe:  # it is probably in manual, and may yet obey
                    with suppress(DeviceError):
                        self.client.write(_MANUAL_OUTPUT, value)
                raise
            self.client.write(_MANUAL_OUTPUT, value)
        else:
            # The value first, so that it never runs to an old remote set-point.
            self.client.write(_REMOTE_SETPOINT, value)
            self._setpoint = value
            self._set_mode({_REMOTE: 1, _MANUAL: 0})

    def arm_watchdog(self) -> None:
        """Without a remote set-point it falls back on a local one, so those are made safe."""
        for wired in self.outputs:
            if wired.point == "setpoint":
                for register in _LOCAL_SETPOINTS:
                    if not math.isclose(self.client.read_one(register), wired.safe, abs_tol=0.5):
                        self.client.write(register, wired.safe)

    def feed_watchdog(self) -> None:
        if self._setpoint is not None:
            self.write("setpoint", self._setpoint)

    def _set_mode(self, settings: Mapping[Register, int]) -> None:
        if not self._mode_is_set:
            for register, number in settings.items():
                self.client.ensure(register, number)
            self._mode_is_set = True


def _pv(value: float, status: int, wired: Input) -> Sample:
    if status & _SENSOR_BREAK:
        return Sample.bad(Quality.OPEN)
    if wired.thermocouple == "B" and value <= TYPE_B_FLOOR_C:
        return Sample.bad(Quality.TOO_COLD)
    return Sample.bad(Quality.OUT_OF_RANGE) if status & _PV_OUT_OF_RANGE else finite(value)
