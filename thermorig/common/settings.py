"""The base of every table in a rig or recipe file, and the field types that carry units."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from thermorig.common import units
from thermorig.common.errors import InputError, suggest

LONGEST_DURATION_S = 366 * 86400.0


class SettingError(InputError):
    """A fault that a table's own validator finds, with the keys that lead to it from there."""

    def __init__(self, message: str, *keys: str | int) -> None:
        super().__init__(message)
        self.keys = keys


@contextmanager
def under(*keys: str | int) -> Iterator[None]:
    """Places any `InputError` of the block under these keys."""
    try:
        yield
    except InputError as error:
        inner = error.keys if isinstance(error, SettingError) else ()
        raise SettingError(str(error), *keys, *inner) from error


def _key_in_file(field: str) -> str:
    """Code names the unit (`timeout_s`, `room_c`); a file gives it in the value instead."""
    return re.sub(r"_[sc]$", "", field).rstrip("_")


class Settings(BaseModel):
    """An immutable table in which an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        alias_generator=_key_in_file,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )

    @classmethod
    def keys(cls) -> list[str]:
        """The keys that a file may use."""
        return [field.alias or _key_in_file(name) for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            known = cls.keys()
            for key in table:
                if key not in known:
                    raise SettingError(f"Unknown key '{key}'. {suggest(str(key), known)}", key)
        return table


def quantity(unit: str) -> BeforeValidator:
    """For `Annotated[float, quantity("kg/s")]`: any unit of that kind, as a float in `unit`."""
    return BeforeValidator(lambda text: units.level(text, unit))


def difference(unit: str) -> BeforeValidator:
    """As `quantity`, for a step or a band, where "3 K" and "3 degC" are the same."""
    return BeforeValidator(lambda text: units.difference(text, unit))


Duration = Annotated[float, quantity("s"), Field(gt=0, le=LONGEST_DURATION_S)]
Delay = Annotated[float, quantity("s"), Field(ge=0, le=LONGEST_DURATION_S)]
Celsius = Annotated[float, quantity("degC"), Field(gt=-units.ZERO_CELSIUS_K)]
Fraction = Annotated[float, quantity(units.NO_UNIT), Field(ge=0, le=1)]
Unit = Annotated[str, BeforeValidator(lambda unit: units.checked(str(unit)))]
