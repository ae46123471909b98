"""Real instruments behind the engine's `Hardware`: one thread a bus, and no waiting in a scan."""

from thermorig.daq.buses.buses import Buses, write_safe_order

__all__ = ["Buses", "write_safe_order"]
