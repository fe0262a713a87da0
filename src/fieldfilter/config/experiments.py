"""Everything that a config asks to be filtered. A sweep's point is an experiment like any other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from fieldfilter.assimilation.filters.methods import METHODS
from fieldfilter.assimilation.filters.problem import Assumptions
from fieldfilter.assimilation.twins.settings import Chirp
from fieldfilter.base.errors import InputError
from fieldfilter.config import sweeps
from fieldfilter.config.settings import Angle, Config, Recording, Sweep
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.recordings.settings import Source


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
    angle: Angle | None = None

    def seeds_of(self, method: str) -> range:
        return range(self.seeds if METHODS[method].stochastic else 1)

    def filter_settings(self, method: str) -> dict[str, Any]:
        section = getattr(self.config, self.base)
        shared = self.config.model.plain() | section.part(Assumptions)
        return shared | getattr(section, method).plain()

    @property
    def chirp_settings(self) -> dict[str, Any]:
        return self.config.model.plain() | self.config.synthetic.part(Chirp)

    @property
    def movie_settings(self) -> dict[str, Any]:
        return movie_settings(self.config.recording)


def movie_settings(recording: Recording) -> dict[str, Any]:
    """All that a prepared recording depends on."""
    preparation = recording.part(Preparation)
    if recording.is_simulated:
        preparation["signal"] = "millivolt"
        return {"simulation": recording.simulation.plain(), "preparation": preparation}
    return {"source": recording.part(Source), "preparation": preparation}


def angle_folder(angle: Angle) -> str:
    if isinstance(angle, str):
        return f"recording/{angle}"
    return f"recording/angle{sweeps.show(float(angle))}"


def as_line(config: Config) -> Config:
    """A line of sites is not projected, so it has one experiment, not one for each angle."""
    recording = config.recording.model_copy(update={"angles": [0.0]})
    analysis = config.analysis.model_copy(update={"angle": None})
    return config.model_copy(update={"recording": recording, "analysis": analysis})


def _synthetic(config: Config) -> Experiment:
    return Experiment(
        folder="synthetic",
        group="synthetic",
        base="synthetic",
        config=config,
        point={},
        methods=config.methods,
        seeds=config.seeds,
        observed_in="synthetic",
    )


def _projection(config: Config, angle: Angle) -> Experiment:
    return Experiment(
        folder=angle_folder(angle),
        group="recording",
        base="recording",
        config=config,
        point={"angle": angle},
        methods=config.methods,
        seeds=config.seeds,
        observed_in=angle_folder(angle),
        movie_in="recording",
        angle=angle,
    )


def _sharing_data(point: Experiment, config: Config) -> Experiment:
    """A sweep's point, using whatever data of the base experiment it does not change."""
    if point.base == "synthetic":
        if point.chirp_settings == _synthetic(config).chirp_settings:
            return replace(point, observed_in="synthetic")
        return point
    angle = point.config.shown_angle
    if point.movie_settings != _projection(config, angle).movie_settings:
        return replace(point, angle=angle, movie_in=point.folder)
    if angle in config.recording.projections:
        return replace(point, angle=angle, movie_in="recording", observed_in=angle_folder(angle))
    return replace(point, angle=angle, movie_in="recording")


def _swept(config: Config, name: str, sweep: Sweep) -> Iterator[Experiment]:
    methods = [method for method in config.methods if method in (sweep.methods or METHODS)]
    if not methods:
        return
    folders = set()
    for given in sweeps.points(sweep):
        varied, point = sweeps.vary(config, sweep, given)
        folder = f"sweeps/{name}/{sweeps.folder_name(point)}"
        if folder in folders:
            raise InputError(f"the point {point} is listed twice")
        folders.add(folder)
        own = Experiment(
            folder=folder,
            group=f"sweeps/{name}",
            base=sweep.base,
            config=varied,
            point=point,
            methods=methods,
            seeds=sweep.seeds or config.seeds,
            observed_in=folder,
        )
        yield _sharing_data(own, config)


def list_experiments(config: Config) -> list[Experiment]:
    """Every point of every sweep is checked here, before any job."""
    experiments = [_synthetic(config)]
    experiments += [_projection(config, angle) for angle in config.recording.projections]
    for name, sweep in config.sweeps.items():
        if sweep is None:
            continue
        try:
            experiments += _swept(config, name, sweep)
        except InputError as error:
            raise InputError(f"sweeps.{name}: {error}") from None
    return experiments
