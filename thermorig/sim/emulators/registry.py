"""Emulators by the name of their driver."""

from typing import Any

from thermorig.common.errors import InputError
from thermorig.drivers.registry import Registry
from thermorig.sim.emulators.base import Emulator, ServerEmulator

EmulatorType = type[Emulator[Any]] | type[ServerEmulator[Any]]

EMULATORS = Registry(
    "emulator",
    "thermorig.emulators",
    (Emulator, ServerEmulator),
    {
        "adam-4118": "thermorig.sim.emulators.modbus.adam:Adam4118Emulator",
        "alicat": "thermorig.sim.emulators.alicat:AlicatEmulator",
        "bronkhorst": "thermorig.sim.emulators.modbus.bronkhorst:BronkhorstEmulator",
        "eurotherm-3200": "thermorig.sim.emulators.modbus.eurotherm:Eurotherm3200Emulator",
        "icpdas-relay": "thermorig.sim.emulators.modbus.icpdas:IcpDasRelayEmulator",
        "modbus": "thermorig.sim.emulators.modbus.custom:CustomMapEmulator",
        "ni-daqmx": "thermorig.sim.emulators.ni_daqmx:NiDaqmxEmulator",
        "optris-cs": "thermorig.sim.emulators.optris:OptrisCSEmulator",
        "optris-ct": "thermorig.sim.emulators.optris:OptrisCTEmulator",
        "scpi": "thermorig.sim.emulators.scpi:ScpiEmulator",
        "waveshare-analog": "thermorig.sim.emulators.modbus.waveshare:WaveshareAnalogEmulator",
        "waveshare-relay": "thermorig.sim.emulators.modbus.waveshare:WaveshareRelayEmulator",
    },
)


def find_emulator(driver: str) -> EmulatorType:
    """The emulator of a driver's instrument. Raises `InputError`."""
    if driver not in EMULATORS.built_in and driver not in EMULATORS.places():
        raise InputError(
            f"The driver '{driver}' has no emulator. Its package can give one in the entry point "
            f"group {EMULATORS.group}. `thermorig run --sim` needs none."
        )
    emulator: EmulatorType = EMULATORS.find(driver)
    return emulator
