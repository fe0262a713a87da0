"""Held-out trials, predicted from their inputs alone."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.inference.record import FitRecord
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.simulate import simulate

COLUMNS = ["trial", "explained", "explained_by_trials", "like_trials"]


def _as_read(trials: xr.DataArray) -> np.ndarray:
    """(trial, frame, sensor)."""
    return np.array([Sensors(one).read(slice(0, one.time.size)) for one in trials])


def prediction_table(run: xr.Dataset, observed: xr.DataArray, model: str) -> pd.DataFrame:
    """The share of each held-out trial's power that the model's run without noise explains.

    Beside it stands the share that the mean of the fitted trials with the same inputs explains.
    Power is taken from the first change of an input on, about the fitted trials' mean before that.
    """
    names = run.attrs["inputs_used"].split()
    if "trial" not in run.dims or not names:
        return pd.DataFrame(columns=COLUMNS)
    levels = [name for name in FitRecord.of(run).values if name.endswith("_noise")]
    silence: dict[str, Any] = dict.fromkeys(levels, 0)
    predicted, y = _as_read(simulate(run, model=model, **silence).observed), _as_read(observed)
    like = run.log_evidence
    inputs = np.stack([run[name].broadcast_like(like).transpose(*like.dims) for name in names], 2)
    is_fitted = ~run.held_out.values
    onset = (inputs != inputs[:, :1]).any(axis=(0, 2)).argmax()
    level = np.nanmean(y[is_fitted, : onset or None])
    rows = []
    for trial in np.flatnonzero(~is_fitted):
        is_alike = is_fitted & np.isclose(inputs, inputs[trial], atol=1e-3).all(axis=(1, 2))
        by_trials = y[is_alike].mean(axis=0) if is_alike.any() else None
        guesses = [level, predicted[trial], *([] if by_trials is None else [by_trials])]
        squares = np.array([(y[trial] - guess)[onset:] ** 2 for guess in guesses])
        power, *left = squares[:, np.isfinite(squares).all(axis=0)].sum(axis=1)
        shares = np.append(1 - np.array(left) / power, np.nan)[:2]
        rows.append([trial + 1, *shares, is_alike.sum()])
    return pd.DataFrame(rows, columns=COLUMNS)
