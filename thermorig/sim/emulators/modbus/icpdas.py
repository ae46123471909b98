"""ICP DAS tM-R5, with its watchdog off until a host turns it on."""

from collections.abc import Mapping, Sequence

from thermorig.drivers.modbus.icpdas import IcpDasRelaySettings
from thermorig.drivers.modbus.registers import Table
from thermorig.sim.emulators.modbus.base import (
    BAD_VALUE,
    FAILED,
    NO_ADDRESS,
    ModbusEmulator,
    RefusalError,
    spread,
)

_RELAYS = range(5)
_SAFE_VALUES, _POWER_ON_VALUES = 128, 160
_WRITE_CLEARS_TRIP, _WATCHDOG_ON, _TRIPPED = 259, 260, 269
_WATCHDOG_TENTHS, _TRIP_COUNT = 488, 491


class IcpDasRelayEmulator(ModbusEmulator[IcpDasRelaySettings]):
    """Any request feeds the watchdog or, if the rig file says `feed = "write"`, only a write."""

    def power_on(self) -> None:
        self._coils = {
            **spread(_SAFE_VALUES, [0] * len(_RELAYS)),
            **spread(_POWER_ON_VALUES, [0] * len(_RELAYS)),
            **dict.fromkeys((_WRITE_CLEARS_TRIP, _WATCHDOG_ON, _TRIPPED), 0),
        }
        self._words = {_WATCHDOG_TENTHS: 0, _TRIP_COUNT: 0}
        self._fed_s = 0.0

    def perform(self, function: int, address: int, operand: int, data: bytes) -> bytes:
        if self.settings.feed == "read" or function > 4:
            self._fed_s = self.terminals.time_s
        return super().perform(function, address, operand, data)

    def contents(self, table: Table) -> Mapping[int, int]:
        if table == "coil":
            return {**spread(0, [round(self.level(str(each))) for each in _RELAYS]), **self._coils}
        return self._words if table == "holding" else {}

    def store(self, table: Table, address: int, words: Sequence[int]) -> None:
        written = spread(address, words)
        if not written.keys() <= self.contents(table).keys():
            raise RefusalError(NO_ADDRESS)
        if max(words) > 255:
            raise RefusalError(BAD_VALUE)
        for place, word in written.items():
            if table == "holding":
                self._words[place] = word
            elif place in _RELAYS:
                self._switch(place, word)
            elif place == _TRIPPED:
                self._coils[_TRIPPED] &= 1 - word
            else:
                self._coils[place] = word

    def tick(self) -> bytes:
        silent_s = self.terminals.time_s - self._fed_s
        running = self._coils[_WATCHDOG_ON] and not self._coils[_TRIPPED]
        if running and silent_s > self._words[_WATCHDOG_TENTHS] / 10:
            self._coils[_TRIPPED] = 1
            self._words[_TRIP_COUNT] = (self._words[_TRIP_COUNT] + 1) & 0xFFFF
            for relay in _RELAYS:
                self.drive(str(relay), float(self._coils[_SAFE_VALUES + relay]))
        return b""

    def _switch(self, relay: int, closed: int) -> None:
        if self._coils[_TRIPPED] and not self._coils[_WRITE_CLEARS_TRIP]:
            raise RefusalError(FAILED)
        self._coils[_TRIPPED] = 0
        self.drive(str(relay), float(closed))
