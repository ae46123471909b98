"""A Bronkhorst flow meter or controller, calibrated in the rig's `flow_unit`."""

import math
from collections.abc import Mapping, Sequence

from thermorig.drivers.base import Quality
from thermorig.drivers.modbus.bronkhorst import BronkhorstSettings
from thermorig.drivers.modbus.registers import Table, unpack_words
from thermorig.sim.emulators.modbus.base import (
    BAD_VALUE,
    NO_ADDRESS,
    ModbusEmulator,
    RefusalError,
    float_words,
    spread,
    words_float,
)

_MEASURE, _SETPOINT, _CONTROL_MODE = 0x0020, 0x0021, 0x0024
_FLOAT_MEASURE, _FLOAT_SETPOINT, _TEMPERATURE, _CAPACITY = 0xA100, 0xA118, 0xA138, 0x8168
_FLOATS = (_FLOAT_MEASURE, _FLOAT_SETPOINT, _TEMPERATURE, _CAPACITY)
_CAPACITY_UNIT, _FLUID, _SERIAL_NUMBER = 0x81F8, 0x8188, 0xF118
_FULL_SCALE, _HIGHEST, _LOWEST = 32000, 41942, 41943 - 65536
_FORCED_SHARES = {3: 0.0, 12: 0.0, 7: 1.0, 8: 1.0}  # of the capacity, by control mode
_UNSTATED_CAPACITY = 10_000.0  # large, so that no plant's flow saturates it


class BronkhorstEmulator(ModbusEmulator[BronkhorstSettings]):
    def power_on(self) -> None:
        stated = self.settings.capacity
        self.capacity = stated if math.isfinite(stated) else _UNSTATED_CAPACITY
        self.unit = self.settings.flow_unit if len(self.settings.flow_unit) <= 7 else ""
        self.control_mode = 0
        self._requested = self.level("setpoint")

    def perform(self, function: int, address: int, operand: int, data: bytes) -> bytes:
        if function == 3 and (address - 1 in _FLOATS or address + operand - 1 in _FLOATS):
            raise RefusalError(NO_ADDRESS)  # half of a float
        return super().perform(function, address, operand, data)

    def contents(self, table: Table) -> Mapping[int, int]:
        if table != "holding":
            return {}
        step, setpoint = self.capacity / _FULL_SCALE, self.level("setpoint")
        flow = min(max(self._sensed("flow", setpoint), _LOWEST * step), _HIGHEST * step)
        return {
            _MEASURE: round(flow / step) & 0xFFFF,
            _SETPOINT: round(setpoint / step),
            _CONTROL_MODE: self.control_mode,
            **spread(_FLOAT_MEASURE, float_words(flow)),
            **spread(_FLOAT_SETPOINT, float_words(setpoint)),
            **spread(_TEMPERATURE, float_words(self._sensed("temperature", self.terminals.room_c))),
            **spread(_CAPACITY, float_words(self.capacity)),
            **spread(_CAPACITY_UNIT, _text(self.unit, 4)),
            **spread(_FLUID, _text("emulated", 5)),
            **spread(_SERIAL_NUMBER, _text("emulated", 8)),
        }

    def store(self, table: Table, address: int, words: Sequence[int]) -> None:
        place = table, address, len(words)
        if place == ("holding", _CONTROL_MODE, 1):
            self.control_mode = words[0] & 0xFF
            self._set(self._requested)
        elif place == ("holding", _SETPOINT, 1):
            self._set(words[0] / _FULL_SCALE * self.capacity)
        elif place == ("holding", _FLOAT_SETPOINT, 2):
            self._set(words_float(words))
        else:
            raise RefusalError(NO_ADDRESS)

    def _set(self, flow: float) -> None:
        if not 0 <= flow <= self.capacity * (1 + 1e-6):
            raise RefusalError(BAD_VALUE)
        self._requested = flow
        if self.control_mode in (0, 18):
            self.drive("setpoint", flow)
        elif self.control_mode in _FORCED_SHARES:
            self.drive("setpoint", _FORCED_SHARES[self.control_mode] * self.capacity)

    def _sensed(self, point: str, otherwise: float) -> float:
        """A failed sensor reads off the top of the scale."""
        if point not in self.inputs:
            return otherwise
        sample = self.terminals.read(point)
        return sample.value if sample.quality == Quality.GOOD else math.inf


def _text(text: str, size: int) -> list[int]:
    return unpack_words(text.encode("latin-1", "replace").ljust(2 * size, b"\0"))
