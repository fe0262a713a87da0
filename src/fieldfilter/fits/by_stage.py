"""One model, fitted to a whole recording and to the longest bout of each sleep stage."""

import json
import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import on_demand
from fieldfilter.base.storage import data_label
from fieldfilter.estimation import estimate
from fieldfilter.fits.comparison import evidence_by_stretch, first_unseen
from fieldfilter.fits.held_out import MOST_FRAMES, forecast_errors
from fieldfilter.inference.diagnostics import checks_of, checks_table, keep_for_checks
from fieldfilter.inference.fitted import FittedModel
from fieldfilter.scores.parameters import inferred, parameter_table

_LEAST_FRAMES = 100
_NO_STAGES = ("unclassified", "artifact")
_log = logging.getLogger(__name__)


def longest_bouts(time: np.ndarray, stages: pd.DataFrame) -> dict[str, slice]:
    bouts: dict[str, slice] = {}
    for bout in stages[~stages.stage.isin(_NO_STAGES)].itertuples():
        start, stop = map(int, np.searchsorted(time, [bout.start, bout.stop]))
        longest = bouts.setdefault(bout.stage, slice(start, stop))
        if stop - start > longest.stop - longest.start:
            bouts[bout.stage] = slice(start, stop)
    return bouts


def fit_on_first_half(
    observed: xr.DataArray,
    settings: Mapping[str, Any],
    checkpoint: Path | None = None,
    interval: float = 60,
) -> xr.Dataset:
    frames = max(10, min(settings["fit_frames"], observed.time.size // 2))
    keywords: dict[str, Any] = {"smooth": False} if settings["method"] != "enkf" else {}
    keywords |= {**settings, "fit_frames": frames}
    return estimate(observed, checkpoint=checkpoint, checkpoint_interval=interval, **keywords)


def starting_from(run: xr.Dataset, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a stage: the whole recording's modes and priors, and its fit as the start.

    Several sets of parameters can fit about equally well, and stages that ended on different ones
    would seem to differ. What the model fits late, such as a travelling input, is sought afresh.
    """
    names = [name for name in inferred(run) if name not in run.attrs["fitted_late"].split()]
    priors = {name: json.loads(run.attrs["priors"])[name] for name in names}
    shared = {"modes": run.attrs["modes"], "priors": priors | settings.get("priors", {})}
    start = run.optima[0].sel(parameter=names).to_series().to_dict()
    return {**settings, **start, **shared} | ({"starts": 1} if "starts" in run.attrs else {})


def on_the_scale_of(movie: xr.DataArray, other: xr.DataArray) -> xr.DataArray:
    """Optical data get nominal millivolts, each recording by its own factor. A study needs one."""
    own, shared = (one.attrs.get("millivolts_per_unit") for one in (movie, other))
    if not own or not shared or movie.attrs["own_unit"] != other.attrs["own_unit"]:
        return movie

    def read(start: int, stop: int) -> np.ndarray:
        return movie.variable[start:stop].values * (shared / own)

    attributes = movie.attrs | {"millivolts_per_unit": shared}
    frames = on_demand(read, movie.shape, movie.dtype)
    return xr.DataArray(frames, movie.coords, movie.dims, attrs=attributes)


def scores_of(
    run: xr.Dataset, observed: xr.DataArray, model: str, stage: str
) -> dict[str, pd.DataFrame]:
    with jax.enable_x64():
        tracks = FittedModel.of(run, model, {}).tracks(observed[: first_unseen(run) + MOST_FRAMES])
        tracks.filter_forwards(partial(keep_for_checks, tracks))
        forecasts = forecast_errors(run, tracks)
    parameters = parameter_table(run)
    tables = {
        "parameters": parameters.assign(
            unit=[run[name].attrs["units"] for name in parameters.parameter],
            is_noise=~parameters.parameter.isin(inferred(run)),
        ),
        "evidence": evidence_by_stretch(run, observed),
        "forecasts": forecasts,
        "checks": checks_table(checks_of(run, tracks, first_unseen(run))),
    }
    return {name: table.assign(stage=stage) for name, table in tables.items()}


def tables_of_a_failure(cause: str, observed: xr.DataArray) -> dict[str, pd.DataFrame]:
    """They are empty, but for one row that names the cause."""
    row = {
        "data": data_label(observed),
        "stage": "all",
        "note": "the fit failed",
        "warnings": cause,
    }
    blank = dict.fromkeys(["parameter", "estimate", "sd", "low", "high", "unit"], np.nan)
    tables = dict.fromkeys(["evidence", "forecasts", "checks", "kernels"], pd.DataFrame())
    return tables | {"parameters": pd.DataFrame([blank | row | {"is_noise": True}])}


def scores_by_stage(
    observed: xr.DataArray,
    stages: pd.DataFrame,
    settings: Mapping[str, Any],
    checkpoints: Path,
    interval: float,
) -> list[dict[str, pd.DataFrame]]:
    """A bout is cut to twice `fit_frames`: one half is fitted, and the other held out."""
    scores = []
    for index, (stage, frames) in enumerate(longest_bouts(observed.time.values, stages).items()):
        bout = observed[frames][: 2 * settings["fit_frames"]].load()
        if bout.time.size < _LEAST_FRAMES:
            _log.info("%s is not fitted: no bout of it has %d frames.", stage, _LEAST_FRAMES)
            continue
        try:
            run = fit_on_first_half(
                bout, settings, checkpoints / f"stage{index}.checkpoint", interval
            )
        except InputError as error:
            _log.warning("%s is not fitted. %s", stage, error)
        else:
            scores.append(scores_of(run, bout, settings["model"], stage))
    return scores
