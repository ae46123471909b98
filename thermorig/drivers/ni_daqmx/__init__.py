"""National Instruments devices, through NI-DAQmx or NI's gRPC device server.

`nidaqmx` takes half a second to import, so nothing here loads it until a link opens.
"""

from thermorig.drivers.ni_daqmx.driver import NiDaqmx
from thermorig.drivers.ni_daqmx.settings import NiSettings

__all__ = ["NiDaqmx", "NiSettings"]
