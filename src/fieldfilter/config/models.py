"""The model that a config names, and those of its settings that apply to that model."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import model_validator

from fieldfilter.assimilation.filters.methods import METHODS
from fieldfilter.assimilation.filters.problem import Assumptions
from fieldfilter.assimilation.fits.settings import Fit
from fieldfilter.assimilation.models.catalogue import files_behind, parameter_names
from fieldfilter.assimilation.models.field import Model
from fieldfilter.base.settings import OpenSettings, unknown


def is_a_level(name: str) -> bool:
    """Which noise levels there are depends on the model's variables, which its job finds out."""
    return name.endswith(("_noise", "_drift")) or name in ("noise_length", "fine_share")


def names_for(model: str) -> list[str]:
    """All that can have a value or a prior."""
    own = [*parameter_names(model), "offset"]
    return list(dict.fromkeys([*own, *Model.model_fields])) if model == "amari" else own


def applies(name: str, model: str) -> bool:
    return is_a_level(name) or name.lower() in map(str.lower, names_for(model))


def applying(settings: Mapping[str, Any], model: str) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if applies(name, model)}


def check_names(names: Iterable[str], model: str) -> None:
    for name in names:
        if not applies(name, model):
            raise ValueError(unknown("key", name, names_for(model)))


def check_fit(name: str, fit: Fit) -> None:
    settings = {*Assumptions.model_fields, *METHODS[fit.method].settings.model_fields, "seed"}
    names = [*(fit.keywords.keys() - settings), *fit.keywords.get("priors", {}), "offset"]
    try:
        check_names([*names, *fit.keywords.get("drift", [])], fit.model or name)
    except ValueError as error:
        raise ValueError(f"fits.{name}: {error}") from None


def digest_of(model: str) -> str:
    """It changes when the model's file is edited."""
    sources = b"".join(file.read_bytes() for file in files_behind(model))
    return hashlib.sha256(sources).hexdigest()[:16]


class ModelChoice(Model, OpenSettings):
    use: str = "amari"
    """A built-in model, or `my_models.py:function`. Each other key here gives one of its parameters
    a value, or `offset`. The defaults that are listed are those of `amari`."""

    @property
    def values(self) -> dict[str, Any]:
        """Those that were given: each model has defaults of its own."""
        return {
            name: value
            for name, value in self.given().items()
            if name != "use" and value is not None
        }

    @model_validator(mode="after")
    def _has_these_parameters(self) -> Self:
        check_names(["offset", *self.values], self.use)
        return self
