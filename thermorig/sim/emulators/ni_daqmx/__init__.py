"""An NI device behind a loopback gRPC server, which the real `nidaqmx.Task` drives."""

from thermorig.sim.emulators.ni_daqmx.server import NiDaqmxEmulator

__all__ = ["NiDaqmxEmulator"]
