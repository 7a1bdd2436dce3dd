"""What every section of the settings is built from."""

import unicodedata
from collections.abc import Iterator
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)


def rising(edges: tuple[float, float]) -> tuple[float, float]:
    """Validates a setting that is a lower and a higher limit."""
    if not 0 < edges[0] < edges[1]:
        raise ValueError("give a lower and then a higher number, both above 0")
    return edges


def _below_nyquist(edges: tuple[float, float]) -> tuple[float, float]:
    if edges[1] > 98:
        raise ValueError("this analysis runs at 200 Hz, so its bands must end at 98 Hz or less")
    return edges


def _choices(annotation: Any) -> Iterator[str]:
    """The words of every Literal in a type."""
    for argument in get_args(annotation):
        if isinstance(argument, str):
            yield argument
        else:
            yield from _choices(argument)


def _respelled(given: Any, *choices: str) -> Any:
    """The choice that was meant, whatever its case. Anything else is left for validation."""
    if isinstance(given, list):
        return [_respelled(item, *choices) for item in given]
    if not isinstance(given, str):
        return given
    typed = unicodedata.normalize("NFKC", given).strip().casefold().replace("μ", "u")
    for choice in choices:
        if choice.casefold() == typed:
            return choice
    return given


def any_case(*keywords: str) -> BeforeValidator:
    """For a setting that takes free text beside these words."""
    return BeforeValidator(lambda given: _respelled(given, *keywords))


Band = Annotated[tuple[float, float], AfterValidator(rising), AfterValidator(_below_nyquist)]
Scale = Annotated[int, Field(ge=1, le=256)]
Scales = Annotated[tuple[Scale, Scale], AfterValidator(rising)]
Count = Annotated[int, Field(ge=1)]


class Section(BaseModel):
    """A group of settings. It cannot be changed, and refuses a key that it does not know."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        validate_default=True,
        defer_build=True,  # a job builds only the section that it uses
    )

    @field_validator("*", mode="before")
    @classmethod
    def _choices_in_any_case(cls, given: Any, info: ValidationInfo) -> Any:
        field = cls.model_fields[str(info.field_name)]
        return _respelled(given, *_choices(field.annotation))

    def plain(self, *without: str) -> dict[str, Any]:
        """The settings as values that JSON can hold, `without` those named."""
        return self.model_dump(mode="json", exclude=set(without))
