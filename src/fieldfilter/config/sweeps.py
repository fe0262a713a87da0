"""A sweep's points, each as a whole config of its own."""

import hashlib
import itertools
import re
from collections.abc import Mapping
from typing import Any

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown
from fieldfilter.config.models import applies, applying, is_a_level, names_for
from fieldfilter.config.settings import Config, Sweep
from fieldfilter.fits.settings import Fit
from fieldfilter.methods import METHODS, find_method
from fieldfilter.paper.chirp_settings import Chirp
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.recordings.experiments.settings import Design
from fieldfilter.recordings.settings import Collection, Source
from fieldfilter.waves.scenes.settings import Simulation

_DOT = "/"  # stands for a dot within a name, in a dotted key
_NOT_SWEPT = (
    "if_simulated",
    "if_amari",
    "truth",
    "fitting",
    "stages",
    "band",
    "polarity",
    "least_amplitude",
    *Collection.model_fields,
)


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def points(sweep: Sweep) -> list[dict[str, Any]]:
    grid = {key: values for key, values in (sweep.grid or {}).items() if values}
    combined = (dict(zip(grid, row, strict=True)) for row in itertools.product(*grid.values()))
    return [flatten(point) for point in sweep.points or combined]


def _targets(config: Config, base: str, model: str) -> dict[str, list[str]]:
    """For each key that a sweep may use, the config keys that it sets."""
    of_the_model = ["use", *names_for(model)]
    targets = {f"model.{key}": [f"model.{key}"] for key in of_the_model}
    targets |= {key: [f"model.{key}"] for key in of_the_model}
    targets |= {f"priors.{key}": [f"{base}.priors.{key}"] for key in of_the_model[1:]}
    for key in flatten(getattr(config, base).plain()):
        targets[key] = [f"{base}.{key}"]
        method, _, option = key.partition(".")
        if method in METHODS:
            targets.setdefault(option, []).append(f"{base}.{key}")
    targets = {key: paths for key, paths in targets.items() if not key.startswith(_NOT_SWEPT)}
    if targets.pop("angles", None):
        targets["angle"] = ["analysis.angle"]
    return targets


def _targets_of_a_fit(config: Config, fit: str, changes: Mapping[str, Any]) -> dict[str, list[str]]:
    own = config.fits[fit]
    assert own
    model = str(changes.get("model", changes.get("model.use", own.model or fit)))
    fit = fit.replace(".", _DOT)
    method = find_method(str(changes.get("method", own.method_for(model))))
    of_the_data = config.recording.part(Preparation) | config.recording.part(Source)
    of_the_data |= config.recording.part(Design)
    of_the_data["simulation"] = config.recording.simulation.plain()
    keys = [*flatten(of_the_data), *(key for key in changes if key.startswith("simulation.truth."))]
    targets = {key: [f"recording.{key}"] for key in keys}
    names = [*names_for(model), *(key for key in changes if is_a_level(key) and "." not in key)]
    for key in "model", "method", "drift", "maps", "taper", *method.settings.model_fields, *names:
        targets[key] = [f"fits.{fit}.{key}"]
    for key in [*names, *(key.removeprefix("priors.") for key in changes if is_a_level(key))]:
        targets[f"priors.{key}"] = [f"fits.{fit}.priors.{key}"]
    return targets | {"model.use": [f"fits.{fit}.model"], "fit": []}


def fit_of(config: Config, sweep: Sweep, point: Mapping[str, Any]) -> str:
    """The name of the fit that a point varies."""
    name, fits = (sweep.fixed | dict(point)).get("fit", sweep.fit), config.fitted_models()
    if name is None:
        raise InputError(f"set `fit` to one of `fits` ({', '.join(fits) or 'there is none'})")
    if str(name) not in fits:
        raise InputError(unknown("fit", name, list(fits) or ["none"]))
    return str(name)


