"""A driver on a wire with no port behind it, for tests of the exact bytes."""

from thermorig.drivers.links import ByteLink
from thermorig.sim.emulators.registry import find_emulator


class Wire:
    """A stream that hands each request to `respond`, and keeps what passed in `log`."""

    def __init__(self, respond):
        self.respond = respond
        self.log = []
        self.waiting = b""
        self.unasked = lambda: b""  # what comes while the driver waits

    def send(self, data):
        reply = self.respond(data)
        self.log.append((data, reply))
        self.waiting += reply

    def receive(self, wait_s):
        data, self.waiting = self.waiting, b""
        return data or (self.unasked() if wait_s > 0 else b"")

    def close(self):
        pass


def on_wire(device, respond):
    """The device's driver and its wire. `respond` is a function, or the replies by request."""
    wire = Wire(respond if callable(respond) else respond.__getitem__)
    link = ByteLink(lambda: wire)
    link.open()
    return device.make_driver(link), wire


def emulator_of(device, bench):
    return find_emulator(device.settings.driver)(device, bench)


def talk(emulator, data):
    """An emulator's replies to some bytes, which it is given one at a time."""
    received = replies = b""
    for byte in data:
        received += bytes([byte])
        if length := emulator.request_length(received):
            replies += emulator.answer(received[:length])
            received = received[length:]
    return replies
