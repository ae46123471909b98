"""`thermorig ports`: the serial ports and NI devices that a rig file can name."""

import sys
from typing import Annotated

import typer


def ports(
    ni_host: Annotated[
        str | None,
        typer.Option(metavar="HOST[:PORT]", help="List the devices of this NI gRPC device server."),
    ] = None,
) -> None:
    """List the serial ports, with their USB serial numbers, and the NI devices."""
    from serial.tools.list_ports import comports

    from thermorig.cli.table import print_table
    from thermorig.common.errors import InputError
    from thermorig.drivers.base import DeviceError

    ni_devices, ni_problem = [], "No NI device was found."
    try:
        ni_devices = _ni_devices(ni_host)
    except (DeviceError, InputError) as error:
        if ni_host is not None:
            raise InputError(f"--ni-host {ni_host}: {error}") from error
        ni_problem = f"No NI device is listed: {error}"
    serial_ports = [
        (port.device, port.serial_number or "", port.description.removeprefix("n/a"))
        for port in sorted(comports())
    ]
    if serial_ports:
        print_table(("port", "usb_serial", "description"), serial_ports)
    else:
        print("No serial port was found. Check the adapter's cable and driver.", file=sys.stderr)
    if ni_devices:
        print("\n" if serial_ports else "", end="")
        print_table(("NI device", "product"), ni_devices)
    else:
        print(ni_problem, file=sys.stderr)


def _ni_devices(host: str | None) -> list[tuple[str, str]]:
    from contextlib import closing

    from thermorig.common.tomlfile import validate
    from thermorig.drivers.ni_daqmx import NiSettings

    with closing(validate(NiSettings, {"driver": "ni-daqmx", "host": host}).link()) as link:
        link.open()
        return link.devices()