def _for_its_model(fit: Fit, name: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A fit's values and priors hold for another model as far as it has those parameters."""
    own = fit.model or name
    model = str(changes.get("model", changes.get("model.use", own)))
    kept = {
        key: one for key, one in fit.given().items() if applies(key, model) >= applies(key, own)
    }
    kept["priors"] = applying(fit.keywords.get("priors", {}), model)
    kept["drift"] = [key for key in fit.keywords.get("drift", []) if applies(key, model)]
    return kept


def _fit_half_of_it(plain: dict[str, Any], base: str, changes: Mapping[str, Any]) -> None:
    """Where a sweep sets the duration, no default caps what a longer recording can tell."""
    if base == "synthetic" and "duration" in changes:
        half = Chirp.pick(plain["synthetic"]).frames // 2
        for method in "ekf", "ukf", "enkf":
            plain[base][method]["fit_frames"] = plain[base][method]["fit_frames"] or half
    if base == "fits" and "simulation.duration" in changes:
        frames = Simulation.parse(plain["recording"]["simulation"]).shape[0]
        plain["recording"]["fitting"]["fit_frames"] = frames // 2


def _holder(settings: dict[str, Any], dotted_key: str) -> tuple[dict[str, Any], str]:
    """The innermost group of `settings` that a dotted key leads to, and the key within it."""
    *groups, key = (part.replace(_DOT, ".") for part in dotted_key.split("."))
    for group in groups:
        settings = settings.setdefault(group, {})
    return settings, key


def vary(config: Config, sweep: Sweep, point: Mapping[str, Any]) -> tuple[Config, dict[str, Any]]:
    """The config at a point, and the point with its values as the config reads them."""
    changes = flatten(sweep.fixed) | dict(point)
    plain, model = config.plain(), config.model.use
    del plain["sweeps"], plain["fits"], plain["fits_if_recorded"], plain["study"]["fits"]
    if sweep.base == "fits":
        fit = fit_of(config, sweep, point)
        plain["fits"] = {fit: _for_its_model(config.fits[fit] or Fit(), fit, changes)}
        targets = _targets_of_a_fit(config, fit, changes)
    else:
        model = str(changes.get("model.use", changes.get("use", model)))
        targets = _targets(config, sweep.base, model)
        truth = "truth." if sweep.base == "synthetic" else "simulation.truth."
        targets |= {key: [f"{sweep.base}.{key}"] for key in changes if key.startswith(truth)}
    # The defaults of these are the paper's model's, and must not reach another one.
    plain["model"] = applying(config.model.values, model) | {"use": model}
    for base in "synthetic", "recording":
        section = getattr(config, base)
        plain[base]["priors"] = section.priors.given()
        if "drift" not in section.model_fields_set:
            del plain[base]["drift"]
    for key, value in changes.items():
        if key not in targets:
            raise InputError(unknown("setting", key, targets))
        if key.startswith("simulation.") and not config.recording.is_simulated:
            raise InputError(f"{key} changes nothing, since the recording is not simulated")
        for target in targets[key]:
            group, name = _holder(plain, target)
            group[name] = value
        if key == "angle":
            plain["recording"]["angles"] = [value]
    _fit_half_of_it(plain, sweep.base, changes)
    varied = Config.parse(plain)
    as_read, settings = dict(point), varied.plain()
    for key in point:
        for target in targets[key][:1]:
            group, name = _holder(settings, target)
            as_read[key] = group[name]
    return varied, as_read


def show(value: Any) -> str:
    if isinstance(value, list):
        return "..".join(map(show, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def describe(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {show(value)}" for key, value in point.items()) or "base"


def folder_name(point: Mapping[str, Any]) -> str:
    """Depends on the point alone, so that adding another point moves no results."""
    label = ",".join(f"{key}={show(value)}" for key, value in sorted(point.items())) or "base"
    safe = re.sub(r"[^\w.,=+-]", "_", label)[:100]
    return safe if safe == label else f"{safe}-{hashlib.sha256(label.encode()).hexdigest()[:8]}"
