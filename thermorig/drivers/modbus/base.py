"""What every Modbus driver shares: its settings, its client, and the naming of its points."""

import math
from collections.abc import Collection, Sequence
from typing import ClassVar, Literal, Self, TypeVar

from pydantic import Field, model_validator

from thermorig.common.errors import InputError, suggest
from thermorig.common.settings import SettingError
from thermorig.drivers.base import Input, Output, Point, Quality, Sample
from thermorig.drivers.links import ByteLink, LineDriver, LineSettings
from thermorig.drivers.modbus.client import ModbusClient

SWITCH = Point("1", 0.0, 1.0, switch=True)
TYPE_B_FLOOR_C = 250.0


class ModbusSettings(LineSettings):
    tcp_port: ClassVar[int | None] = 502

    address: int = Field(1, ge=0, le=255)
    rtu_over_tcp: bool = False  # for a serial device server that passes bytes through

    @property
    def is_rtu(self) -> bool:
        return self.host is None or self.rtu_over_tcp

    @model_validator(mode="after")
    def _is_no_broadcast(self) -> Self:
        if self.is_rtu and self.address == 0:
            raise SettingError("Address 0 would reach every instrument. Use 1 or more.", "address")
        return self


ModbusSettingsT = TypeVar("ModbusSettingsT", bound=ModbusSettings)


class ModbusDriver(LineDriver[ModbusSettingsT]):
    settings_type: ClassVar[type[ModbusSettings]] = ModbusSettings

    def __init__(
        self,
        settings: ModbusSettingsT,
        link: ByteLink,
        inputs: Sequence[Input],
        outputs: Sequence[Output],
    ) -> None:
        super().__init__(settings, link, inputs, outputs)
        self.client = ModbusClient(
            link, settings.address, settings.timeout_s, rtu=settings.is_rtu, byte_s=settings.byte_s
        )

    @classmethod
    def input_point(cls, settings: ModbusSettingsT, wired: Input) -> Point:
        raise InputError(f"{settings.driver} has no inputs. Use it under [outputs].")

    @classmethod
    def output_point(cls, settings: ModbusSettingsT, point: str) -> Point:
        raise InputError(f"{settings.driver} has no outputs. Use it under [channels].")


def finite(value: float) -> Sample:
    """A float register can hold NaN or infinity."""
    return Sample(value) if math.isfinite(value) else Sample.bad(Quality.OUT_OF_RANGE)


def check_named(point: str, names: Collection[str], kind: Literal["input", "output"]) -> None:
    if point not in names:
        raise InputError(f"There is no {kind} named '{point}'. {suggest(point, names)}")


def check_numbered(point: str, count: int) -> None:
    if point not in map(str, range(count)):
        raise InputError(f"There is no point '{point}'. They are numbered from 0 to {count - 1}.")
