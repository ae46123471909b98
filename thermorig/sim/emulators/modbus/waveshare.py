"""Waveshare Modbus RTU Relay and Analog Output 8CH. Both keep their outputs if the host dies."""

from collections.abc import Mapping, Sequence

from thermorig.drivers.modbus.registers import Table
from thermorig.drivers.modbus.waveshare import WaveshareAnalogSettings, WaveshareRelaySettings
from thermorig.sim.emulators.modbus.base import (
    BAD_VALUE,
    NO_ADDRESS,
    ModbusEmulator,
    RefusalError,
    spread,
)

_CHANNELS = range(8)
_ALL_RELAYS, _TOGGLE = 0x00FF, 0x5500
_FLASHES = {0x0200: 1.0, 0x0400: 0.0}  # the first address, and the state while the time runs
_OWN_ADDRESS = 0x4000
_FULL_SCALES = {"current": 20000, "voltage": 10000}


class WaveshareRelayEmulator(ModbusEmulator[WaveshareRelaySettings]):
    """It assumes that a new flash restarts the timer, and that a plain write cancels it."""

    def power_on(self) -> None:
        self._flash_ends: dict[str, tuple[float, float]] = {}

    def contents(self, table: Table) -> Mapping[int, int]:
        if table == "coil":
            return spread(0, [round(self.level(str(relay))) for relay in _CHANNELS])
        return {_OWN_ADDRESS: self.settings.address} if table == "holding" else {}

    def store_coil_word(self, address: int, word: int) -> None:
        relay = address & 0xFF
        if (state := _FLASHES.get(address - relay)) is not None:
            self.store("coil", relay, [round(state)])
            self._flash_ends[str(relay)] = self.terminals.time_s + word / 10, 1.0 - state
            return
        for each in _CHANNELS if address == _ALL_RELAYS else [address]:
            if word == _TOGGLE:
                self.store("coil", each, [1 - round(self.level(str(each)))])
            else:
                super().store_coil_word(each, word)

    def store(self, table: Table, address: int, words: Sequence[int]) -> None:
        if table != "coil" or address + len(words) > len(_CHANNELS):
            raise RefusalError(NO_ADDRESS)
        for relay, closed in enumerate(words, address):
            self._flash_ends.pop(str(relay), None)
            self.drive(str(relay), float(closed))

    def tick(self) -> bytes:
        for point, (end_s, state) in [*self._flash_ends.items()]:
            if self.terminals.time_s >= end_s:
                self.store("coil", int(point), [round(state)])
        return b""


class WaveshareAnalogEmulator(ModbusEmulator[WaveshareAnalogSettings]):
    def contents(self, table: Table) -> Mapping[int, int]:
        if table != "holding":
            return {}
        counts = [round(1000 * self.level(str(channel))) for channel in _CHANNELS]
        return {**spread(0, counts), _OWN_ADDRESS: self.settings.address}

    def store(self, table: Table, address: int, words: Sequence[int]) -> None:
        if table != "holding" or address + len(words) > len(_CHANNELS):
            raise RefusalError(NO_ADDRESS)
        if max(words) > _FULL_SCALES[self.settings.model]:
            raise RefusalError(BAD_VALUE)
        for channel, count in enumerate(words, address):
            self.drive(str(channel), count / 1000)
