"""Analog inputs, read on demand or from the hardware's clock, and digital inputs."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from nidaqmx import constants as ni
from nidaqmx.error_codes import DAQmxErrors
from nidaqmx.errors import DaqError
from nidaqmx.stream_readers import AnalogMultiChannelReader, DigitalMultiChannelReader
from numpy.typing import NDArray

from thermorig.drivers.base import Burst, DeviceError, Input, Quality, Sample
from thermorig.drivers.ni_daqmx.settings import (
    NiSettings,
    describe_input,
    ni_units_per,
    nominal_range,
)
from thermorig.drivers.ni_daqmx.tasks import UNSUPPORTED

BUFFER_S = 10.0
_TERMINALS = {
    "default": ni.TerminalConfiguration.DEFAULT,
    "differential": ni.TerminalConfiguration.DIFF,
    "rse": ni.TerminalConfiguration.RSE,
    "nrse": ni.TerminalConfiguration.NRSE,
}
_OVERFLOWS = {DAQmxErrors.SAMPLES_NO_LONGER_AVAILABLE, DAQmxErrors.INPUT_FIFO_OVERFLOW_2}


class AnalogInputs:
    """One task for them all. It outlives a connection, to keep count of the samples."""

    def __init__(self, settings: NiSettings, wires: Sequence[Input]) -> None:
        self._settings = settings
        self._wires = wires
        self._points = [describe_input(wired) for wired in wires]
        self._task: Any = None
        self._reader: Any = None
        self._reports_open = False
        self._running = False
        self._interval_s = 0.0
        self._first_start_s: float | None = None
        self._next_index = 0

    def configure(self, task: Any) -> None:
        self._task, self._running = task, False
        for wired in self._wires:
            _add_channel(task, self._settings, wired)
        if rate_hz := self._settings.sample_rate:
            task.timing.cfg_samp_clk_timing(
                rate_hz,
                sample_mode=ni.AcquisitionType.CONTINUOUS,
                samps_per_chan=round(rate_hz * BUFFER_S),
            )
            self._interval_s = 1 / task.timing.samp_clk_rate  # the nearest that its clock gives
        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # or each read makes several more calls
        self._reports_open = any(wired.thermocouple for wired in self._wires)
        self._start()

    def release(self) -> None:
        """Frees the hardware until the next read."""
        self._running = False
        self._task.stop()

    def read(self) -> dict[str, Sample]:
        if not self._running:
            self.release()
            self._start()
        # A read that fails may have taken samples with it. Starting afresh shows that as a gap.
        self._running = False
        block = self._read_block()
        broken = self._open_thermocouples()
        self._running = True
        samples = {
            wired.point: self._sample(row, block[row], wired.point.lower() in broken)
            for row, wired in enumerate(self._wires)
        }
        self._next_index += block.shape[1]
        return samples

    def _start(self) -> None:
        self._task.start()
        self._running = True
        now_s = time.monotonic()
        if self._first_start_s is None:
            self._first_start_s = now_s
        elif self._interval_s:
            due = round((now_s - self._first_start_s) / self._interval_s)
            self._next_index = max(self._next_index + 1, due)

    def _read_block(self) -> NDArray[np.float64]:
        try:
            waiting = self._task.in_stream.avail_samp_per_chan if self._interval_s else 1
            block = np.full((len(self._wires), max(waiting, 1)), np.nan)
            got = self._reader.read_many_sample(block, block.shape[1], self._settings.timeout_s)
        except DaqError as error:
            if error.error_type not in _OVERFLOWS:
                raise
            raise DeviceError(
                "the input buffer overflowed, and samples were lost. Lower `sample_rate`, or "
                "poll more often."
            ) from error
        if got != block.shape[1]:
            raise DeviceError(f"NI-DAQmx returned {got} of {block.shape[1]} samples")
        return block

    def _open_thermocouples(self) -> set[str]:
        stream = self._task.in_stream
        try:
            if self._reports_open and stream.open_thrmcpl_chans_exist:
                return {name.lower() for name in stream.open_thrmcpl_chans}
        except DaqError as error:
            if error.error_type not in UNSUPPORTED:
                raise
            self._reports_open = False  # such a module shows a break as out of range
        return set()

    def _sample(self, row: int, raw: NDArray[np.float64], is_open: bool) -> Sample:
        point = self._points[row]
        values = raw / ni_units_per(point.unit)
        good = (values >= point.low) & (values <= point.high) & (not is_open)
        burst = None
        if self._interval_s:
            burst = Burst(np.where(good, values, np.nan), self._interval_s, self._next_index)
        if good[-1]:
            return Sample(float(values[-1]), Quality.GOOD, burst)
        # Type B's polynomial gives 98 degC at 0 mV. Below 0 degC the wires must be swapped.
        is_cold = self._wires[row].thermocouple == "B" and 0 <= values[-1] < point.low
        quality = Quality.OPEN if is_open else Quality.TOO_COLD if is_cold else Quality.OUT_OF_RANGE
        return Sample(np.nan, quality, burst)


class DigitalInputs:
    def __init__(self, settings: NiSettings, wires: Sequence[Input]) -> None:
        self._timeout_s = settings.timeout_s
        self._lines = [wired.point for wired in wires]
        self._task: Any = None
        self._reader: Any = None

    def configure(self, task: Any) -> None:
        self._task = task
        for line in self._lines:
            task.di_channels.add_di_chan(line, line_grouping=ni.LineGrouping.CHAN_PER_LINE)
        self._reader = DigitalMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False

    def release(self) -> None:
        self._task.stop()

    def read(self) -> dict[str, Sample]:
        levels = np.zeros(len(self._lines), dtype=bool)
        self._reader.read_one_sample_one_line(levels, self._timeout_s)
        return {line: Sample(float(on)) for line, on in zip(self._lines, levels, strict=True)}


def _add_channel(task: Any, settings: NiSettings, wired: Input) -> None:
    low, high, unit = nominal_range(wired)
    limits = {"min_val": low * ni_units_per(unit), "max_val": high * ni_units_per(unit)}
    terminals = _TERMINALS[settings.terminals]
    if wired.thermocouple:
        _add_thermocouple(task, wired, settings.cold_junction_c, limits)
    elif unit == "V":
        task.ai_channels.add_ai_voltage_chan(wired.point, terminal_config=terminals, **limits)
    else:
        if settings.shunt:
            limits["shunt_resistor_loc"] = ni.CurrentShuntResistorLocation.EXTERNAL
            limits["ext_shunt_resistor_val"] = settings.shunt
        task.ai_channels.add_ai_current_chan(wired.point, terminal_config=terminals, **limits)


def _add_thermocouple(
    task: Any, wired: Input, cold_junction_c: float | None, limits: dict[str, float]
) -> None:
    built_in = cold_junction_c is None
    channel = task.ai_channels.add_ai_thrmcpl_chan(
        wired.point,
        units=ni.TemperatureUnits.DEG_C,
        thermocouple_type=ni.ThermocoupleType[wired.thermocouple],
        cjc_source=ni.CJCSource.BUILT_IN if built_in else ni.CJCSource.CONSTANT_USER_VALUE,
        cjc_val=cold_junction_c or 0.0,
        **limits,
    )
    try:
        channel.ai_open_thrmcpl_detect_enable = True
    except DaqError as error:
        if error.error_type not in UNSUPPORTED:  # on many modules it cannot be switched
            raise
