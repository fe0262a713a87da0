"""Everything that a config asks to be filtered. A sweep's point is an experiment like any other."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import as_named, unknown
from fieldfilter.base.storage import PARAMETERS
from fieldfilter.config import models, sweeps
from fieldfilter.config.settings import Angle, Config, Recording, Sweep
from fieldfilter.inference.settings import Resolution
from fieldfilter.methods import LINE_FILTERS, METHODS, PAPERS_MODEL, program_for
from fieldfilter.paper.chirp_settings import Chirp
from fieldfilter.paper.field import Constants
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.recordings.experiments.settings import Design
from fieldfilter.recordings.settings import Source

_log = logging.getLogger(__name__)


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
    repeats: int = 1
    fit: str | None = None  # its name, if it is one of the whole cortex

    @property
    def is_one_job(self) -> bool:
        """Then a method's job makes the data and all runs, and keeps only their scores."""
        return self.repeats > 1 or self.base == "fits"

    def seeds_of(self, method: str) -> range:
        return range(self.seeds if METHODS[method].is_stochastic else 1)

    @property
    def assumptions(self) -> dict[str, Any]:
        """`priors`, `drift` and `taper`, as far as they apply to its model."""
        section, model = getattr(self.config, self.base), self.config.model.use
        defaults = getattr(section, "if_amari", {}) if model == PAPERS_MODEL else {}
        given = as_named(section.priors.given(), models.names_for(model))
        priors = models.applying(defaults.get("priors", {}) | given, model)
        drift = section.drift if "drift" in section.model_fields_set else defaults.get("drift", [])
        drift = [name for name in drift if models.applies(name, model) and priors.get(name, True)]
        found = {"priors": priors, "drift": drift, "taper": section.taper}
        if section.maps is not None:
            found["maps"] = [name for name in section.maps if models.applies(name, model)]
        return found

    def filter_settings(self, method: str) -> dict[str, Any]:
        if self.fit:
            return self.config.fit_settings(self.fit, self.config.recording)
        section, assumptions = getattr(self.config, self.base), self.assumptions
        values = self.config.model.values
        if method in LINE_FILTERS:  # every parameter of theirs drifts
            del assumptions["drift"]
        if method == "kalman":  # it infers the wave and nothing else, whatever the others are to do
            assumptions.pop("maps", None)
            wave = {name: assumptions["priors"].get(name) for name in PARAMETERS}
            assumptions["priors"] = {name: ends for name, ends in wave.items() if ends}
            values = {name: value for name, value in values.items() if name not in [*wave, "phase"]}
        elif self.base == "synthetic":  # a twin's fit must not start from the truth
            hidden = {name for name, ends in assumptions["priors"].items() if ends} - set(
                section.truth
            )
            values = {name: value for name, value in values.items() if name not in hidden}
        return (
            getattr(section, method).plain()
            | assumptions
            | values
            | {"model": self.config.model.use}
        )

    def program(self, method: str) -> str:
        return program_for(method, self.filter_settings(method))

    @property
    def true_model(self) -> str:
        return self.config.synthetic.truth.get("use", self.config.model.use)

    @property
    def true_models_digest(self) -> str:
        return models.digest_of(self.true_model, self.chirp_settings["truth"])

    @property
    def chirp_settings(self) -> dict[str, Any]:
        """All that the simulated observations depend on."""
        values = models.applying(self.config.model.values, self.true_model)
        truth = values | self.config.synthetic.truth | {"use": self.true_model}
        if self.true_model == PAPERS_MODEL:  # a point that only repeats a default has the same data
            truth = {
                key: one
                for key, one in truth.items()
                if (key, one) not in Constants().plain().items()
            }
        return {"experiment": self.config.synthetic.part(Chirp), "truth": truth}

    @property
    def movie_settings(self) -> dict[str, Any]:
        return movie_settings(self.config.recording)

    @property
    def data_settings(self) -> dict[str, Any]:
        return self.chirp_settings if self.base == "synthetic" else self.movie_settings

    def digests(self, method: str) -> list[str]:
        """Of the model that is fitted, and of any that makes the data."""
        settings = self.filter_settings(method)
        is_synthetic = self.base == "synthetic"
        of_data = self.true_models_digest if is_synthetic else twins_digest(self.config.recording)
        return [models.digest_of(settings["model"], settings), of_data]


