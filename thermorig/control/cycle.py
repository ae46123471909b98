"""One scan from end to end: read the hardware, decide, and write. It keeps no time and no file."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

from thermorig.control.controller import Controller
from thermorig.control.messages import Profile
from thermorig.daq.hardware import Hardware, unconfirmed
from thermorig.daq.records import Event, Outcome

UNSAFE = "shutdown"  # the source of the alarm that an output could not be made safe


@runtime_checkable
class Simulator(Protocol):
    """What hardware can do besides, when it is simulated."""

    def set_fault(self, name: str, active: bool) -> None: ...

    def fault_menu(self) -> dict[str, bool]: ...

    def check_action(self, action: str) -> None: ...

    def act(self, action: str) -> None: ...

    def take_notes(self) -> list[tuple[str, str]]: ...

    def profiles(self) -> dict[str, Profile]: ...


class Cycle:
    def __init__(self, controller: Controller, hardware: Hardware) -> None:
        self.controller = controller
        self.hardware = hardware
        self.before_safe_values: Callable[[], None] | None = None
        self.simulator = hardware if isinstance(hardware, Simulator) else None

    def scan(self, time_s: float) -> None:
        readings = self.hardware.read(time_s)
        raw = self.controller.scan(time_s, readings, self.hardware.faults())
        if not self.write_safe_values_if_due() and raw is not None:
            self.hardware.write(raw)

    def write_safe_values(self) -> list[str]:
        if self.before_safe_values is not None:
            self.before_safe_values()
        return self.hardware.make_safe(self.controller.rig.safe_order)

    def write_safe_values_if_due(self) -> bool:
        """They are due before a start too, so that no output begins with a forgotten value."""
        controller, state = self.controller, self.controller.state
        if not controller.take_safe_values_due():
            return False
        failures = self.write_safe_values()
        if controller.active:
            return True
        signals = [output.signal for output in controller.rig.outputs.values()]
        if signals:
            order = ", ".join(f"{signal.name} {signal.spell(signal.safe)}" for signal in signals)
            message = f"Safe values, in order: {order}."
            state.record("shutdown", message, order=list(controller.rig.outputs), failed=failures)
        if not failures:
            state.clear_alarm(UNSAFE)
            return True
        message = unconfirmed(failures)
        state.raise_alarm(UNSAFE, message)
        if controller.outcome == Outcome.COMPLETED:
            controller.outcome = Outcome.TRIPPED
            state.trip(UNSAFE, message)
        return True

    def take_events(self) -> list[Event]:
        """The events since the last call. A simulated plant feels the operator's hand here."""
        state = self.controller.state
        if self.simulator is None:
            return state.take_events()
        notes = [Event(state.time_s, *note) for note in self.simulator.take_notes()]
        events = state.take_events()
        for event in events:
            if event.kind == "operator" and event.data.get("action"):
                self.simulator.act(event.data["action"])
        return notes + events
