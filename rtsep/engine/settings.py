"""What a user can set."""

from typing import Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rtsep.errors import InputError
from rtsep.rigs.names import AUTO, canonical_name
from rtsep.rigs.rig import Rig, in_front
from rtsep.text.typed import number, numbers, suggestion
from rtsep.who.rules import MOST_SOURCES

MOST_SPEAKERS = 20


def _typed_number(value: object, what: str) -> object:
    if isinstance(value, bool):
        raise InputError(f"{what}: {str(value).lower()} is not a number")
    return number(value, what) if isinstance(value, str) else value


class Settings(BaseModel):
    """The engine's settings. A wrong key or value raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True)

    rig: str | Rig = AUTO
    """The microphones: `auto`, a name such as `binaural`, `pair:METRES` or `xy`, or a `Rig` from `load_rig`."""
    azimuths: tuple[float, ...] | None = None
    """Fixed directions in degrees, in place of tracking: one stream each, in this order, from the first sample."""
    open_ranges: tuple[tuple[float, float], ...] = Field(default=(), max_length=MOST_SOURCES)
    """Ranges of azimuth, (low, high), that have a stream from the first sample and never lose it to silence.
    The stream waits in the middle of its range, and follows the first source that is found there."""
    max_sources: int = Field(default=4, ge=1, le=MOST_SOURCES)
    """How many tracked sources have a stream at once."""
    latency_ms: float = Field(default=16.0, ge=4, le=32)
    """No output sample depends on input later than this. Less costs CPU time and separation."""
    hold_seconds: float = Field(default=20.0, ge=1)
    """How long a stream stays open after its source falls silent. It reopens, with its id, when the source returns."""
    cleaning_db: float = Field(default=30.0, ge=0, le=60)
    """The most that is taken out of a voice's stream where it is not speech. 0 turns the cleaning off."""
    speakers: int | None = Field(default=None, ge=1, le=MOST_SPEAKERS)
    """How many people talk, where that is known. Only two passes go by it."""

    def replace(self, **changes: object) -> Self:
        """A copy with some settings changed, and checked."""
        return self.model_validate({**dict(self), **changes})

    @field_validator("rig")
    @classmethod
    def _known_rig(cls, rig: str | Rig) -> str | Rig:
        return canonical_name(rig) if isinstance(rig, str) else rig

    @field_validator("azimuths", mode="before")
    @classmethod
    def _listed_azimuths(cls, azimuths: object) -> object:
        if isinstance(azimuths, list | tuple):
            return [_typed_number(azimuth, "azimuths") for azimuth in azimuths]
        if isinstance(azimuths, int | float):
            return [_typed_number(azimuths, "azimuths")]
        return numbers(azimuths, "azimuths") if isinstance(azimuths, str) else azimuths

    @field_validator("max_sources", "latency_ms", "hold_seconds", "cleaning_db", "speakers", mode="before")
    @classmethod
    def _typed_numbers(cls, value: object, field: ValidationInfo) -> object:
        return _typed_number(value, str(field.field_name))

    @field_validator("azimuths")
    @classmethod
    def _usable_azimuths(cls, azimuths: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if azimuths is None:
            return None
        if not 1 <= len(azimuths) <= MOST_SOURCES:
            raise InputError(f"azimuths: give from 1 to {MOST_SOURCES} directions, not {len(azimuths)}")
        for azimuth in map(in_front, azimuths):
            if azimuths.count(azimuth) > 1:
                raise InputError(f"azimuth {azimuth:g} is given twice: each stream needs a direction of its own")
        return azimuths

    @field_validator("open_ranges")
    @classmethod
    def _usable_ranges(cls, ranges: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        for low, high in ranges:
            if not -90 <= low <= high <= 90:
                raise InputError(
                    f"the range {low:g} to {high:g} must rise, from -90 (right) at least to 90 (left) at most"
                )
        return ranges

    @model_validator(mode="wrap")
    @classmethod
    def _plain_errors(cls, values: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:  # noqa: ANN401
        try:
            return handler(values)
        except ValidationError as error:
            first = error.errors()[0]
            key = str(first["loc"][0]) if first["loc"] else "settings"
            if first["type"] == "extra_forbidden":
                raise InputError(f"unknown setting {key!r}: {suggestion(key, cls.model_fields)}") from None
            raise InputError(f"{key} = {first['input']!r:.60}: {first['msg'].replace('Input', 'it', 1)}") from None
