"""The types of parameter that the sand reclaimer and the plasma reactor share."""

from typing import Annotated

from pydantic import Field

from thermorig.common.settings import quantity

Conductivity = Annotated[float, quantity("W/(m K)"), Field(ge=0.01, le=100)]
FurnaceCelsius = Annotated[float, quantity("degC"), Field(ge=-50, le=3000)]
HeatingValue = Annotated[float, quantity("J/kg"), Field(ge=1e5, le=1.5e8)]
Lag = Annotated[float, quantity("s"), Field(ge=0.01, le=600)]
MassFlow = Annotated[float, quantity("kg/s"), Field(ge=1e-6, le=100)]
FilmCoefficient = Annotated[float, quantity("W/(m^2 K)"), Field(ge=1, le=1e4)]
SpecificHeat = Annotated[float, quantity("J/(kg K)"), Field(ge=100, le=2e4)]
Thickness = Annotated[float, quantity("m"), Field(ge=0.005, le=2)]
VolumetricHeat = Annotated[float, quantity("J/(m^3 K)"), Field(ge=2e4, le=1e7)]
