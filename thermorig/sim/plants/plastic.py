"""The keys with which a rig file chooses a plastic, and overrides what it knows better."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from thermorig.common.settings import Celsius, SettingError, quantity
from thermorig.common.units import NO_UNIT
from thermorig.sim.physics.polymers import POLYMERS, Polymer, known_name
from thermorig.sim.plants.base import Parameters

SpecificHeat = Annotated[float, quantity("J/(kg K)"), Field(ge=100, le=1e4)]
LatentHeat = Annotated[float, quantity("J/kg"), Field(ge=0, le=1e7)]

_STABLE_AT_C, _STABLE_BELOW_PER_S = 100.0, 1e-4

TOO_FAST = "The plastic is too hot for its kinetics to hold. Its rate of decomposition is capped."


class PlasticParameters(Parameters):
    """A key that is left out has the value that `polymer` gives it."""

    polymer: Annotated[str, AfterValidator(known_name)] = "PET"
    pre_exponential: Annotated[float, quantity("1/s"), Field(gt=0, le=1e40)] | None = None
    activation_energy: Annotated[float, quantity("J/mol"), Field(ge=1e4, le=1e6)] | None = None
    decomposition_heat: LatentHeat | None = None
    melting_point_c: Annotated[Celsius, Field(ge=0, le=600)] | None = None
    fusion_heat: LatentHeat | None = None
    specific_heat: SpecificHeat | None = None
    density: Annotated[float, quantity("kg/m^3"), Field(ge=10, le=5000)] | None = None
    conductivity: Annotated[float, quantity("W/(m K)"), Field(ge=0.01, le=5)] | None = None
    char_fraction: Annotated[float, quantity(NO_UNIT), Field(ge=0, le=1)] | None = None

    @property
    def plastic(self) -> Polymer:
        given = {key: getattr(self, key) for key in Polymer._fields}
        overrides = {key: value for key, value in given.items() if value is not None}
        return POLYMERS[self.polymer]._replace(**overrides)

    @model_validator(mode="after")
    def _keeps_when_cold(self) -> Self:
        if self.plastic.rate_per_s(_STABLE_AT_C) > _STABLE_BELOW_PER_S:
            raise SettingError(
                "With these kinetics the plastic would decompose in boiling water. Check "
                "'activation_energy' and 'pre_exponential', which belong together.",
                "pre_exponential" if self.activation_energy is None else "activation_energy",
            )
        return self
