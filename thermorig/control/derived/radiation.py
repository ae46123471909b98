"""Derived channels from the laws of thermal radiation."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from thermorig.common import blackbody, units
from thermorig.common.settings import Fraction, SettingError, quantity
from thermorig.control.derived.base import DerivedSpec
from thermorig.control.derived.operands import Kelvin, KelvinOrConstant, Operand

_Wavelength = Annotated[float, quantity("um"), Field(gt=0)]


class RadiationCorrection(DerivedSpec):
    """The gas round a bare thermocouple that sees a wall: h (T_gas − T) = ε σ (T⁴ − T_wall⁴)."""

    input: Kelvin
    wall: KelvinOrConstant
    emissivity: Fraction
    heat_transfer: Annotated[float, quantity("W/(m^2 K)"), Field(gt=0)]

    @property
    def law_unit(self) -> str:
        return "K"

    @property
    def usual_unit(self) -> str:
        return "degC"

    @property
    def floor(self) -> float:
        return max(self.input.floor, self.wall.floor)

    def operands(self) -> Sequence[Operand]:
        return [self.input, self.wall]

    def law(self, *inputs: float) -> float:
        probe_k, wall_k = inputs
        loss = blackbody.emissive_power_w_m2(probe_k) - blackbody.emissive_power_w_m2(wall_k)
        return probe_k + self.emissivity * loss / self.heat_transfer


class PeakWavelength(DerivedSpec):
    """Where a grey body at this temperature radiates most."""

    input: Kelvin

    @property
    def law_unit(self) -> str:
        return "um"

    def operands(self) -> Sequence[Operand]:
        return [self.input]

    def law(self, *inputs: float) -> float:
        return blackbody.peak_wavelength_um(inputs[0])


class BandShare(DerivedSpec):
    """The share of a grey body's power that lies between two wavelengths."""

    input: Kelvin
    band: tuple[_Wavelength, _Wavelength]

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.band[0] >= self.band[1]:
            raise SettingError('Give the shorter wavelength first, like ["3 um", "4 um"].', "band")
        return self

    @property
    def law_unit(self) -> str:
        return units.NO_UNIT

    @property
    def usual_unit(self) -> str:
        return "%"

    def operands(self) -> Sequence[Operand]:
        return [self.input]

    def law(self, *inputs: float) -> float:
        return blackbody.band_fraction(*self.band, inputs[0])
