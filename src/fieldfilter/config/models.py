"""The model that a config names, and those of its settings that apply to that model."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, Self

from pydantic import model_validator

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import OpenSettings, as_named, unknown
from fieldfilter.fits.settings import Fit
from fieldfilter.inference.settings import NOISE_PARAMETERS, Assumptions, Resolution
from fieldfilter.methods import METHODS, PAPERS_MODEL
from fieldfilter.models.catalogue import BUILT_IN, model_file, parameter_names, run_file
from fieldfilter.paper.field import Constants


def is_a_level(name: str) -> bool:
    """Which noise levels there are depends on the model's variables, which its job finds out."""
    return name.endswith(("_noise", "_drift")) or name in NOISE_PARAMETERS


def names_for(model: str) -> list[str]:
    """All that can have a value or a prior."""
    own = [*parameter_names(model), "offset"]
    return list(dict.fromkeys([*own, *Constants.model_fields])) if model == PAPERS_MODEL else own


def applies(name: str, model: str) -> bool:
    return is_a_level(name) or name.lower() in map(str.lower, names_for(model))


def applying(settings: Mapping[str, Any], model: str) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if applies(name, model)}


def check_names(names: Iterable[str], model: str) -> None:
    for name in names:
        if not applies(name, model):
            raise ValueError(unknown("key", name, names_for(model)))


def check_fit(name: str, fit: Fit) -> None:
    method = METHODS[fit.method_for(fit.model or name)]
    settings = {*Assumptions.model_fields, *method.settings.model_fields, "seed"}
    names = [*(fit.keywords.keys() - settings), *fit.keywords.get("priors", {}), "offset"]
    try:
        check_names(
            [*names, *fit.keywords.get("drift", []), *fit.keywords.get("maps", [])],
            fit.model or name,
        )
    except ValueError as error:
        raise ValueError(f"fits.{name}: {error}") from None


def check_twin(model: str, truth: Mapping[str, Any]) -> None:
    try:
        check_names([*(truth.keys() - Resolution.model_fields), "offset"], model)
    except ValueError as error:
        raise ValueError(f"recording.simulation: {error}") from None


@cache
def _digest(model: str, values_as_json: str) -> str:
    sources = [model_file(model).read_bytes()]
    if model not in BUILT_IN:
        from fieldfilter.models.equations import digest_on_a_line  # it imports JAX

        with suppress(InputError):  # its job will say what is wrong
            sources += [file.read_bytes() for file in run_file(model_file(model))[1]]
            sources.append(digest_on_a_line(model, json.loads(values_as_json)).encode())
    return hashlib.sha256(b"".join(sources)).hexdigest()[:16]


def digest_of(model: str, values: Mapping[str, Any]) -> str:
    """It changes with the model's file, with what that imports, and with any data that it reads."""
    own = as_named(values, parameter_names(model))
    return _digest(
        model, json.dumps({name: own[name] for name in parameter_names(model) if name in own})
    )


class ModelChoice(Constants, OpenSettings):
    use: str = PAPERS_MODEL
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

    @property
    def digest(self) -> str:
        return digest_of(self.use, self.values)

    @model_validator(mode="after")
    def _has_these_parameters(self) -> Self:
        check_names(["offset", *self.values], self.use)
        return self
