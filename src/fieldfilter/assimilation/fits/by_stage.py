"""One model, fitted to a whole recording and to the longest bout of each sleep stage."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.assimilation.filters.estimate import estimate
from fieldfilter.assimilation.filters.posterior import NOT_FIXED
from fieldfilter.assimilation.fits.held_out import evidence_by_stretch, forecast_errors
from fieldfilter.assimilation.fitted import inferred, parameter_table
from fieldfilter.assimilation.models.catalogue import BUILT_IN
from fieldfilter.assimilation.models.priors import TRAVELLING_INPUT
from fieldfilter.base.errors import InputError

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
    keywords: dict[str, Any] = {"smooth": False} if settings["method"] == "ekf" else {}
    keywords |= {**settings, "fit_frames": frames}
    return estimate(observed, checkpoint=checkpoint, checkpoint_interval=interval, **keywords)


def starting_from(run: xr.Dataset, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a stage: the whole recording's modes and priors, and its fit as the start.

    Several sets of parameters can fit about equally well, and stages that ended on different ones
    would seem to differ. The wave of `driven`, which changes with the stage, is sought afresh.
    """
    names = inferred(run)
    if settings["model"] == "driven":
        names = [name for name in names if name not in TRAVELLING_INPUT]
    table = parameter_table(run).set_index("parameter").loc[names]
    if settings["model"] not in BUILT_IN:  # what it left open is searched for again
        table = table[table.note != NOT_FIXED]
    priors = {name: json.loads(run.attrs["priors"])[name] for name in names}
    shared = {"modes": run.attrs["modes"], "priors": priors | settings.get("priors", {})}
    return {**settings, **table.estimate.to_dict(), **shared}


def scores_of(
    run: xr.Dataset, observed: xr.DataArray, model: str, stage: str
) -> dict[str, pd.DataFrame]:
    parameters = parameter_table(run)
    tables = {
        "parameters": parameters.assign(
            unit=[run[name].attrs["units"] for name in parameters.parameter],
            is_noise=~parameters.parameter.isin(inferred(run)),
        ),
        "evidence": evidence_by_stretch(run, observed),
        "forecasts": forecast_errors(run, observed, model),
    }
    return {name: table.assign(stage=stage) for name, table in tables.items()}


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
