"""The whole config, assembled from the settings that each stage defines."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from fieldfilter.base.settings import NonNegative, Settings, as_named, as_number, merged
from fieldfilter.config.models import ModelChoice, check_fit, check_twin
from fieldfilter.fits.settings import Fit, Fitting
from fieldfilter.inference.settings import (
    Assumptions,
    EkfOptions,
    EnkfOptions,
    NestedOptions,
    NestedRecordingOptions,
    SpectralOptions,
    UkfOptions,
)
from fieldfilter.methods import LINE_FILTERS, find_method
from fieldfilter.paper.chirp_settings import Chirp
from fieldfilter.paper.kalman.settings import Options as KalmanOptions
from fieldfilter.paper.sobol.settings import Sensitivity
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.recordings.experiments.settings import Design
from fieldfilter.recordings.settings import Collection, Source
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.scores.settings import Analysis
from fieldfilter.waves.fronts.settings import FrontSearch
from fieldfilter.waves.scenes.settings import EXTENT, Simulation

MOST_POINTS = 1000  # of a sweep: each is checked whenever the Snakefile is read


def folder_name(name: str) -> str:
    if not name or name[0] == "." or not all(c.isalnum() or c in "._-" for c in name):
        raise ValueError(f"'{name}' names a folder: use only letters, digits, '.', '_' and '-'")
    return name


def _distinct(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError(f"list each entry once (got {values})")
    return values


def _method_name(name: str) -> str:
    name = name.strip().lower()
    find_method(name)
    return name


Name = Annotated[str, AfterValidator(folder_name)]
Seeds = Annotated[int, Field(ge=1, le=1000)]
Angles = Annotated[list[float], Field(min_length=1), AfterValidator(_distinct)]
Angle = float | str  # degrees, or `along` or `across` the strongest rhythm
Methods = Annotated[
    list[Annotated[str, AfterValidator(_method_name)]],
    Field(min_length=1),
    AfterValidator(_distinct),
]


class Filters(Assumptions):
    nested: NestedOptions = NestedOptions()
    kalman: KalmanOptions = KalmanOptions()
    ekf: EkfOptions = EkfOptions()
    ukf: UkfOptions = UkfOptions()
    spectral: SpectralOptions = SpectralOptions()
    enkf: EnkfOptions = EnkfOptions()


class Synthetic(Filters, Chirp):
    truth: dict[str, Annotated[Any, AfterValidator(as_number)]] = {}
    """The settings of `model` in which the simulation differs from the filters' model, such as
    `use` or `tau`. It can also set `process_noise`, which is 0 for `amari` and otherwise 0.05."""
    if_amari: dict[Literal["priors", "drift"], Any] = {}
    """`priors` and `drift` that hold only for the paper's model, where they are not given."""


