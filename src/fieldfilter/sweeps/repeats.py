"""All repeats of one point, in one process, so that they share their compiled code."""

import io
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from fieldfilter.base.errors import InputError, without_warnings
from fieldfilter.base.progress import counted
from fieldfilter.base.storage import data_label
from fieldfilter.base.trials import end_to_end
from fieldfilter.config.twins import simulate_experiment
from fieldfilter.estimation import estimate
from fieldfilter.fits.by_stage import fit_on_first_half
from fieldfilter.inference.journal import Journal
from fieldfilter.paper.radon.projection import project
from fieldfilter.recordings.cleaning.prepare import prepare_with_quality
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.recordings.experiments.design import into_trials, with_design, with_exclusions
from fieldfilter.recordings.experiments.settings import Design
from fieldfilter.recordings.settings import Source
from fieldfilter.scores.seeds import summarise
from fieldfilter.scores.settings import Scoring
from fieldfilter.sweeps.runs import Runs, of_a_failure, of_a_line, of_fits
from fieldfilter.waves.scenes.recording import simulate_recording, true_parameters
from fieldfilter.waves.scenes.settings import Simulation


class Point(NamedTuple):
    base: str
    data: Mapping[str, Any]  # the settings of its simulation, or of its recording
    settings: Mapping[str, Any]  # of `estimate`
    seeds: int
    repeats: int
    scoring: Mapping[str, Any]
    angle: float | None = None
    movie: xr.DataArray | None = None  # of a real recording, prepared


def _movie(point: Point, repeat: int) -> tuple[xr.DataArray, dict[str, float]]:
    """And the true values of its parameters."""
    if point.movie is not None:
        return point.movie, {}
    settings = point.data["simulation"]
    simulation = Simulation.parse(settings | {"seed": settings["seed"] + repeat})
    movie, design = simulate_recording(simulation), Design.parse(point.data["design"])
    preparation = with_exclusions(
        Preparation.parse(point.data["preparation"]), design.trials, movie
    )
    prepared = prepare_with_quality(movie, preparation).movie
    return with_design(prepared, design, Source()), true_parameters(simulation)


def _line(point: Point, repeat: int) -> xr.Dataset:
    if point.angle is not None:
        observed = project(_movie(point, repeat)[0], point.angle)
        return observed.to_dataset(name="observed").assign_attrs(observed.attrs)
    experiment = point.data["experiment"]
    reseeded = experiment | {"noise_seed": experiment["noise_seed"] + repeat}
    return simulate_experiment(reseeded, point.data["truth"])


def _timed(fit: Callable[..., xr.Dataset], seed: int) -> xr.Dataset:
    started = time.perf_counter()
    return fit(seed).assign_attrs(seconds=time.perf_counter() - started)


def _one_repeat(point: Point, repeat: int) -> Runs:
    """Data that cannot be made stop the job. A fit that fails is a finding."""
    if point.base == "fits":
        movie, truth = _movie(point, repeat)
        observed = into_trials(movie)
    else:
        data = _line(point, repeat)
        observed = data.observed

    def fit(seed: int) -> xr.Dataset:
        if point.base == "fits":
            return fit_on_first_half(observed, {"seed": seed, **point.settings})
        return estimate(observed, seed=seed, **point.settings)

    try:
        runs = list(map(partial(_timed, fit), range(point.seeds)))
    except InputError as error:
        return of_a_failure(str(error), data_label(observed))
    if point.base == "fits":
        return of_fits(list(map(end_to_end, runs)), end_to_end(observed), truth)
    summary = summarise(data, runs, Scoring.parse(point.scoring))
    return of_a_line(summary.assign(seconds=("seed", [run.seconds for run in runs])), runs)


def _as_text(point: Point, repeat: int) -> tuple[str, ...]:
    with without_warnings() if repeat else nullcontext():  # the first has said it all
        return tuple(table.to_csv(index=False) for table in _one_repeat(point, repeat))


def run_repeats(point: Point, journal: Journal) -> Runs:
    """The `journal` keeps each finished repeat, so a killed job loses only the present one."""
    read = partial(pd.read_csv, keep_default_na=False, na_values=[""], dtype={"unit": str})
    found = []
    for repeat in counted(range(point.repeats), "Repeats", "repeat"):
        texts = journal.once(_as_text, point, repeat)
        found.append(Runs._make(read(io.StringIO(text.item())) for text in texts))
    return Runs.joined(found)
