"""Calculators for infrared rigs: the heater's wire, its radiation, and the pyrometer's view."""

from collections.abc import Callable, Mapping
from typing import Annotated

from typer import Option

from thermorig.cli.calc.terminal import AsJson, read, read_celsius, show

# A target should be half as wide again as the spot, which holds only 90 % of what is seen.
_TARGET_MARGIN = 1.5

_Band = Annotated[tuple[str, str], Option(metavar="FROM TO", help="Two wavelengths.")]
_Emissivity = Annotated[str, Option(help="Of the surface.")]


def wire(
    diameter: Annotated[str, Option(help="Like 0.5mm.")],
    length: Annotated[str | None, Option(help="Like 14m. Give this or --power.")] = None,
    power: Annotated[str | None, Option(help="Like 620W, to find the length.")] = None,
    voltage: Annotated[str, Option(help="Across the whole wire.")] = "220 V",
    resistivity: Annotated[str, Option(help="The default is Nikrothal 80's.")] = "1.09 ohm mm^2/m",
    as_json: AsJson = False,
) -> None:
    """Resistance, power and surface load of a heating wire, when cold."""
    from thermorig.common.errors import InputError
    from thermorig.sim.physics.wire import Wire

    diameter_m, volts = read(diameter, "m", "--diameter"), read(voltage, "V", "--voltage")
    resistivity_ohm_m = read(resistivity, "ohm m", "--resistivity")
    if length is not None and power is None:
        length_m = read(length, "m", "--length")
    elif power is not None and length is None:
        ohm_a_metre = Wire(diameter_m, 1.0).resistance_ohm(resistivity_ohm_m)
        length_m = volts**2 / read(power, "W", "--power") / ohm_a_metre
    else:
        raise InputError("Give one of --length and --power.")
    element = Wire(diameter_m, length_m)
    ohm = element.resistance_ohm(resistivity_ohm_m)
    rows = [
        ("cross section", 1e6 * element.section_m2, "mm^2"),
        ("length", length_m, "m"),
        ("resistance", ohm, "ohm"),
        ("current", volts / ohm, "A"),
        ("power", volts**2 / ohm, "W"),
        ("surface load", 1e-4 * volts**2 / ohm / element.surface_m2, "W/cm^2"),
    ]
    show(rows, as_json)


def radiation(
    temperature: Annotated[str, Option(help="Of the surface, like 235degC.")],
    emissivity: _Emissivity = "1",
    area: Annotated[str, Option(help="Of the surface.")] = "1 m^2",
    room: Annotated[str, Option(help="The temperature of what it faces.")] = "25 degC",
    band: _Band = ("8 um", "14 um"),
    as_json: AsJson = False,
) -> None:
    """Peak wavelength, power, and the share of it in a band, of a grey surface."""
    from thermorig.common import blackbody
    from thermorig.common.units import ZERO_CELSIUS_K

    surface_k = read_celsius(temperature, "--temperature") + ZERO_CELSIUS_K
    room_k = read_celsius(room, "--room") + ZERO_CELSIUS_K
    black_m2 = read(emissivity, "1", "--emissivity", at_most=1) * read(area, "m^2", "--area")
    shortest_um = read(band[0], "um", "--band")
    longest_um = read(band[1], "um", "The second wavelength of --band", above=shortest_um)
    emitted_w = black_m2 * blackbody.emissive_power_w_m2(surface_k)
    share = blackbody.band_fraction(shortest_um, longest_um, surface_k)
    rows = [
        ("peak wavelength", blackbody.peak_wavelength_um(surface_k), "um"),
        ("emitted power", emitted_w, "W"),
        ("net power", emitted_w - black_m2 * blackbody.emissive_power_w_m2(room_k), "W"),
        ("band share", 100 * share, "%"),
        ("band power", share * emitted_w, "W"),
    ]
    show(rows, as_json)


def spot_size(
    distance: Annotated[str, Option(help="From the pyrometer to the target, like 0.5m.")],
    ratio: Annotated[str, Option(help="Distance to spot, like 15 or 15:1.")] = "15",
    target_size: Annotated[str | None, Option(help="Its width, like 40mm.")] = None,
    temperature: Annotated[str | None, Option(help="The true one, to find the reading.")] = None,
    emissivity: _Emissivity = "0.95",
    setting: Annotated[str | None, Option(help="The pyrometer's, if it differs.")] = None,
    room: Annotated[str, Option(help="The temperature around the target.")] = "25 degC",
    band: _Band = ("8 um", "14 um"),
    as_json: AsJson = False,
) -> None:
    """A pyrometer's spot, and what it reads with a small target or a wrong emissivity."""
    from thermorig.common import tomlfile
    from thermorig.common.errors import InputError
    from thermorig.common.settings import SettingError
    from thermorig.sim.physics.pyrometry import Optics

    table = {"distance": distance, "ratio": ratio.removesuffix(":1"), "emissivity": emissivity}
    try:
        optics = tomlfile.validate(
            Optics, {**table, "band": band, "target_size": target_size or "1000 m"}
        )
    except SettingError as error:
        raise InputError(f"--{str(error.keys[0]).replace('_', '-')}: {error}") from error
    rows = [
        ("spot size", 1000 * optics.spot_m, "mm"),
        ("smallest target", 1000 * _TARGET_MARGIN * optics.spot_m, "mm"),
    ]
    if target_size:
        rows.append(("spot on target", 100 * optics.fill, "%"))
    if temperature is not None:
        true_c = read_celsius(temperature, "--temperature")
        set_to = read(setting or emissivity, "1", "--setting", at_most=1.1)
        reading_c = optics.apparent_c(true_c, read_celsius(room, "--room"), set_to)
        rows += [("reading", reading_c, "degC"), ("error", round(reading_c - true_c, 6), "K")]
    elif setting is not None:
        raise InputError("--setting changes the reading. Give --temperature too.")
    show(rows, as_json)


TOPICS: Mapping[str, Callable[..., None]] = {
    "wire": wire,
    "radiation": radiation,
    "spot-size": spot_size,
}