class Recording(Filters, Design, FrontSearch, Preparation, Collection, Source):
    angles: Angles | Literal["auto"] = [0.0, 60.0, 90.0, 150.0]
    """Angles of the projections, degrees. `auto`: along and across the strongest rhythm."""
    most_seeds: Seeds | None = None
    """Its projections get no more than so many of the top-level `seeds`, since each is long."""
    nested: NestedRecordingOptions = NestedRecordingOptions()
    fitting: Fitting = Fitting()
    stages: Staging = Staging()
    simulation: Simulation = Simulation()
    if_simulated: dict[str, Any] | None = None
    """Settings of `recording` that hold only for the simulated one, and only where they are not
    given otherwise. They keep the default run quick without shrinking a run on your own data."""

    @property
    def is_simulated(self) -> bool:
        return self.path is None and self.doi is None

    @property
    def is_downloaded(self) -> bool:
        return self.path is None and self.doi is not None

    @property
    def projections(self) -> list[Angle]:
        return ["along", "across"] if self.angles == "auto" else [*self.angles]

    @model_validator(mode="before")
    @classmethod
    def _fill_in_for_the_simulation(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        keys = {str(key).lower(): value for key, value in given.items()}
        is_named = keys.get("path") or keys.get("doi")
        if is_named or not isinstance(keys.get("if_simulated"), Mapping):
            return given
        return merged(keys["if_simulated"], given)


class Sweep(Settings):
    base: Literal["synthetic", "recording", "fits"]
    """The experiment to vary: `synthetic`, `recording`, or one of `fits`."""
    fit: Name | None = None
    """With `base: fits`, the fit to vary."""
    grid: dict[str, Annotated[list[Any], Field(min_length=1)] | None] | None = None
    """Settings, each with a list of values. Every combination is run."""
    points: Annotated[list[dict[str, Any]], Field(min_length=1)] | None = None
    """A list of settings to run, in place of `grid`."""
    fixed: dict[str, Any] = Field(default={})
    """Settings that all points share."""
    seeds: Seeds | None = None
    """Seeds for each point. `null`: the top-level `seeds`."""
    repeats: Seeds = 1
    """Data sets for each point, each simulated anew. A seed only reruns a filter."""
    methods: Methods | None = None
    """Methods to run. `nested` and `kalman` run only if they are among the top-level `methods`.
    `null`: all of those."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if any((self.grid or {}).values()) == bool(self.points):
            raise ValueError("give either `grid` or `points`, and set the other to null")
        return self

    @model_validator(mode="after")
    def _suits_its_base(self) -> Self:
        if self.fit and self.base != "fits":
            raise ValueError("`fit` is for `base: fits`")
        if self.methods and self.base == "fits":
            raise ValueError("a fit has one `method`. Put that in `fixed` or in `grid`")
        return self

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        sizes = [len(values) for values in (self.grid or {}).values() if values]
        count = len(self.points) if self.points else math.prod(sizes)
        if count > MOST_POINTS:
            raise ValueError(
                f"it has {count:,} points, and a sweep may have {MOST_POINTS:,}. Use fewer values."
            )
        return self


class Study(Settings):
    sheet: str | None = None
    """A table with one recording to a row: the columns `id`, `subject`, `group`, and any key of
    `recording`, such as `path` or `stages.path`. A blank cell takes the value under `recording`."""
    fits: list[Name] = []
    """Those of `fits` to fit to every recording, and whose parameters to pool and contrast."""


class Config(Settings):
    name: Name = "default"
    """Results go to `results/<name>/`."""
    seeds: Seeds = 10
    """Runs of each stochastic method, with the seeds 0, 1, ..."""
    methods: Methods = list(LINE_FILTERS)
    """The filters to run: any of `nested`, `kalman`, `ekf`, `ukf`, `spectral` and `enkf`."""
    checkpoint_interval: NonNegative = 60
    """Seconds between a filter's checkpoints. Changing it reruns nothing."""
    max_threads: Annotated[int, Field(ge=1)] | None = None
    """The most threads that a nested run gets, at one for every ten minutes of its work. `null`: 8.
    Results do not depend on it."""
    model: ModelChoice = ModelChoice()
    synthetic: Synthetic = Synthetic()
    recording: Recording = Recording()
    study: Study = Study()
    analysis: Analysis = Analysis()
    sensitivity: Sensitivity = Sensitivity()
    sweeps: dict[Name, Sweep | None] = Field(default={})
    """Named sweeps. `null` switches one off, or all of them."""

    fits: dict[Name, Fit | None] = Field(default={})
    """Named models to fit to the recording in its own geometry. `null` switches one off, or all."""

    fits_if_recorded: dict[Name, Fit | None] | None = None
    """Further `fits` for a real recording. `null` under `fits` switches them off too."""

    @model_validator(mode="before")
    @classmethod
    def _add_the_fits_of_a_real_recording(cls, given: Any) -> Any:
        def setting(*keys: str) -> Any:
            found = given
            for key in keys:
                found = as_named(found, [key]).get(key) if isinstance(found, Mapping) else None
            return found

        is_recorded = (
            setting("recording", "path") or setting("recording", "doi") or setting("study", "sheet")
        )
        if is_recorded and setting("fits") and setting("fits_if_recorded"):
            return {
                **as_named(given, ["fits"]),
                "fits": merged(setting("fits_if_recorded"), setting("fits")),
            }
        return given

    def fitted_models(self) -> dict[str, str]:
        """By the fits' names."""
        return {name: fit.model or name for name, fit in self.fits.items() if fit}

    def fit_settings(self, name: str, recording: Recording) -> dict[str, Any]:
        fit = self.fits[name]
        assert fit
        shared: dict[str, Any] = {
            "modes": recording.fitting.modes,
            "fit_frames": recording.fitting.fit_frames,
        }
        if recording.is_simulated and recording.simulation.electrodes:
            shared["extent"] = EXTENT  # the cortex does not end at the outermost of them
        method = fit.method_for(fit.model or name)
        if method == "spectral":
            shared["fit_frames"] = None
        return shared | fit.keywords | {"model": fit.model or name, "method": method}

    @model_validator(mode="after")
    def _fits_name_what_exists(self) -> Self:
        for name, fit in self.fits.items():
            if name in ("tables", "figures"):
                raise ValueError(
                    f"fits: '{name}' names a folder of the results. Choose another name."
                )
            if fit:
                check_fit(name, fit)
        for name in set(self.study.fits) - set(self.fitted_models()):
            raise ValueError(f"study.fits: '{name}' is not among `fits`. Add it there.")
        return self

    @model_validator(mode="after")
    def _simulates_what_exists(self) -> Self:
        simulation = self.recording.simulation
        if simulation.model:
            check_twin(simulation.model, simulation.truth)
        return self

    @field_validator("name")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        if name.lower() == "published":
            raise ValueError("'published' holds the committed results: choose another name")
        return name

    @field_validator("sweeps", "fits", mode="before")
    @classmethod
    def _null_means_none(cls, sweeps: Any) -> Any:
        return {} if sweeps is None else sweeps

    @model_validator(mode="after")
    def _describes_a_file(self) -> Self:
        given = [key for key, value in self.recording.part(Source).items() if value is not None]
        if self.recording.is_simulated and given and not self.study.sheet:
            raise ValueError(
                f"recording: {given[0]} is set, but no recording is named. Add `path` or `doi`."
            )
        return self

    @property
    def has_one_recording(self) -> bool:
        """In a study, `recording` may hold only what the rows share."""
        return not (self.study.sheet and self.recording.is_simulated)

    @model_validator(mode="after")
    def _shown_angle_is_run(self) -> Self:
        if self.analysis.angle not in (None, *self.recording.projections):
            raise ValueError(
                f"analysis.angle: {self.analysis.angle:g} is not among recording.angles "
                f"{self.recording.angles}. Add it there, or choose one of them."
            )
        return self

    @property
    def shown_angle(self) -> Angle:
        if self.recording.angles == "auto":
            return "along"
        wanted = 60 if self.analysis.angle is None else self.analysis.angle
        return min(self.recording.angles, key=lambda angle: abs(angle - wanted))
