"""How well one run explains its observations and, in a twin experiment, the truth."""

import numpy as np
import xarray as xr

from fieldfilter.base.periodograms import peak_frequency
from fieldfilter.base.storage import about

SCORES = {
    "rmse": about("RMSE of the state to the observations, as in the paper", "mV"),
    "rmse_through_gain": about("RMSE of G times the state to the observations", "mV"),
    "rmse_forecast": about("RMSE of the one-step forecast", "mV"),
    "peak_deviation": about("mean gap between the peak frequencies of state and data", "Hz"),
    "evidence": about("log evidence per observation, after the first tenth"),
    "median_A": about("median amplitude, after the first tenth", "mV"),
    "median_nu": about("median spatial frequency, after the first tenth", "1/mm"),
    "median_f": about("median temporal frequency, after the first tenth", "Hz"),
    "rmse_truth": about("RMSE of the state to the truth, after the first tenth", "mV"),
    "error_A": about("median relative error of A, after the first tenth"),
    "error_nu": about("median relative error of nu, after the first tenth"),
    "rmse_f": about("RMSE of f to the real frequency, after the first tenth", "Hz"),
}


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
        "rmse_through_gain": rms(y - run.gain * run.state),
        "rmse_forecast": rms(y - run.forecast),
        "peak_deviation": float(np.nanmean(gaps)),
        "evidence": float(late.log_evidence.sum() / truth.observed.count()),
        **{f"median_{name}": _median(late[name]) for name in ("A", "nu", "f")},
    }
    if "true_state" in data:
        scores |= {
            "rmse_truth": rms(late.state - truth.true_state),
            "error_A": _median(relative_error(late.A, truth.true_A)),
            "error_nu": _median(relative_error(late.nu, truth.true_nu)),
            "rmse_f": rms(late.f - truth.true_f),
        }
    return scores
