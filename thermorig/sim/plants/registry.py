"""Finding a plant by the name that a rig file gives it."""

from importlib.metadata import EntryPoint, entry_points
from typing import Any

from thermorig.common.errors import InputError, suggest
from thermorig.sim.plants.base import Plant

ENTRY_POINT_GROUP = "thermorig.plants"

_BUILT_IN = {
    "generic": "generic:GenericPlant",
    "ir-heater": "ir_heater:IrHeater",
    "ir-gasifier": "ir_gasifier:IrGasifier",
    "pyrolysis": "pyrolysis:Pyrolysis",
    "sand-reclaimer": "sand_reclaimer:SandReclaimer",
    "plasma-reactor": "plasma_reactor:PlasmaReactor",
}


def find_plant(name: str) -> type[Plant[Any]]:
    if name in _BUILT_IN:
        plant: type[Plant[Any]] = EntryPoint(name, f"{__package__}.{_BUILT_IN[name]}", "").load()
        return plant
    installed = entry_points(group=ENTRY_POINT_GROUP)
    if name not in installed.names:
        choices = [*_BUILT_IN, *installed.names]
        raise InputError(f"There is no plant named '{name}'. {suggest(name, choices)}")
    source = installed[name].value
    try:
        plant = installed[name].load()
    except Exception as error:  # someone else's module may fail in any way
        raise InputError(f"The plant {source} does not load: {error}. Reinstall it.") from error
    if not (isinstance(plant, type) and issubclass(plant, Plant)):
        raise InputError(f"{source} is not a plant. Derive it from {Plant.__module__}.Plant.")
    return plant
