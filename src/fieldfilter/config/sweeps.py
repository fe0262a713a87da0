"""A sweep's points, each as a whole config of its own."""

import hashlib
import itertools
import re
from collections.abc import Mapping
from typing import Any

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown
from fieldfilter.config.models import applying, names_for
from fieldfilter.config.settings import Config, Sweep
from fieldfilter.methods import METHODS
from fieldfilter.recordings.settings import Collection

_NOT_SWEPT = (
    "if_simulated",
    "if_amari",
    "truth",
    "fitting",
    "stages",
    "band",
    "polarity",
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


def _holder(settings: dict[str, Any], dotted_key: str) -> tuple[dict[str, Any], str]:
    """The innermost group of `settings` that a dotted key leads to, and the key within it."""
    *groups, key = dotted_key.split(".")
    for group in groups:
        settings = settings.setdefault(group, {})
    return settings, key


def vary(config: Config, sweep: Sweep, point: Mapping[str, Any]) -> tuple[Config, dict[str, Any]]:
    """The config at a point, and the point with its values as the config reads them."""
    changes = flatten(sweep.fixed) | dict(point)
    model = str(changes.get("model.use", changes.get("use", config.model.use)))
    targets = _targets(config, sweep.base, model)
    if sweep.base == "synthetic":
        targets |= {key: [f"synthetic.{key}"] for key in changes if key.startswith("truth.")}
    plain = config.plain()
    del plain["sweeps"], plain["fits"], plain["study"]["fits"]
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
        for target in targets[key]:
            group, name = _holder(plain, target)
            group[name] = value
        if key == "angle":
            plain["recording"]["angles"] = [value]
    varied = Config.parse(plain)
    as_read = {}
    for key in point:
        group, name = _holder(varied.plain(), targets[key][0])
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


def only_number(points: list[dict[str, Any]]) -> str | None:
    """The setting that sets these points apart, if there is just one and it is a number."""
    keys = {key for point in points for key in point}
    varied = [key for key in keys if any(one.get(key) != points[0].get(key) for one in points)]
    if len(varied) != 1:
        return None
    are_numbers = all(type(point.get(varied[0])) in (int, float) for point in points)
    return varied[0] if are_numbers else None
