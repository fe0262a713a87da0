"""How well one run explains its observations and, in a twin experiment, the truth."""

import numpy as np
import xarray as xr

from fieldfilter.base.observations import gain_of
from fieldfilter.base.periodograms import peak_frequency
from fieldfilter.base.storage import about
from fieldfilter.scores.parameters import inferred

SCORES = {
    "rmse": about("RMSE of the state to the observations, as in the paper", "mV"),
    "rmse_through_gain": about("RMSE of G times the state to the observations", "mV"),
    "rmse_forecast": about("RMSE of the one-step forecast", "mV"),
    "peak_deviation": about("mean gap between the peak frequencies of state and data", "Hz"),
    "evidence": about("log evidence per observation, after the first tenth"),
    "rmse_truth": about("RMSE of the state to the truth, after the first tenth", "mV"),
    "rmse_f": about("RMSE of f to the real frequency, after the first tenth", "Hz"),
}


def meanings(run: xr.Dataset) -> dict[str, dict[str, str]]:
    """Of each score, in the order of the tables' columns."""
    medians, errors = {}, {}
    for name in inferred(run):
        own = run[name].attrs
        medians[f"median_{name}"] = about(
            f"median {own['long_name']}, after the first tenth", own["units"]
        )
        errors[f"error_{name}"] = about(f"median relative error of {name}, after the first tenth")
    of_the_fit = {name: SCORES[name] for name in SCORES if name not in ("rmse_truth", "rmse_f")}
    return of_the_fit | medians | {"rmse_truth": SCORES["rmse_truth"]} | errors | SCORES


def rms(values: xr.DataArray) -> float:
    return float(np.sqrt((values**2).mean()))


def settled(data: xr.Dataset) -> xr.Dataset:
    """The last nine tenths, which are free of a filter's search for the wave."""
    return data.isel(time=slice(data.time.size // 10, None))


def relative_error(estimate: xr.DataArray, truth: xr.DataArray) -> xr.DataArray:
    return abs(estimate - truth) / abs(truth).where(abs(truth) > 1e-9)


def _median(values: xr.DataArray) -> float:
    return float(values.median()) if values.count() else np.nan


def score(run: xr.Dataset, data: xr.Dataset) -> dict[str, float]:
    y, step = data.observed, float(data.time[1] - data.time[0])
    gaps = np.abs(peak_frequency(y.values, step) - peak_frequency(run.state.values, step))
    late, truth = settled(run), settled(data)
    scores = {
        "rmse": rms(y - run.state),
        "rmse_through_gain": rms(y - run.state * gain_of(run)),
        "rmse_forecast": rms(y - run.forecast),
        "peak_deviation": float(np.nanmean(gaps)),
        "evidence": float(late.log_evidence.sum() / truth.observed.count()),
        **{f"median_{name}": _median(late[name]) for name in inferred(run)},
    }
    if "true_state" in data:
        scores["rmse_truth"] = rms(late.state - truth.true_state)
    for name in inferred(run):
        if name == "f" and "true_f" in data:  # a chirp's f may pass through zero
            scores["rmse_f"] = rms(late.f - truth.true_f)
        elif f"true_{name}" in data:
            scores[f"error_{name}"] = _median(relative_error(late[name], truth[f"true_{name}"]))
    return scores
