"""Everything that a config asks to be filtered. A sweep's point is an experiment like any other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from fieldfilter.core.errors import InputError
from fieldfilter.core.settings import Settings
from fieldfilter.filters.methods import METHODS
from fieldfilter.filters.problem import Assumptions
from fieldfilter.pipeline import sweeps
from fieldfilter.pipeline.config import Config, Sweep
from fieldfilter.preparation.settings import Preparation
from fieldfilter.recording.chirp import Chirp
from fieldfilter.recording.source import Source


def part(settings: Settings, group: type[Settings]) -> dict[str, Any]:
    """Those of `settings` that `group` defines, as plain values."""
    return settings.model_dump(mode="json", include=set(group.model_fields))


@dataclass(frozen=True)
class Experiment:
    """One set of observations, and the filters to run on it. Folders are within a run's results."""

    folder: str
    group: str  # the folder of the tables that it has a row in
    base: str
    config: Config
    point: dict[str, Any]  # what sets it apart within its group
    methods: list[str]
    seeds: int
    observed_in: str  # its own folder, or that of an experiment with the same data
    movie_in: str | None = None
    angle: float | None = None

    def seeds_of(self, method: str) -> range:
        return range(self.seeds if METHODS[method].stochastic else 1)

    def filter_settings(self, method: str) -> dict[str, Any]:
        section = getattr(self.config, self.base)
        shared = self.config.model.plain() | part(section, Assumptions)
        return shared | getattr(section, method).plain()

    @property
    def chirp_settings(self) -> dict[str, Any]:
        return self.config.model.plain() | part(self.config.synthetic, Chirp)

    @property
    def movie_settings(self) -> dict[str, Any]:
        recording = self.config.recording
        preparation = part(recording, Preparation)
        if recording.is_simulated:
            preparation["signal"] = "millivolt"
            return {"simulation": recording.simulation.plain(), "preparation": preparation}
        return {"source": part(recording, Source), "preparation": preparation}


def angle_folder(angle: float) -> str:
    return f"recording/angle{sweeps.show(float(angle))}"


def as_line(config: Config) -> Config:
    """A line of sites is not projected, so it has one experiment, not one for each angle."""
    recording = config.recording.model_copy(update={"angles": [0.0]})
    analysis = config.analysis.model_copy(update={"angle": None})
    return config.model_copy(update={"recording": recording, "analysis": analysis})


def _bases(config: Config) -> Iterator[Experiment]:
    runs = config.methods, config.seeds
    yield Experiment("synthetic", "synthetic", "synthetic", config, {}, *runs, "synthetic")
    for angle in config.recording.angles:
        folder, base = angle_folder(angle), "recording"
        yield Experiment(folder, base, base, config, {"angle": angle}, *runs, folder, base, angle)


def _swept(config: Config, name: str, sweep: Sweep) -> Iterator[Experiment]:
    bases = [experiment for experiment in _bases(config) if experiment.base == sweep.base]
    methods = [method for method in config.methods if method in (sweep.methods or METHODS)]
    for given in sweeps.points(sweep) if methods else ():
        varied, point = sweeps.vary(config, sweep, given)
        folder = f"sweeps/{name}/{sweeps.folder_name(point)}"
        seeds = sweep.seeds or config.seeds
        own = Experiment(
            folder, f"sweeps/{name}", sweep.base, varied, point, methods, seeds, folder
        )
        if sweep.base == "synthetic":
            shared = own.chirp_settings == bases[0].chirp_settings
            yield replace(own, observed_in=bases[0].folder) if shared else own
        elif own.movie_settings != bases[0].movie_settings:
            yield replace(own, angle=varied.shown_angle, movie_in=folder)
        else:
            same = (base.folder for base in bases if base.angle == varied.shown_angle)
            observed_in = next(same, folder)
            yield replace(
                own, angle=varied.shown_angle, movie_in="recording", observed_in=observed_in
            )


def plan(config: Config) -> dict[str, Experiment]:
    """All experiments by folder. Every point of every sweep is checked here, before any job."""
    experiments = {experiment.folder: experiment for experiment in _bases(config)}
    for name, sweep in config.sweeps.items():
        try:
            for experiment in _swept(config, name, sweep) if sweep else ():
                if experiment.folder in experiments:
                    raise InputError(f"the point {experiment.point} is listed twice")
                experiments[experiment.folder] = experiment
        except InputError as error:
            raise InputError(f"sweeps.{name}: {error}") from None
    return experiments
