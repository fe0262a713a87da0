"""One model, fitted to a whole recording and to each sleep stage."""

import json
import logging
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES, on_demand
from fieldfilter.base.observations import even_step
from fieldfilter.base.storage import data_label
from fieldfilter.base.trials import joined
from fieldfilter.estimation import estimate
from fieldfilter.fits.comparison import evidence_by_stretch, first_unseen
from fieldfilter.fits.held_out import MOST_FRAMES, forecast_errors
from fieldfilter.inference.diagnostics import (
    checks_of,
    checks_table,
    dispersion_table,
    keep_for_checks,
)
from fieldfilter.inference.fitted import FittedModel
from fieldfilter.scores.parameters import inferred, parameter_table

_LEAST_FRAMES = 100
_NO_STAGES = ("unclassified", "artifact")
_log = logging.getLogger(__name__)


def bouts_by_stage(time: np.ndarray, stages: pd.DataFrame) -> dict[str, list[range]]:
    """Each one's frames, the longest first."""
    bouts: dict[str, list[range]] = {}
    for bout in stages[~stages.stage.isin(_NO_STAGES)].itertuples():
        bouts.setdefault(bout.stage, []).append(
            range(*np.searchsorted(time, [bout.start, bout.stop]))
        )
    return {stage: sorted(own, key=len, reverse=True) for stage, own in bouts.items()}


def pooled(observed: xr.DataArray, bouts: Sequence[range]) -> xr.DataArray:
    """These bouts end to end, as if they were trials. They are read only as they are used."""
    numbers = observed.coords.to_dataset().assign(frame=("time", np.arange(observed.time.size)))
    pieces = [{"time": np.array(bout)} for bout in bouts if len(bout) >= MIN_FRAMES]
    flat = joined(numbers, pieces, even_step(observed.time.values))

    def read(start: int, stop: int) -> np.ndarray:
        frames = flat.frame.values[start:stop]
        values = np.full((frames.size, *observed.shape[1:]), np.nan, np.float32)
        values[np.isfinite(frames)] = observed.variable[frames[np.isfinite(frames)].astype(int)]
        return values

    values = on_demand(read, (flat.time.size, *observed.shape[1:]), observed.dtype)
    return xr.DataArray(values, flat.coords, observed.dims, attrs=observed.attrs)


def fit_on_first_half(
    observed: xr.DataArray,
    settings: Mapping[str, Any],
    checkpoint: Path | None = None,
    interval: float = 60,
) -> xr.Dataset:
    half = observed.time.size * observed.sizes.get("trial", 1) // 2
    return _fitted(
        observed, settings, max(10, min(settings["fit_frames"] or half, half)), checkpoint, interval
    )


def _fitted(
    observed: xr.DataArray,
    settings: Mapping[str, Any],
    frames: int,
    checkpoint: Path | None,
    interval: float,
) -> xr.Dataset:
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
    modes = settings["modes"] if run.attrs["method"] == "spectral" else run.attrs["modes"]
    shared = {"modes": modes, "priors": priors | settings.get("priors", {})}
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
    run: xr.Dataset, observed: xr.DataArray, model: str, stage: str, unseen: int = 0
) -> dict[str, pd.DataFrame]:
    """A `run` that pooled several bouts has not seen the frames of `observed` from `unseen` on."""
    with jax.enable_x64():
        fit = FittedModel.of(run, model, {})
        tracks = fit.tracks(observed if unseen else observed[: first_unseen(run) + MOST_FRAMES])
        tracks.filter_forwards(partial(keep_for_checks, tracks))
        if unseen:
            filtered = tracks.forecasts(*fit.record.unresolved).assign_coords(time=observed.time)
            run = (
                run.drop_dims("time")
                .merge(filtered[["log_evidence"]])
                .assign_attrs(fit_frames=unseen)
            )
        forecasts, checks = forecast_errors(run, tracks), checks_of(fit, tracks, first_unseen(run))
    parameters = parameter_table(run)
    tables = {
        "parameters": parameters.assign(
            unit=[run[name].attrs["units"] for name in parameters.parameter],
            is_noise=~parameters.parameter.isin(inferred(run)),
        ),
        "evidence": evidence_by_stretch(run, observed),
        "forecasts": forecasts,
        "checks": checks_table(checks),
        "dispersion": dispersion_table(checks),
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
    tables = dict.fromkeys(
        ["evidence", "forecasts", "checks", "dispersion", "kernels", "predictions"], pd.DataFrame()
    )
    return tables | {"parameters": pd.DataFrame([blank | row | {"is_noise": True}])}


def scores_by_stage(
    observed: xr.DataArray,
    stages: pd.DataFrame,
    settings: Mapping[str, Any],
    frames: int,
    checkpoints: Path,
    interval: float,
) -> list[dict[str, pd.DataFrame]]:
    """All fits are scored on the second half of a stage's longest bout, cut to twice `frames`.

    A filter is fitted to its first half, and `spectral` to all else that the stage has.
    """
    scores = []
    for index, (stage, bouts) in enumerate(bouts_by_stage(observed.time.values, stages).items()):
        scored, beyond = bouts[0][: 2 * frames], bouts[0][2 * frames :]
        if len(scored) < _LEAST_FRAMES:
            _log.info("%s is not fitted: no bout of it has %d frames.", stage, _LEAST_FRAMES)
            continue
        bout, file = (
            observed[scored.start : scored.stop].load(),
            checkpoints / f"stage{index}.checkpoint",
        )
        unseen = len(scored) // 2 if settings["method"] == "spectral" else 0
        try:
            if unseen:
                fitted = pooled(observed, [scored[:unseen], beyond, *bouts[1:]])
                run = _fitted(
                    fitted, settings, settings["fit_frames"] or fitted.time.size, file, interval
                )
            else:
                run = fit_on_first_half(bout, settings, file, interval)
            scores.append(scores_of(run, bout, settings["model"], stage, unseen))
        except InputError as error:
            _log.warning("%s is not fitted. %s", stage, error)
    return scores
