"""Typed settings. One definition checks keyword arguments and the config, and documents both."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fieldfilter.core.errors import InputError


def _increasing(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError(f"give [low, high] with low below high, not {list(bounds)}")
    return bounds


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Interval = Annotated[tuple[float, float], AfterValidator(_increasing)]


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """A message for a misspelt name, with the nearest valid one."""
    by_case = {option.lower(): option for option in valid}
    nearest = difflib.get_close_matches(str(name).lower(), by_case, n=1, cutoff=0)[0]
    return (
        f"unknown {kind} '{name}'. Did you mean '{by_case[nearest]}'? "
        f"Valid here: {', '.join(by_case.values())}"
    )


def _holds(annotation: Any, kind: type) -> bool:
    return annotation is kind or any(_holds(part, kind) for part in get_args(annotation))


class Settings(BaseModel):
    """An immutable group of settings that refuses unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(unknown("key", key, cls.model_fields))
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _no_boolean_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        # YAML reads `yes` and `on` as True, which would pass for the number 1.
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and not _holds(annotation, bool):
            raise ValueError(f"this is not a true/false setting (got {value})")
        return value

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check and coerce `given`, or raise one readable InputError."""
        try:
            return cls.model_validate(given)
        except ValidationError as failure:
            raise InputError("\n".join(map(_explain, failure.errors()))) from None

    def plain(self) -> dict[str, Any]:
        """The settings as built-in types only."""
        return self.model_dump(mode="json")


def _explain(error: Mapping[str, Any]) -> str:
    where = ".".join(map(str, error["loc"]))
    if error["type"] == "value_error":
        what = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        what = "a value is required"
    elif error["type"] == "model_type":
        what = f"should be a group of `key: value` settings (got {error['input']!r})"
    else:
        what = f"{error['msg'].removeprefix('Input ')} (got {error['input']!r})"
    return f"{where}: {what}" if where else what
