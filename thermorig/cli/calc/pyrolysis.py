"""Calculators for a pyrolysis plant: the batch's heat, the condenser, and the products' worth."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated

from typer import Option

from thermorig.cli.calc.terminal import AsJson, read, read_amount, read_celsius, show

if TYPE_CHECKING:
    from thermorig.sim.physics.condenser import Streams

_Override = Annotated[str | None, Option(help="In place of the plastic's own.")]


def batch_heat(
    mass: Annotated[str, Option(help="Of plastic, like 10kg.")],
    polymer: Annotated[str, Option(help="HDPE, LDPE, PET, PP or PS.")] = "HDPE",
    start: Annotated[str, Option(help="The temperature of the solid.")] = "25 degC",
    end: Annotated[str, Option(help="The temperature at which it decomposes.")] = "450 degC",
    time: Annotated[str | None, Option(help="Of the batch, like 3h, to find the power.")] = None,
    specific_heat: _Override = None,
    melting_point: _Override = None,
    fusion_heat: _Override = None,
    decomposition_heat: _Override = None,
    as_json: AsJson = False,
) -> None:
    """The heat to warm, melt and decompose a batch of plastic, without losses."""
    from thermorig.common.errors import InputError
    from thermorig.sim.physics import polymers

    plastic = polymers.POLYMERS[polymers.known_name(polymer)]
    if specific_heat is not None:
        plastic = plastic._replace(specific_heat=read(specific_heat, "J/(kg K)", "--specific-heat"))
    if melting_point is not None:
        plastic = plastic._replace(melting_point_c=read_celsius(melting_point, "--melting-point"))
    if fusion_heat is not None:
        plastic = plastic._replace(fusion_heat=read_amount(fusion_heat, "J/kg", "--fusion-heat"))
    if decomposition_heat is not None:
        heat_j_kg = read_amount(decomposition_heat, "J/kg", "--decomposition-heat")
        plastic = plastic._replace(decomposition_heat=heat_j_kg)
    start_c, end_c = read_celsius(start, "--start"), read_celsius(end, "--end")
    if not start_c <= plastic.melting_point_c <= end_c:
        melts = f"{plastic.melting_point_c:g} degC"
        raise InputError(f"The plastic melts at {melts}. Give --start below that and --end above.")
    heat = polymers.batch_heat(plastic, read(mass, "kg", "--mass"), start_c, end_c)
    names = ("warming the solid", "melting", "warming the melt", "decomposing", "total")
    rows = [(name, j / 1000, "kJ") for name, j in zip(names, (*heat, sum(heat)), strict=True)]
    if time is not None:
        rows.append(("mean power", sum(heat) / 1000 / read(time, "s", "--time"), "kW"))
    show(rows, as_json)


def condenser(
    vapour_flow: Annotated[str, Option(help="Like 0.01103kg/s.")],
    vapour_in: str = "450 degC",
    condensate_out: str = "50 degC",
    water_in: str = "25 degC",
    water_out: str = "45 degC",
    specific_heat: Annotated[str, Option(help="Of the vapour.")] = "2.3 kJ/(kg K)",
    latent_heat: str = "482.1 kJ/kg",
    tubes: Annotated[int, Option(min=1, max=100_000)] = 8,
    tube_diameter: str = "19.1 mm",
    tube_bore: str = "17.46 mm",
    tube_length: str = "1.8 m",
    shell_diameter: str = "125 mm",
    baffle_spacing: str = "37.5 mm",
    water_velocity: Annotated[str | None, Option(help="In place of what the flow gives.")] = None,
    j_factor: Annotated[str | None, Option(help="The shell side's, from a chart.")] = None,
    as_json: AsJson = False,
) -> None:
    """Rate a counter-flow shell-and-tube condenser by Kern's method."""
    from thermorig.common.errors import InputError
    from thermorig.sim.physics.condenser import Condenser

    streams = _streams(vapour_in, condensate_out, water_in, water_out)
    unit = Condenser(
        tubes,
        read(tube_diameter, "m", "--tube-diameter"),
        read(tube_bore, "m", "--tube-bore"),
        read(tube_length, "m", "--tube-length"),
        read(shell_diameter, "m", "--shell-diameter"),
        read(baffle_spacing, "m", "--baffle-spacing"),
    )
    if misfit := unit.misfit:
        raise InputError(f"--{misfit[0].replace('_', '-')}: {misfit[1]}")
    vapour_kg_s = read(vapour_flow, "kg/s", "--vapour-flow")
    duty_w = streams.duty_w(
        vapour_kg_s,
        read(specific_heat, "J/(kg K)", "--specific-heat"),
        read_amount(latent_heat, "J/kg", "--latent-heat"),
    )
    velocity_m_s = unit.water_velocity_m_s(streams.water_kg_s(duty_w))
    if water_velocity is not None:
        velocity_m_s = read(water_velocity, "m/s", "--water-velocity")
    j = None if j_factor is None else read(j_factor, "1", "--j-factor", at_most=1)
    shell_side, tube_side = (
        unit.shell_side_w_m2_k(vapour_kg_s, j),
        unit.tube_side_w_m2_k(velocity_m_s),
    )
    overall = unit.overall_w_m2_k(shell_side, tube_side)
    needed_m2 = duty_w / (overall * streams.log_mean_k)
    rows = [
        ("duty", duty_w / 1000, "kW"),
        ("water flow", streams.water_kg_s(duty_w), "kg/s"),
        ("water velocity", velocity_m_s, "m/s"),
        ("log mean difference", streams.log_mean_k, "K"),
        ("shell side coefficient", shell_side, "W/(m^2 K)"),
        ("tube side coefficient", tube_side, "W/(m^2 K)"),
        ("overall coefficient", overall, "W/(m^2 K)"),
        ("area", unit.area_m2, "m^2"),
        ("area needed", needed_m2, "m^2"),
        ("margin", 100 * (unit.area_m2 / needed_m2 - 1), "%"),
    ]
    show(rows, as_json)


