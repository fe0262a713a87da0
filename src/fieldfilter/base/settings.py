"""Typed settings. One definition checks keyword arguments and the config, and documents both."""

import difflib
import re
from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from numbers import Integral
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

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

from fieldfilter.base.errors import InputError


def _increasing(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError(f"give [low, high] with low below high, not {list(bounds)}")
    return bounds


def _not_too_short(seconds: float) -> float:
    if seconds < 1e-5:
        raise ValueError(f"it must be at least 0.00001 s (got {seconds})")
    return seconds


Index = Annotated[int, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
TimeConstant = Annotated[Positive, AfterValidator(_not_too_short)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Interval = Annotated[tuple[float, float], AfterValidator(_increasing)]
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(?!\d{3}$)\d+)")  # 1,000 could be a thousand


def misspelt(kind: str, name: object, valid: Iterable[str]) -> str:
    """A message for a misspelt name, with the nearest valid one."""
    by_case = {option.lower(): option for option in valid}
    nearest = difflib.get_close_matches(str(name).lower(), by_case, n=1, cutoff=0)[0]
    return f"unknown {kind} '{name}'. Did you mean '{by_case[nearest]}'?"


def unknown(kind: str, name: object, valid: Collection[str]) -> str:
    """The same, with all the valid names."""
    return f"{misspelt(kind, name, valid)} Valid here: {', '.join(valid)}"


def merged(below: Any, above: Any) -> Any:
    """`above` laid over `below`, as Snakemake merges config files."""
    if not (isinstance(below, Mapping) and isinstance(above, Mapping)):
        return above
    return {**below, **{key: merged(below.get(key), value) for key, value in above.items()}}


def as_named(settings: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Under the spelling of `names`: a key's case matters only where it tells two of them apart."""
    by_case = {name.lower(): name for name in names}
    return {
        key if key in names else by_case.get(str(key).lower(), key): value
        for key, value in settings.items()
    }


def checked_seed(seed: Any) -> int:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**63:
        raise InputError(f"seed must be a whole number, 0 or above (got {seed!r}).")
    return int(seed)


def as_number(value: Any) -> Any:
    """For a setting with no declared type: YAML leaves `1e-3` and `0,05` as text."""
    if isinstance(value, str):
        with suppress(ValueError):
            return float(value.replace(",", ".") if _DECIMAL_COMMA.fullmatch(value) else value)
    return value


def _holds(annotation: Any, kind: type) -> bool:
    return annotation is kind or any(_holds(part, kind) for part in get_args(annotation))


def _is_choice(annotation: Any) -> bool:
    return get_origin(annotation) is Literal or any(map(_is_choice, get_args(annotation)))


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
    ignores_case: ClassVar[bool] = True

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        by_case = {key.lower(): key for key in cls.model_fields}
        settings: dict[str, Any] = {}
        for typed, value in given.items():
            key = by_case.get(str(typed).strip().lower()) if cls.ignores_case else None
            if key is None and cls.model_config["extra"] == "allow":
                key, value = str(typed).strip(), as_number(value)
            if key is None:
                raise ValueError(unknown("key", typed, cls.model_fields))
            settings[key] = merged(settings.get(key), value)
        return settings

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        # YAML reads `yes` and `on` as True, which would pass for the number 1.
        if isinstance(value, bool) and not _holds(annotation, bool):
            raise ValueError(f"this is not a true/false setting (got {value})")
        if isinstance(value, str) and _is_choice(annotation):
            return value.strip().lower()
        if isinstance(value, str) and _holds(annotation, float) and _DECIMAL_COMMA.fullmatch(value):
            return value.replace(",", ".")
        return value

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check and coerce `given`, or raise one readable InputError."""
        try:
            return cls.model_validate(given)
        except ValidationError as failure:
            raise InputError("\n".join(map(_explain, failure.errors()))) from None

    @classmethod
    def pick(cls, given: Mapping[str, Any]) -> Self:
        """`parse` for those of `given` that belong to this group."""
        return cls.parse({key: given[key] for key in cls.model_fields if key in given})

    def plain(self) -> dict[str, Any]:
        """The settings as built-in types only."""
        return self.model_dump(mode="json")

    def part(self, group: type["Settings"]) -> dict[str, Any]:
        """Those of the settings that `group` defines, as built-in types."""
        return self.model_dump(mode="json", include=set(group.model_fields))


class OpenSettings(Settings):
    """A group that also takes the names of a model's parameters, which are checked against it."""

    model_config = ConfigDict(extra="allow")

    def given(self) -> dict[str, Any]:
        """Without the defaults."""
        return self.model_dump(mode="json", exclude_unset=True)


class MethodOptions(Settings):
    """A method's own settings, and what a run with them takes, on a slow core."""

    @abstractmethod
    def memory(self, frames: int, nodes: int) -> float:
        """Bytes."""

    @abstractmethod
    def seconds(self, frames: int, nodes: int) -> float: ...


def _explain(error: Mapping[str, Any]) -> str:
    # A value that fits no side of a union is reported once for each, under the side's type.
    names = [str(name) for name in error["loc"] if not re.search(r"[\[(]|^(str|float)$", str(name))]
    where = ".".join(names)
    if error["type"] == "value_error":
        what = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        what = "a value is required"
    elif error["type"] == "model_type":
        what = f"should be a group of `key: value` settings (got {error['input']!r})"
    else:
        what = f"{error['msg'].removeprefix('Input ')} (got {error['input']!r})"
    return f"{where}: {what}" if where else what