def twins_digest(recording: Recording) -> str:
    """Of the model that makes the recording, if one does."""
    model, truth = recording.simulation.model, recording.simulation.truth
    return models.digest_of(model, truth) if model and recording.is_simulated else ""


def movie_settings(recording: Recording) -> dict[str, Any]:
    """All that a prepared recording depends on."""
    preparation, design = recording.part(Preparation), recording.part(Design)
    if recording.is_simulated:
        preparation["signal"] = "millivolt"
        return {
            "simulation": recording.simulation.plain(),
            "preparation": preparation,
            "design": design,
        }
    return {"source": recording.part(Source), "preparation": preparation, "design": design}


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
        seeds=min(config.seeds, config.recording.most_seeds or config.seeds),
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
    if point.base == "fits":
        is_shared = point.movie_settings == movie_settings(config.recording)
        return replace(point, movie_in="recording" if is_shared else point.folder)
    angle = point.config.shown_angle
    if point.movie_settings != _projection(config, angle).movie_settings:
        return replace(point, angle=angle, movie_in=point.folder)
    if angle in config.recording.projections:
        return replace(point, angle=angle, movie_in="recording", observed_in=angle_folder(angle))
    return replace(point, angle=angle, movie_in="recording")


def _swept(config: Config, name: str, sweep: Sweep) -> Iterator[Experiment]:
    methods = [method for method in config.methods if method in (sweep.methods or METHODS)]
    methods += [one for one in sweep.methods or [] if one not in [*methods, *LINE_FILTERS]]
    if not methods and sweep.base != "fits":
        return
    if sweep.repeats > 1 and sweep.base != "synthetic" and not config.recording.is_simulated:
        raise InputError("`repeats` draws new data, and a real recording has none. Remove it.")
    folders, used = set(), set()
    for given in sweeps.points(sweep):
        varied, point = sweeps.vary(config, sweep, given)
        folder = f"sweeps/{name}/{sweeps.folder_name(point)}"
        if folder in folders:
            raise InputError(f"the point {point} is listed twice")
        folders.add(folder)
        fit = sweeps.fit_of(config, sweep, given) if sweep.base == "fits" else None
        methods = [varied.fit_settings(fit, varied.recording)["method"]] if fit else methods
        used.update(methods)
        own = Experiment(
            folder=folder,
            group=f"sweeps/{name}",
            base=sweep.base,
            config=varied,
            point=point,
            methods=methods,
            seeds=sweep.seeds or config.seeds,
            observed_in=folder,
            repeats=sweep.repeats,
            fit=fit,
        )
        yield _sharing_data(own, config)
    if (sweep.seeds or 1) > 1 and not any(METHODS[method].is_stochastic for method in used):
        _log.warning(
            "sweeps.%s: every seed would give the same result, so only one is run. To fit new data "
            "each time, set `repeats`.",
            name,
        )


def _check_models(experiments: list[Experiment]) -> None:
    """A prior is for the models that have its parameter, and there must be one."""
    used = {experiment.config.model.use for experiment in experiments}
    for experiment in experiments:
        model, base = experiment.config.model.use, experiment.base
        if model != PAPERS_MODEL and "kalman" in experiment.methods:
            raise InputError(
                f"`kalman` takes only the paper's model, `amari`, and {experiment.folder} has "
                f"{model}. Set `methods: [ekf]`."
            )
        for method in experiment.methods:
            experiment.program(method)  # which checks the priors of the paper's wave
        section = getattr(experiment.config, base)
        for name in [*(section.priors.model_extra or {}), *section.drift, *(section.maps or [])]:
            if not any(models.applies(name, one) for one in used):
                raise InputError(f"{base}.priors: {unknown('key', name, models.names_for(model))}")
        if base == "synthetic":
            try:
                models.check_names(
                    section.truth.keys() - {"use", *Resolution.model_fields}, experiment.true_model
                )
            except ValueError as error:
                raise InputError(f"synthetic.truth: {error}") from None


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
    for base in "synthetic", "recording":
        _check_models([experiment for experiment in experiments if experiment.base == base])
    return experiments