def _streams(vapour_in: str, condensate_out: str, water_in: str, water_out: str) -> "Streams":
    from thermorig.common.errors import InputError
    from thermorig.sim.physics.condenser import Streams

    streams = Streams(
        read_celsius(vapour_in, "--vapour-in"),
        read_celsius(condensate_out, "--condensate-out"),
        read_celsius(water_in, "--water-in"),
        read_celsius(water_out, "--water-out"),
    )
    if not streams.water_in < streams.water_out < streams.vapour_in:
        raise InputError("--water-out must lie between --water-in and --vapour-in.")
    if not streams.water_in < streams.condensate_out < streams.vapour_in:
        raise InputError("--condensate-out must lie between --water-in and --vapour-in.")
    return streams


def heating_value(
    fixed_carbon: Annotated[str | None, Option(help="Of a char, by mass, like 67%.")] = None,
    volatile_matter: Annotated[str | None, Option(help="Of the char, like 13%.")] = None,
    viscosity: Annotated[str | None, Option(help="Of an oil at 40 degC, like 2.7mm2/s.")] = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the heating value of a char or of an oil."""
    from thermorig.common.errors import InputError
    from thermorig.sim.physics import fuels

    rows = []
    if fixed_carbon is not None and volatile_matter is not None:
        carbon = read_amount(fixed_carbon, "%", "--fixed-carbon", at_most=100)
        volatile = read_amount(volatile_matter, "%", "--volatile-matter", at_most=100)
        if carbon + volatile > 100 + 1e-9:
            raise InputError("--fixed-carbon and --volatile-matter add up to more than 100 %.")
        char_j_kg = fuels.char_heating_value_j_kg(carbon / 100, volatile / 100)
        rows.append(("char", char_j_kg / 1e6, "MJ/kg"))
    elif fixed_carbon is not None or volatile_matter is not None or viscosity is None:
        raise InputError("Give --fixed-carbon and --volatile-matter, or --viscosity.")
    if viscosity is not None:
        oil_j_kg = fuels.oil_heating_value_j_kg(read(viscosity, "mm^2/s", "--viscosity", 0, 1000))
        rows.append(("oil", oil_j_kg / 1e6, "MJ/kg"))
    show(rows, as_json)


def energy_return(
    fuel: Annotated[str, Option(help="Burnt to heat the batch: a mass, or an energy like 59MJ.")],
    char: Annotated[str, Option(help="The mass of char made.")] = "0 kg",
    oil: Annotated[str, Option(help="The oil made: a mass, or a volume like 350mL.")] = "0 kg",
    fuel_value: Annotated[str, Option(help="The default is charcoal's.")] = "23.6 MJ/kg",
    char_value: Annotated[str, Option(help="The default is PET char's.")] = "25.887 MJ/kg",
    oil_value: Annotated[str, Option(help="The default is PET oil's.")] = "37.86 MJ/kg",
    oil_density: str = "735 kg/m^3",
    as_json: AsJson = False,
) -> None:
    """The energy in a batch's char and oil, over that of the fuel which made them."""
    if _is_in(oil, "L"):
        oil_kg = read_amount(oil, "m^3", "--oil") * read(oil_density, "kg/m^3", "--oil-density")
    else:
        oil_kg = read_amount(oil, "kg", "--oil")
    if _is_in(fuel, "J"):
        fuel_mj = read(fuel, "MJ", "--fuel")
    else:
        fuel_mj = read(fuel, "kg", "--fuel") * read(fuel_value, "MJ/kg", "--fuel-value")
    char_mj = read_amount(char, "kg", "--char") * read(char_value, "MJ/kg", "--char-value")
    oil_mj = oil_kg * read(oil_value, "MJ/kg", "--oil-value")
    rows = [
        ("char", char_mj, "MJ"),
        ("oil", oil_mj, "MJ"),
        ("products", char_mj + oil_mj, "MJ"),
        ("fuel", fuel_mj, "MJ"),
        ("energy return", (char_mj + oil_mj) / fuel_mj, "1"),
    ]
    show(rows, as_json)


def _is_in(text: str, unit: str) -> bool:
    """Whether a quantity is of that kind. What is wrong with a bad one is for `read` to say."""
    from thermorig.common import units
    from thermorig.common.errors import InputError

    try:
        return units.same_kind(units.split(text)[1], unit)
    except InputError:
        return False


TOPICS: Mapping[str, Callable[..., None]] = {
    "batch-heat": batch_heat,
    "condenser": condenser,
    "heating-value": heating_value,
    "energy-return": energy_return,
}
