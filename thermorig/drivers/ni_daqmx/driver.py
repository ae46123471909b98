"""The driver: inputs, outputs and watchdog together. Those three load when it connects."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from thermorig.drivers.base import DeviceError, Driver, Input, Link, Output, Point, Quality, Sample
from thermorig.drivers.ni_daqmx.link import NiLink, device_errors
from thermorig.drivers.ni_daqmx.settings import NiSettings, describe_input, describe_output, kind_of

if TYPE_CHECKING:
    from thermorig.drivers.ni_daqmx.inputs import AnalogInputs, DigitalInputs
    from thermorig.drivers.ni_daqmx.outputs import OutputTask
    from thermorig.drivers.ni_daqmx.tasks import Tasks
    from thermorig.drivers.ni_daqmx.watchdog import Watchdog


class NiDaqmx(Driver[NiSettings]):
    """An output that the watchdog has shut off stays off until it is given its safe value.

    So a burner's gas cannot come back by itself when a dropout ends.
    """

    settings_type = NiSettings
    link: NiLink

    def __init__(
        self, settings: NiSettings, link: Link, inputs: Sequence[Input], outputs: Sequence[Output]
    ) -> None:
        super().__init__(settings, link, inputs, outputs)
        self._safe = {output.point: output.safe for output in outputs}
        self._tasks: Tasks | None = None
        self._readers: dict[str, AnalogInputs | DigitalInputs] = {}
        self._writers: dict[str, OutputTask] = {}
        self._watchdog: Watchdog | None = None
        self._energised: set[str] = set()  # the outputs that may be away from their safe values
        self._shut_off: set[str] = set()

    @classmethod
    def input_point(cls, settings: NiSettings, wired: Input) -> Point:
        return describe_input(wired)

    @classmethod
    def output_point(cls, settings: NiSettings, point: str) -> Point:
        return describe_output(settings, point)

    def connect(self) -> None:
        from thermorig.drivers.ni_daqmx.inputs import AnalogInputs, DigitalInputs
        from thermorig.drivers.ni_daqmx.tasks import Tasks

        self._clear_tasks()
        tasks = self._tasks = Tasks(self.link.options(self.settings.timeout_s))
        with device_errors():
            for point in self._safe:
                self._writer(point)
            for kind, reader_type in (("ai", AnalogInputs), ("port", DigitalInputs)):
                if wires := [wired for wired in self.inputs if kind_of(wired.point) == kind]:
                    reader = self._readers.setdefault(kind, reader_type(self.settings, wires))
                    reader.configure(tasks.new(wired.point for wired in wires))

    def read(self) -> Mapping[str, Sample]:
        samples = dict.fromkeys(self._shut_off, Sample.bad(Quality.STALE))
        with device_errors():
            for reader in reversed(self._readers.values()):  # a burst is read last, to be timed
                samples |= reader.read()
        return samples

    def write(self, point: str, value: float) -> None:
        is_safe = value == self._safe[point]
        if not is_safe:
            if point in self._shut_off:
                raise DeviceError(f"its watchdog has shut off {point}, until the run is reset")
            self._energised.add(point)
        with device_errors():
            taken = self._writer(point).write(value, self.settings.timeout_s)
        if not taken:
            self._shut_off |= self._energised
        if is_safe:  # a locked device is at its safe values already
            self._energised.discard(point)
            self._shut_off.discard(point)
        elif not taken:
            raise DeviceError("its watchdog has expired, and locked the outputs")

    def arm_watchdog(self) -> None:
        from thermorig.drivers.ni_daqmx.watchdog import Watchdog

        if self._watchdog is None and self.settings.watchdog_s and self.outputs:
            options = self.link.options(self.settings.timeout_s)
            self._watchdog = Watchdog(self.settings, self.outputs, options)
        with device_errors():
            if self._watchdog is not None and not self._watchdog.survives():
                self._shut_off |= self._energised
                self._watchdog.start(self._release_inputs)

    def feed_watchdog(self) -> None:
        if self._watchdog is not None:
            with device_errors():
                self._watchdog.feed()

    def disconnect(self) -> None:
        """Leaves the watchdog running if any output still needs it."""
        self._clear_tasks()
        if self._watchdog is not None and not self._energised:
            self._watchdog.close()
            self._watchdog = None

    def _writer(self, point: str) -> "OutputTask":
        """Made when needed, so that a missing module keeps no other from its safe value."""
        from thermorig.drivers.ni_daqmx.outputs import OutputTask

        if self._tasks is None:
            raise DeviceError("it is not connected")
        if point not in self._writers:
            described = describe_output(self.settings, point)
            self._writers[point] = OutputTask(self._tasks.new([point]), point, described)
        return self._writers[point]

    def _release_inputs(self) -> None:
        for reader in self._readers.values():
            reader.release()

    def _clear_tasks(self) -> None:
        self._writers.clear()
        if self._tasks is not None:
            self._tasks.clear()
            self._tasks = None
