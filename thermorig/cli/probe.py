"""`thermorig probe`: one look at every input, to check the wiring before anything is lit."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from collections.abc import Mapping

    from thermorig.control.rig import Rig
    from thermorig.daq.hardware import Reading

_HEADINGS = ("channel", "value", "quality", "raw", "device", "point")


def probe(rig: Annotated[str, typer.Argument(metavar="RIG")]) -> None:
    """Read each input once and print a table. No output is written."""
    from contextlib import closing

    from thermorig.cli.table import print_table
    from thermorig.common.errors import InputError
    from thermorig.control.rigfile import load_rig
    from thermorig.daq.buses import Buses

    loaded = load_rig(rig)
    with closing(Buses([*loaded.devices.values()], loaded.scan_s)) as buses:
        buses.connect()
        readings, faults = buses.read(0.0), buses.faults()
    print_table(_HEADINGS, _rows(loaded, readings))
    if faults:
        places = {name: loaded.devices[name].settings.bus for name in faults}
        lines = [f"Device '{name}' on {places[name]}: {fault}" for name, fault in faults.items()]
        raise InputError("\n".join(lines))


def _rows(rig: "Rig", readings: "Mapping[str, Reading]") -> list[tuple[str, ...]]:
    from thermorig.common.units import spell
    from thermorig.control.monitor import Monitor
    from thermorig.control.state import State

    state = State(rig.signals)
    Monitor(rig).convert(state, readings)
    rows: list[tuple[str, ...]] = []
    for name, channel in rig.channels.items():
        quality, reading = state.quality[name], readings[name]
        value = "-" if quality else channel.signal.spell(state.values[name])
        raw = "-" if reading.quality else spell(reading.value, channel.point.unit)
        rows.append((name, value, quality.label, raw, channel.device, channel.wired.point))
    return rows
