"""A config is checked whole, and its sweeps are expanded, before any job starts."""

from collections.abc import Mapping
from typing import Any

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown
from fieldfilter.config.experiments import Experiment, as_line, list_experiments
from fieldfilter.config.settings import Config
from fieldfilter.config.sizes import recording_size
from fieldfilter.models.catalogue import parameter_names


def checked_config(given: Mapping[str, Any]) -> Config:
    """The header of the recording is read too, since a line of sites has no angles."""
    config = Config.parse(given)
    return as_line(config) if recording_size(config.recording).layout == "line" else config


def feasible_experiments(config: Config) -> dict[str, Experiment]:
    """By their folders. The line filters need a movie, a full grid of electrodes, or a line."""
    experiments = list_experiments(config)
    if not config.has_one_recording:
        experiments = [one for one in experiments if one.base == "synthetic"]
    if recording_size(config.recording).layout == "scattered":
        experiments = [one for one in experiments if one.base != "recording"]
    for one in experiments:
        if one.base == "recording" and one.point.get("simulation.electrodes"):
            raise InputError(f"{one.group}: electrodes cannot be projected. Use `base: fits`.")
    return {one.folder: one for one in experiments}


def sobol_ranges(synthetic: Experiment) -> dict[str, dict[str, Any]]:
    """Each with those of its parameters that the model has. The paper's three may be absent."""
    model = synthetic.config.model.use
    own = [name.lower() for name in parameter_names(model)]
    ranges = {}
    for label, bounds in synthetic.config.sensitivity.ranges.items():
        for name in (bounds.model_extra or {}) if bounds else []:
            if name.lower() not in own:
                mistake = unknown("key", name, parameter_names(model))
                raise InputError(f"sensitivity.ranges.{label}: {mistake}")
        if bounds:
            ranges[label] = {
                name: ends for name, ends in bounds.named.items() if name.lower() in own
            }
    if ranges and not any(ranges.values()):
        priors = synthetic.assumptions["priors"].items()
        ranges = {"priors": {name: ends for name, ends in priors if ends and name.lower() in own}}
    return {label: bounds for label, bounds in ranges.items() if bounds}
