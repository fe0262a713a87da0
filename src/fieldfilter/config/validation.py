"""A config is checked whole, and its sweeps are expanded, before any job starts."""

from collections.abc import Mapping
from typing import Any

from fieldfilter.config.experiments import Experiment, as_line, list_experiments
from fieldfilter.config.settings import Config
from fieldfilter.config.sizes import recording_size


def checked_config(given: Mapping[str, Any]) -> Config:
    """The header of the recording is read too, since a line of sites has no angles."""
    config = Config.parse(given)
    return as_line(config) if recording_size(config.recording).layout == "line" else config


def feasible_experiments(config: Config) -> dict[str, Experiment]:
    """By their folders. The line filters need a movie, a full grid of electrodes, or a line."""
    experiments = list_experiments(config)
    if recording_size(config.recording).layout == "scattered" or not config.has_one_recording:
        experiments = [experiment for experiment in experiments if experiment.base != "recording"]
    return {experiment.folder: experiment for experiment in experiments}
