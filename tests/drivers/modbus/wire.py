"""A Modbus driver joined straight to its emulator, with no thread, and every frame kept."""

from tests.drivers.bench import Bench, make_device
from thermorig.drivers.links import ByteLink
from thermorig.sim.emulators.registry import find_emulator


def spaced(frame):
    return frame.hex(" ").upper()


class Wire:
    def __init__(self, driver, inputs=(), outputs=(), values=(), **keys):
        device = make_device(driver, inputs, outputs, timeout="1 ms", baud=4_000_000, **keys)
        self.bench = Bench(dict(values))
        self.emulator = find_emulator(driver)(device, self.bench)
        self.answer = self.emulator.answer
        self.frames = []
        self._waiting = b""
        link = ByteLink(lambda: self)
        link.open()
        self.driver = device.make_driver(link)
        self.client = self.driver.client

    def connected(self):
        self.driver.connect()
        self.frames.clear()
        return self

    def wait(self, seconds):
        self.bench.time_s += seconds
        self.emulator.tick()

    def send(self, data):
        self._waiting = self.answer(data)
        self.frames.append((spaced(data), spaced(self._waiting)))

    def receive(self, wait_s):
        data, self._waiting = self._waiting, b""
        return data
