"""Eurotherm 3200, without its own PID: in auto its power output stays at zero."""

import math
from collections.abc import Mapping, Sequence

from thermorig.drivers.base import Quality, Sample
from thermorig.drivers.modbus.eurotherm import Eurotherm3200Settings
from thermorig.drivers.modbus.registers import Table
from thermorig.sim.emulators.modbus.base import (
    BAD_VALUE,
    NO_ADDRESS,
    ModbusEmulator,
    RefusalError,
    float_words,
    spread,
    words_float,
)

_PV, _TARGET, _MANUAL_OUTPUT, _WORKING_OUTPUT, _WORKING_SETPOINT = 1, 2, 3, 4, 5
_SETPOINT_1, _SETPOINT_2, _REMOTE_SETPOINT = 24, 25, 26
_STATUS, _SENSOR_BREAK, _MANUAL, _REMOTE, _DECIMALS = 75, 258, 273, 276, 525
_STANDBY = 199
_ONLY_KEPT = {30: 100.0, 31: 0.0, 34: 0.0, 35: 0.0}  # output limits, safe output and rate limit
_WHOLE_NUMBERS = (_STATUS, _SENSOR_BREAK, _MANUAL, _REMOTE, _DECIMALS, _STANDBY)
_RANGES = {
    _MANUAL_OUTPUT: (0, 100),
    **dict.fromkeys((_MANUAL, _REMOTE), (0, 1)),
    **dict.fromkeys((_DECIMALS, _STANDBY), (0, 2)),
}
_SETPOINT_RANGE = (-200, 3000)
_IEEE = 0x8000
_REMOTE_LASTS_S = 5.0  # believed, and not found in a manual


class Eurotherm3200Emulator(ModbusEmulator[Eurotherm3200Settings]):
    def power_on(self) -> None:
        start = self.level("setpoint")
        self._stored: dict[int, float] = {
            **dict.fromkeys((_SETPOINT_1, _SETPOINT_2, _REMOTE_SETPOINT), start),
            **{_MANUAL_OUTPUT: 0.0, _MANUAL: 0, _REMOTE: 0, _DECIMALS: 1, _STANDBY: 0},
            **_ONLY_KEPT,
        }
        self._remote_written_s = -math.inf
        self.wearing_writes = 0  # to the memory that lasts for about 100,000

    def contents(self, table: Table) -> Mapping[int, int]:
        words: dict[int, int] = {}
        for number, value in self._parameters().items() if table in ("holding", "input") else ():
            if number in _WHOLE_NUMBERS:
                words |= {number: int(value), **spread(_IEEE + 2 * number, [int(value), 0x8000])}
            else:
                scaled = min(max(round(value * self._scale), -0x8000), 0x7FFF)
                words |= {number: scaled & 0xFFFF, **spread(_IEEE + 2 * number, float_words(value))}
        return words

    def store(self, table: Table, address: int, words: Sequence[int]) -> None:
        if table != "holding" or (address >= _IEEE and (address % 2 or len(words) % 2)):
            raise RefusalError(NO_ADDRESS)
        if address < _IEEE:
            for number, word in spread(address, words).items():
                signed = word - 0x10000 if word & 0x8000 else word
                self._set(number, signed if number in _WHOLE_NUMBERS else signed / self._scale)
        else:
            for at in range(0, len(words), 2):
                number, pair = (address - _IEEE + at) // 2, words[at : at + 2]
                self._set(number, pair[0] if number in _WHOLE_NUMBERS else words_float(pair))
        powered = self._stored[_MANUAL] and not self._stored[_STANDBY]
        self.drive("output", self._stored[_MANUAL_OUTPUT] if powered else 0.0)
        self.tick()

    def tick(self) -> bytes:
        remote = self._stored[_REMOTE] and not self._remote_failed
        setpoint = self._stored[_REMOTE_SETPOINT if remote else _SETPOINT_1]
        if setpoint != self.level("setpoint"):
            self.drive("setpoint", setpoint)
        return b""

    @property
    def _scale(self) -> float:
        return float(10 ** self._stored[_DECIMALS])

    @property
    def _remote_failed(self) -> bool:
        lapsed = self.terminals.time_s - self._remote_written_s > _REMOTE_LASTS_S
        return bool(self._stored[_REMOTE]) and lapsed

    def _set(self, number: int, value: float) -> None:
        number = _SETPOINT_1 if number == _TARGET else number
        if number not in self._stored:
            raise RefusalError(NO_ADDRESS)
        low, high = _RANGES.get(number, _SETPOINT_RANGE)
        if not low <= value <= high:
            raise RefusalError(BAD_VALUE)
        self._stored[number] = value
        self.wearing_writes += number in (_SETPOINT_1, _SETPOINT_2)
        if number == _REMOTE_SETPOINT:
            self._remote_written_s = self.terminals.time_s

    def _parameters(self) -> dict[int, float]:
        pv = self.terminals.read("pv") if "pv" in self.inputs else Sample(self.terminals.room_c)
        broken = pv.quality == Quality.OPEN
        beyond = pv.quality not in (Quality.GOOD, Quality.OPEN, Quality.TOO_COLD)
        manual = int(self._stored[_MANUAL])
        return {
            **self._stored,
            _PV: pv.value if pv.quality == Quality.GOOD else self.terminals.room_c,
            _TARGET: self._stored[_SETPOINT_1],
            _WORKING_OUTPUT: self._working_output(),
            _WORKING_SETPOINT: self.level("setpoint"),
            _STATUS: manual << 4 | broken << 5 | beyond << 10 | self._remote_failed << 14,
            _SENSOR_BREAK: broken,
        }

    def _working_output(self) -> float:
        if "working_output" in self.inputs and "output" not in self.outputs:
            sample = self.terminals.read("working_output")
            return sample.value if sample.quality == Quality.GOOD else 0.0
        return self.level("output")
